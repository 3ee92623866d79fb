"""Maps that change: the robots' own marks, and doors that open."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from ms_star_ros.floor.obstacles import is_costmap
from ms_star_ros.mission.site.robot_marks import without_robots
from ms_star_ros.model.options import Options
from support.missions import EAST_GOALS, NORTH_DOOR, SOUTH_DOOR, Planning, goal, rooms


def mark(x, y):
    return x - 0.15, y - 0.15, x + 0.15, y + 0.15


def inflated(floor):
    distances = ndimage.distance_transform_edt(floor.grid.values < 100)
    values = np.select([distances == 0, distances <= 4, distances <= 9], [100, 99, 70], 0)
    return replace(floor, grid=replace(floor.grid, values=values.astype(np.int8)))


@pytest.mark.parametrize("kind", [lambda floor: floor, inflated])
def test_the_robots_own_marks_start_no_plan(kind):
    planning = Planning(floor=kind(rooms(mark(1, 1), mark(1, 5))))
    planning.send_list(EAST_GOALS)
    for x in np.arange(1.25, 6, 0.25):
        planning.report(ada=(x, 1.0))
        planning.show(kind(rooms(mark(x - 0.25, 1), mark(1, 5))))
    [result] = planning.results
    assert result.plan.found and not result.plan.warnings


def test_what_stands_where_a_robot_has_left_the_fleet_is_an_obstacle():
    planning, crate = Planning(), rooms(mark(1, 5))
    del planning.poses["bob"]
    planning.move()
    planning.show(crate)
    assert planning.logic.site.map.same_as(crate)


def test_a_mark_that_touches_a_wall_goes_and_the_wall_stays():
    before, marked = rooms().grid, rooms(mark(3.75, 3)).grid
    assert without_robots(marked, before, [[(3.72, 3.0)]], 0.22, 65).same_as(before)
    costmap = without_robots(inflated(rooms(mark(3.5, 3))).grid, None, [[(3.5, 3.0)]], 0.22, 65)
    assert np.array_equal(costmap.values == 100, before.values == 100)
    assert is_costmap(costmap.values, Options())


@pytest.mark.parametrize("before", [None, rooms().grid])
def test_a_wall_under_a_false_pose_and_a_door_behind_a_robot_stay_whole(before):
    shut = rooms(SOUTH_DOOR).grid
    trails = [[(4.0, 3.0)], [(3.8, 1.0), (4.0, 1.0), (4.4, 1.0)]]
    assert without_robots(shut, before, trails, 0.22, 65) is shut


def test_a_skipped_goal_is_tried_again_once_its_door_opens_and_not_before():
    planning = Planning(floor=rooms(SOUTH_DOOR, NORTH_DOOR), options={"skip_unreachable": True})
    planning.send_list([(7.0, 1.0), (2.0, 3.0)])
    assert list(planning.states().values()) == ["BLOCKED", "ASSIGNED"]
    planning.show(rooms(SOUTH_DOOR, NORTH_DOOR, mark(6, 3)))
    assert len(planning.results) == 1
    planning.show(rooms(NORTH_DOOR))
    assert list(planning.states().values()) == ["ASSIGNED", "ASSIGNED"]


def test_an_added_goal_that_cannot_be_reached_is_blocked_until_it_can_be():
    planning = Planning(floor=rooms(SOUTH_DOOR, NORTH_DOOR))
    planning.add(
        goal("shut", (2.0, 2.0), (7.0, 1.0)), goal("off", (9.0, 1.0)), goal("near", (2, 3))
    )
    assert planning.states() == {"shut": "BLOCKED", "off": "BLOCKED", "near": "ASSIGNED"}
    assert "(9, 1) is off the map" in planning.status("off").message
    assert "cannot be reached" in planning.status("shut").message
    planning.show(rooms())
    assert planning.states() == {"shut": "ASSIGNED", "off": "BLOCKED", "near": "ASSIGNED"}
    planning.show(rooms(width=10))
    assert planning.status("off").message == ""
    assert set(planning.states().values()) == {"ASSIGNED"}
