"""Trajectories keep a margin wherever the floor has room for one."""

from dataclasses import replace

import numpy as np
import pytest

from ms_star_ros import solve
from ms_star_ros.model.problem import Place
from support.geometry import assert_drivable, length, positions, sample_times, wall_distances
from support.small_worlds import Sketch, problem

RADIUS, NEARLY_THE_MARGIN = 0.22, 0.17


def driven(task, robot="r0"):
    plan = solve(task)
    assert_drivable(task, plan)
    return plan, positions(plan.robots[robot], sample_times(plan))


@pytest.mark.parametrize("end", [3.0, 3.1, 3.2, 3.3])
def test_a_corner_is_rounded_with_the_margin_and_little_more(end):
    task = problem(Sketch(6, 6).line((3, 0), (3, end)).floor(), [(1, 1)], [(5, 1)])
    plan, track = driven(task)
    assert wall_distances(task.world.grid, track).min() > RADIUS + NEARLY_THE_MARGIN
    assert length(plan.robots["r0"]) < 1.03 * 2 * np.hypot(2, end + 0.6 - 1)


@pytest.mark.parametrize("at", [2.0, 2.1, 2.2, 2.3])
def test_a_narrow_door_is_passed_in_its_middle(at):
    sketch = Sketch(6, 5).line((3, 0), (3, at - 0.36)).line((3, at + 0.36), (3, 5))
    task = problem(sketch.floor(), [(2, 0.6)], [(4, 4.4)])
    room = wall_distances(task.world.grid, [(3, at)])[0] - RADIUS
    assert wall_distances(task.world.grid, driven(task)[1]).min() > RADIUS + 0.6 * room


@pytest.mark.parametrize("radius", [0.27, 0.3, 0.33])
def test_aisles_that_are_all_tight_all_stay_open(radius):
    sketch = Sketch(6.6, 6.6)
    for x, y in np.ndindex(7, 7):
        sketch.line((1.1 * x, 1.1 * y), (1.1 * x, 1.1 * y), 0.36)
    for y in (1.65, 2.75, 3.85):
        plan, _ = driven(problem(sketch.floor(radius), [(0.55, y)], [(6.05, y)]))
        assert length(plan.robots["r0"]) < 1.05 * 5.5


def test_a_robot_leaves_a_wall_between_two_places_that_lie_against_it():
    task = problem(Sketch(8, 3).floor(), [(1, 0.23)], [(7, 0.23)])
    track = driven(task)[1]
    assert track[abs(track[:, 0] - 4) < 2, 1].min() > RADIUS + NEARLY_THE_MARGIN - 0.025


@pytest.mark.parametrize("y", [2.0, 2.15, 2.3, 2.45])
def test_a_standing_robot_is_passed_with_the_margin(y):
    track = driven(problem(Sketch(6, 4).floor(standing_robots=((3, y),)), [(1, 2)], [(5, 2)]))[1]
    assert np.linalg.norm(track - (3, y), axis=1).min() > 2 * RADIUS + NEARLY_THE_MARGIN


@pytest.mark.parametrize("at", [2.0, 2.1, 2.2, 2.3])
@pytest.mark.parametrize(
    ("half", "door", "takes_the_gap"), [(0.35, 4.5, False), (0.35, 14, True), (0.3, 14, False)]
)
def test_a_tight_gap_is_taken_only_if_no_wider_way_is_near(at, half, door, takes_the_gap):
    sketch = Sketch(6, 15).line((3, 0), (3, at - half)).line((3, at + half), (3, door - 0.6))
    task = problem(sketch.line((3, door + 0.6), (3, 15)).floor(0.24), [(1, 2)], [(5, 2)])
    assert (driven(task)[1][:, 1].max() < 3) == takes_the_gap


@pytest.mark.parametrize("y", [2.0, 2.1, 2.2, 2.3])
def test_oncoming_robots_pass_with_the_margin(y):
    ends = Place((9, y), robots=("r0",)), Place((1, 2), robots=("r1",))
    task = replace(problem(Sketch(10, 4).floor(), [(1, y), (9, 2)]), destinations=ends)
    plan, track = driven(task)
    gaps = np.linalg.norm(track - positions(plan.robots["r1"], sample_times(plan)), axis=1)
    assert gaps.min() > 2 * RADIUS + NEARLY_THE_MARGIN
    assert plan.finish_time < 1.1 * 16
