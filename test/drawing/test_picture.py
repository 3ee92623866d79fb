import math
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.colors import to_rgb, to_rgba

from ms_star_ros import Plan, Problem, ProblemError, Status
from ms_star_ros.drawing.backdrops import GRADED, KEEPOUT, REACH, WALL
from ms_star_ros.drawing.palette import FAULT_COLOUR, robot_colour
from ms_star_ros.drawing.picture import draw_plan
from ms_star_ros.drawing.zones import ONE_WAY, SLOW
from ms_star_ros.model.errors import Fault
from ms_star_ros.model.plan import MovedPlace, RobotPlan
from ms_star_ros.model.problem import Place
from ms_star_ros.model.worlds import CellMap, EdgeList, Floor, OccupancyGrid
from ms_star_ros.model.zones import Zone
from support.pictures import frames_of, pixels_of


def two_rooms():
    """4 m by 2 m, with a wall across the middle and no door."""
    values = np.zeros((20, 40), dtype=np.int8)
    values[:, 20] = 100
    return OccupancyGrid(values, 0.1)


def solved(**parts):
    return Plan(Status.OPTIMAL, cost=2, lower_bound=2, robots=parts)


# In each world, goal 0 is on the robot's side and goal 1 is cut off.
MISSIONS = {
    "cells": (
        Problem(
            CellMap(np.array([[1, 1, 0, 1, 1]] * 2, dtype=bool)),
            (Place((0, 0), "ada"),),
            (Place((1, 1)), Place((4, 0))),
        ),
        RobotPlan(((0, 0), (1, 0), (1, 1)), (0,)),
    ),
    "graph": (
        Problem(
            EdgeList((("a", "b", 1), ("b", "c", 1), ("x", "y", 1))),
            (Place("a", "ada"),),
            (Place("c"), Place("y")),
        ),
        RobotPlan(("a", "b", "c"), (0,)),
    ),
    "metres": (
        Problem(
            Floor(two_rooms()),
            (Place((0.5, 0.5), "ada"),),
            (Place((1.5, 1.5), heading=1.0), Place((3.5, 1.0))),
        ),
        RobotPlan(((0.5, 0.5),), (0,), None, ((0, 0.5, 0.5), (1, 1.5, 1.5)), (0, 1), (1,)),
    ),
}


@pytest.fixture
def draw(tmp_path):
    def frames(problem, plan, suffix="png"):
        draw_plan(problem, plan, tmp_path / f"plan.{suffix}")
        return frames_of(tmp_path / f"plan.{suffix}")

    return frames


def on_white(colour):
    *rgb, alpha = to_rgba(colour)
    return alpha * np.array(rgb) + 1 - alpha


def centre_of(colour, frame):
    return np.median(pixels_of(colour, frame), axis=0)


@pytest.mark.parametrize("world", MISSIONS)
def test_a_tour_is_drawn_in_its_robots_colour_and_nothing_in_red(draw, world):
    problem, part = MISSIONS[world]
    (standing,) = draw(problem, solved(ada=RobotPlan(part.path[:1])))
    (touring,) = draw(problem, solved(ada=part))
    drawn = [len(pixels_of(robot_colour(0), frame)) for frame in (standing, touring)]
    assert drawn[1] > drawn[0] + 500
    assert not len(pixels_of(FAULT_COLOUR, touring))


@pytest.mark.parametrize("world", MISSIONS)
def test_a_failure_shows_the_goal_at_fault_beyond_the_robots_reach(draw, world):
    problem, _ = MISSIONS[world]
    (frame,) = draw(problem, Plan(Status.INFEASIBLE, "walled in " * 99, fault=Fault("goal", 1)))
    reach = pixels_of(on_white(REACH), frame)
    assert len(reach) > 2000
    assert np.quantile(reach[:, 0], 0.9) < centre_of(FAULT_COLOUR, frame)[0]


@pytest.mark.parametrize("world", MISSIONS)
def test_a_plan_is_animated_from_start_to_goal(draw, world):
    problem, part = MISSIONS[world]
    frames = draw(problem, solved(ada=part), "gif")
    assert len(frames) > 10
    drawn = [len(pixels_of(robot_colour(0), frame)) for frame in (frames[0], frames[-1])]
    assert drawn[1] > drawn[0] + 200


def test_a_failure_makes_a_still_gif(draw):
    problem, _ = MISSIONS["cells"]
    (frame,) = draw(problem, Plan(Status.INFEASIBLE, "no", fault=Fault("robot", 0)), "gif")
    assert len(pixels_of(FAULT_COLOUR, frame))


def test_row_0_of_a_cell_map_is_at_the_top(draw):
    problem = Problem(CellMap(np.array([[0], [1]], dtype=bool)), (Place((0, 1), "ada"),))
    (frame,) = draw(problem, Plan(Status.TIMEOUT))
    assert centre_of(to_rgb(WALL), frame)[1] < centre_of(robot_colour(0), frame)[1]


def test_a_turned_map_is_turned_and_cropped_to_its_known_part(draw):
    values = np.full((400, 400), -1, dtype=np.int8)
    values[:10, :10], values[:10, 10:20] = 0, 100
    floor = Floor(OccupancyGrid(values, 0.1, (5, 5, math.pi / 2)))
    (frame,) = draw(Problem(floor, (Place((4.5, 5.5), "ada"),)), Plan(Status.TIMEOUT))
    right, down = centre_of(to_rgb(WALL), frame) - centre_of(robot_colour(0), frame)
    assert abs(right) < 10
    assert down < -frame.shape[0] / 4


def test_a_thin_wall_of_a_large_map_is_still_seen(draw):
    values = np.zeros((300, 4500), dtype=np.int8)
    problem = Problem(Floor(OccupancyGrid(values, 0.05)), (Place((1, 1), "ada"),))
    (without,) = draw(problem, Plan(Status.TIMEOUT))
    values[:, 3001] = 100
    (walled,) = draw(problem, Plan(Status.TIMEOUT))
    assert (without.astype(int) - walled).max() > 50


def test_the_inflation_of_a_costmap_is_not_drawn_as_wall(draw):
    problem, _ = MISSIONS["metres"]
    costmap = two_rooms()
    costmap.values[:, 18:23] = 80, 99, 100, 99, 80
    (plain,) = draw(problem, Plan(Status.TIMEOUT))
    (inflated,) = draw(replace(problem, world=Floor(costmap)), Plan(Status.TIMEOUT))
    assert len(pixels_of(to_rgb(WALL), inflated)) == len(pixels_of(to_rgb(WALL), plain))


def test_keep_out_is_shaded_where_its_own_grid_puts_it(draw):
    problem, part = MISSIONS["metres"]
    mask = OccupancyGrid(np.array([[0, 100]], dtype=np.int8), 1.0, (2, 0, 0))
    (frame,) = draw(replace(problem, world=Floor(two_rooms(), keepout=mask)), solved(ada=part))
    x, y = centre_of(on_white(KEEPOUT), frame) / frame.shape[1::-1]
    assert x > 0.75
    assert y > 0.5


def test_skipped_and_moved_goals_are_marked(draw):
    problem, part = MISSIONS["metres"]
    plan = replace(solved(ada=part), skipped_goals=(1,))
    (skipped,) = draw(problem, plan)
    assert centre_of(FAULT_COLOUR, skipped)[0] > 0.75 * skipped.shape[1]
    (moved,) = draw(problem, replace(plan, moved=(MovedPlace("goal", 0, (1.5, 1.2), 0.3),)))
    top, lower_top = (pixels_of(robot_colour(0), frame)[:, 1].min() for frame in (skipped, moved))
    assert lower_top > top + 10


@pytest.mark.filterwarnings("error::UserWarning")
def test_names_stay_plain_text(tmp_path):
    names = [r"$\nonsense{$", "_hidden", "<script>&--", "ロボット"]
    world = EdgeList(tuple((name, "hub", 1) for name in names))
    problem = Problem(world, tuple(Place(name, name) for name in names), name=names[0])
    draw_plan(problem, Plan(Status.TIMEOUT, names[0]), tmp_path / "plan.SVG")
    svg = (tmp_path / "plan.SVG").read_text(encoding="utf-8")
    assert not [tag for tag in ElementTree.fromstring(svg).iter() if tag.tag.endswith("script")]
    assert svg.count("_hidden") == 2  # At its vertex, and in the key.


def test_an_unknown_suffix_is_refused(tmp_path):
    with pytest.raises(ProblemError, match=r"must end in \.png, \.svg or \.gif"):
        draw_plan(MISSIONS["cells"][0], Plan(Status.TIMEOUT), tmp_path / "plan.jpg")
    assert not list(tmp_path.iterdir())


def test_a_plan_for_another_problem_is_refused(tmp_path):
    with pytest.raises(ProblemError, match="not one for this problem: robot eve is not in"):
        draw_plan(MISSIONS["cells"][0], solved(eve=RobotPlan(((0, 0),))), tmp_path / "plan.png")


def test_each_stop_of_a_job_is_drawn_and_a_stay_adds_a_ring(draw):
    problem, _ = MISSIONS["cells"]
    plan = solved(ada=RobotPlan(((0, 0), (1, 0), (1, 1), (1, 1)), (0,)))
    drawn = []
    for then in ((), (Place((1, 1)),), (Place((1, 1), stay=1),)):
        (frame,) = draw(replace(problem, goals=(Place((1, 0), then=then),)), plan)
        drawn.append(len(pixels_of(robot_colour(0), frame)))
    assert drawn[0] + 100 < drawn[1] < drawn[2] - 50


def test_a_dock_has_its_owners_colour_even_with_no_plan(draw):
    problem, _ = MISSIONS["cells"]
    rightmost = []
    for owners in ((), ("ada",)):
        docked = replace(problem, destinations=(Place((4, 1), robots=owners),))
        (frame,) = draw(docked, Plan(Status.TIMEOUT))
        rightmost.append(pixels_of(robot_colour(0), frame)[:, 0].max() / frame.shape[1])
    assert rightmost[0] < 0.5 < 0.9 < rightmost[1]


def test_zones_are_drawn_where_they_lie_in_the_colours_of_their_rules(draw):
    def square(x):
        return (x, 0.2), (x + 0.8, 0.2), (x + 0.8, 1.8), (x, 1.8)

    zones = (Zone("lane", square(1), one_way=(0, 1)), Zone("ward", square(2.5), speed=0.2))
    problem = Problem(Floor(two_rooms(), zones=zones), (Place((0.5, 0.5), "ada"),))
    (frame,) = draw(problem, solved(ada=RobotPlan(((0.5, 0.5),))))
    lane, ward = (centre_of(on_white((*paint, 0.15)), frame)[0] for paint in (ONE_WAY, SLOW))
    assert lane < centre_of(to_rgb(WALL), frame)[0] < ward


def test_a_one_way_edge_is_drawn_with_its_direction(draw):
    ways = ("a", "b", 1), ("b", "c", 1), ("c", "a", 1)
    problems = (Problem(it, (Place("a", "ada"),)) for it in (EdgeList(ways), EdgeList((), 1, ways)))
    plain, directed = (draw(it, solved(ada=RobotPlan(("a",))))[0] for it in problems)
    assert len(pixels_of(to_rgb(GRADED), directed)) > len(pixels_of(to_rgb(GRADED), plain)) + 100
