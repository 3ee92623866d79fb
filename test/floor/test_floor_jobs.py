"""Stays, deliveries, rights and own docks in metres."""

import cmath
import math
import random
from dataclasses import replace

import numpy as np
import pytest

from ms_star_ros import solve
from ms_star_ros.model.errors import Fault
from ms_star_ros.model.problem import Place
from support.geometry import assert_drivable, length, positions, sample_times
from support.small_worlds import Sketch, floor_problem, problem


def mission(floor, robots, *goals, **keys):
    return replace(problem(floor, robots), goals=goals, **keys)


def planned(task):
    """The first plan, as proofs take long where robots queue."""
    plans = []
    plan = solve(task, on_plan=plans.append, cancelled=lambda: bool(plans), time_limit=60)
    assert_drivable(task, plan)
    return plan


def with_jobs(seed, most_robots=3):
    """A cluttered floor whose goals have every key, and whose robots may have ends of their own."""
    task, rng = floor_problem(seed, most_robots), random.Random(seed)
    names = [robot.name for robot in task.robots]

    def stop():
        return replace(rng.choice(task.goals), stay=rng.choice([0, 0.1, 4]))

    goals = tuple(
        replace(
            stop(),
            robots=tuple(rng.sample(names, rng.randint(0, 2))),
            then=tuple(stop() for _ in range(rng.choice([0, 0, 1, 2]))),
        )
        for _ in task.goals
    )
    home = not task.destinations and rng.random() < 0.7
    return replace(task, goals=goals, return_home=home, objective=rng.choice(["total", "makespan"]))


@pytest.mark.parametrize("seed", range(40))
def test_random_jobs_get_drivable_plans(seed):
    planned(with_jobs(seed))


@pytest.mark.parametrize("seed", [69, 278, 464, 488])
def test_a_robot_comes_out_of_a_dead_end_so_that_another_can_reach_its_stop(seed):
    planned(with_jobs(seed, most_robots=6))


def test_a_delivery_has_its_stays_and_its_waypoints():
    goal = Place((3, 1), stay=5, then=(Place((3, 3), stay=2.5),))
    plan = planned(mission(Sketch(5, 4).floor(), [(1, 1)], goal))
    own = plan.robots["r0"]
    assert np.array(own.trajectory) == pytest.approx(
        np.array([(0, 1, 1), (4, 3, 1), (9, 3, 1), (13, 3, 3), (15.5, 3, 3)]), abs=1e-4
    )
    assert (own.goal_waypoints, own.stop_waypoints) == ((1,), (1, 3))
    assert plan.finish_time == pytest.approx(15.5, abs=1e-4)


def test_two_stays_at_one_place_add_up():
    goals = Place((3, 1), stay=5), Place((3, 1), stay=2)
    plan = planned(mission(Sketch(5, 4).floor(), [(1, 1)], *goals))
    assert plan.finish_time == pytest.approx(11, abs=1e-4)


@pytest.mark.parametrize("y", [1.7, 1.85, 2.0, 2.15, 2.3])
def test_others_go_round_a_robot_that_stays_and_do_not_wait(y):
    stay = Place((3.1, y), stay=60, robots=("r0",), begun=True)
    plan = planned(
        mission(Sketch(6, 4).floor(), [(3.1, y), (1, 2)], stay, Place((5, 2), robots=("r1",)))
    )
    assert plan.robots["r0"].trajectory == ((0, 3.1, y), (60, 3.1, y))
    assert plan.robots["r1"].trajectory[-1][0] < 9.5
    track = positions(plan.robots["r1"], sample_times(plan))
    assert np.linalg.norm(track - (3.1, y), axis=1).min() > 0.44 + 0.15


@pytest.mark.parametrize("x", [2.0, 2.1, 2.2, 2.3])
def test_a_robot_keeps_its_stop_while_others_queue_close_behind(x):
    goals = [Place((x, 0.3), stay=9, robots=(f"r{i}",), begun=i == 0) for i in range(3)]
    robots = [(x, 0.3), (x, 0.745), (x + 0.45, 0.4)]
    plan = planned(mission(Sketch(5, 4).floor(), robots, *goals))
    assert plan.robots["r0"].trajectory[:2] == ((0, x, 0.3), (9, x, 0.3))
    assert plan.finish_time < 27 + 8


def test_a_robot_keeps_its_stop_in_a_crowd_against_a_wall():
    rng = random.Random(0)
    for _ in range(10):
        robots = [complex(rng.uniform(2, 3), rng.uniform(0.25, 0.8))]
        while len(robots) < 5:
            near = rng.choice(robots) + cmath.rect(0.45, rng.uniform(0, math.tau))
            if near.imag > 0.23 and all(abs(near - other) > 0.441 for other in robots):
                robots.append(near)
        points = [(robot.real, robot.imag) for robot in robots]
        stay = Place(points[0], stay=3, robots=("r0",), begun=True)
        plan = planned(mission(Sketch(5, 4).floor(), points, stay))
        assert length(plan.robots["r0"]) == 0


def test_a_stay_in_a_door_is_waited_for():
    sketch = Sketch(6, 4).line((3, 0), (3, 1.6)).line((3, 2.4), (3, 4))
    stay = Place((3, 2), stay=20, robots=("r0",), begun=True)
    plan = planned(mission(sketch.floor(), [(3, 2), (1, 2)], stay, Place((5, 2), robots=("r1",))))
    assert 20 < plan.finish_time < 30


@pytest.mark.parametrize("x", [3.9, 4.0, 4.1, 4.25])
@pytest.mark.parametrize("y", [1.0, 1.1, 1.2, 1.35])
def test_a_long_stay_between_the_lanes_of_a_door_sends_others_through_another(x, y):
    sketch = Sketch(8, 6).line((4, 0), (4, 6), 0.2)
    for door in (y, 5):
        sketch.values[round(door / 0.05) - 12 : round(door / 0.05) + 12] = 0
    stay = Place((x, y), stay=56, robots=("r0",), begun=True)
    task = mission(sketch.floor(), [(x, y), (2, 1)], stay, Place((6, 1), robots=("r1",)))
    plan = solve(task, time_limit=60, suboptimality=0.2)
    assert_drivable(task, plan)
    assert plan.robots["r1"].trajectory[-1][0] < 25


@pytest.mark.parametrize("spacing", [0.441, 0.47, 0.65])
def test_each_robot_returns_to_its_own_dock_in_a_tight_row(spacing):
    docks = [(0.3 + spacing * i, 0.26) for i in range(6)]
    goals = [Place((4.5 - 0.7 * i, 3), stay=i, robots=(f"r{i}",)) for i in range(6)]
    planned(mission(Sketch(5, 4).floor(), docks, *goals, return_home=True, objective="makespan"))


@pytest.mark.parametrize("first", [1.0, 1.1, 1.2, 1.3])
def test_idle_robots_stay_on_their_docks_while_a_neighbour_works(first):
    docks = [(first + 0.65 * i, 0.3) for i in range(5)]
    goal = Place((4.5, 3), stay=3, robots=("r2",))
    plan = planned(mission(Sketch(6, 4).floor(), docks, goal, return_home=True))
    assert [length(own) > 0 for own in plan.robots.values()] == [i == 2 for i in range(5)]


def test_an_idle_robot_steps_out_of_a_door_and_comes_back():
    sketch = Sketch(6, 4).line((3, 0), (3, 1.6)).line((3, 2.4), (3, 4))
    goal = Place((5, 2), robots=("r1",))
    assert planned(mission(sketch.floor(), [(3, 2), (1, 2)], goal, return_home=True)).found


@pytest.mark.parametrize("width", [1.0, 1.05, 1.1, 1.2])
def test_robots_pass_in_a_corridor_that_the_first_lattice_gives_one_lane(width):
    ends = Place((4.5, 0.5), robots=("r0",)), Place((0.5, 0.5), robots=("r1",))
    planned(mission(Sketch(5, width - 0.1).floor(), [(0.5, 0.5), (4.5, 0.5)], destinations=ends))


def test_own_docks_that_are_too_near_each_other_move_apart_despite_a_spare_one():
    ends = Place((2, 3), robots=("r0",)), Place((2.3, 3), robots=("r1",))
    spare = Place((3.5, 3), robots=("r0",))
    plan = solve(mission(Sketch(4, 4).floor(), [(1, 1), (2, 1)], destinations=(*ends, spare)))
    assert math.dist(plan.robots["r1"].trajectory[-1][1:], (2.3, 3)) < 0.2


def test_a_later_stop_moves_to_where_a_robot_fits_and_the_plan_says_which():
    goal = Place((3, 1), then=(Place((3, 0.05), stay=1),))
    (move,) = solve(mission(Sketch(5, 4).floor(), [(1, 1)], goal)).moved
    assert (move.role, move.index, move.stop) == ("goal", 0, 1)


@pytest.mark.parametrize(
    ("goal", "words"),
    [
        (Place((1, 3), then=(Place((4, 3)),)), "has stop 1 at (4, 3), which cannot be reached"),
        (Place((4, 3), robots=("r0",)), "is only for r0, and cannot be reached"),
    ],
)
def test_a_job_that_walls_rule_out_is_infeasible(goal, words):
    plan = solve(mission(Sketch(5, 4).line((2, 0), (2, 4)).floor(), [(1, 1), (4, 1)], goal))
    assert (plan.status, plan.fault) == ("infeasible", Fault("goal", 0))
    assert words in plan.message


@pytest.mark.parametrize(
    ("stops", "words"),
    [
        ([(4, 3), (1, 3)], "goal 0 at (4, 3) cannot be reached: the keep-out mask closes"),
        ([(1, 3), (4, 3)], "stop 1 at (4, 3), which cannot be reached: the keep-out mask closes"),
        ([(1, 3), (2.5, 2)], "stop 1 at (2.5, 2), which has no room"),
    ],
)
def test_a_delivery_that_the_mask_rules_out_blames_the_right_stop_and_the_mask(stops, words):
    floor = Sketch(5, 4).floor()
    values = np.zeros_like(floor.grid.values)
    values[:, values.shape[1] * 35 // 100 : values.shape[1] * 65 // 100] = 100
    masked = replace(floor, keepout=replace(floor.grid, values=values))
    plan = solve(mission(masked, [(0.5, 1)], Place(stops[0], then=(Place(stops[1]),))))
    assert words in plan.message
    assert "keep-out mask" in plan.message
