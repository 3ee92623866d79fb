"""Whole missions on crowded floors, with the real planner."""

import cmath
import math
import random
from dataclasses import replace

import pytest

from ms_star_ros.bench import dispatch
from ms_star_ros.bench.floor_plans import floor_plan
from ms_star_ros.bench.missions import Ground
from ms_star_ros.dispatch.settings import Settings
from ms_star_ros.fleet.geometry import Piece, Pose
from ms_star_ros.model.worlds import Floor
from ms_star_ros.simulation.motion_checks import first_visit, least_gap
from ms_star_ros.simulation.robot import Delays
from support.fleets import (
    asked,
    framed,
    planned,
    replan,
    silence,
    step_with_goal_checkers,
)

HALL = Ground(Floor(floor_plan(8, 6, 0, room_size=8)))


def assert_done_safely(run, goals):
    assert run.finished
    assert least_gap(run.tracks) >= 2 * run.floor.robot_radius - Settings().arrival_tolerance
    assert all(first_visit(run.tracks, complex(*goal.point), 0.25) for goal in goals)


def test_delays_bring_contact_to_whole_tours_but_not_to_dispatched_robots():
    floors = [(str(seed), dispatch.crowded_floor(seed)) for seed in range(6)]
    tally = dispatch.measure(floors, runs=18)
    assert (len(tally.overlaps), tally.is_clean) == (18, True)
    assert tally.whole_tour_contacts > 0
    assert max(tally.slowdowns) <= 0.1


@pytest.mark.parametrize("seed", [*range(6), 14, 29, 59, 223, 449])
def test_robots_that_are_held_up_just_short_of_every_end_never_touch(seed):
    run = planned(dispatch.crowded_floor(seed), settings=dispatch.SETTINGS)
    dice = random.Random(seed)
    while not run.finished and run.now() < 600:
        for robot in run.robots.values():
            nearly_there = 0 < robot.metres_left < Settings().arrival_tolerance
            robot.broken = dice.random() < 0.95 * nearly_there
        run.step()
    assert run.finished
    assert least_gap(run.tracks) >= 2 * run.floor.robot_radius - dispatch.CONTACT_SLACK


@pytest.mark.parametrize("seed", range(3))
def test_replanning_after_every_step_finishes_without_dithering(seed):
    problem = Ground(Floor(floor_plan(6, 4, seed, room_size=3))).mission(3, 6, seed)
    once, always = planned(problem), planned(problem)
    once.run(300)
    while not always.finished and always.now() < 2 * once.now():
        replan(always)
        always.step()
    assert_done_safely(always, problem.goals)
    driven = [sum(robot.odometer for robot in run.robots.values()) for run in (once, always)]
    assert driven[1] <= 1.2 * driven[0]


@pytest.mark.parametrize("fault", ["stalls", "falls silent", "strays"])
def test_the_mission_is_done_although_the_busiest_robot(fault):
    problem = HALL.mission(3, 10, 1)
    trial = planned(problem)
    trial.run(300)
    name = max(trial.robots, key=lambda name: trial.robots[name].odometer)

    run = planned(problem, Delays(0.3, 0.05, 2.0))
    robot = run.robots[name]
    run.run(60, lambda: robot.odometer > 1)
    if fault == "strays":
        aside = robot.pose.position + cmath.rect(0.4, robot.pose.yaw - math.pi / 2)
        robot.follow(Piece.stop_at(Pose(aside)))
    else:
        robot.broken = True
        silence(run, name, math.inf if fault == "falls silent" else 0)
    run.run(600)
    assert asked(run)[0].unavailable == (() if fault == "strays" else (name,))
    assert_done_safely(run, problem.goals)


@pytest.mark.parametrize("seed", range(3))
def test_goals_that_are_added_in_motion_are_visited_too_and_the_fleet_never_holds(seed):
    problem = HALL.mission(4, 12, seed)
    run = planned(replace(problem, goals=problem.goals[:6]), Delays(0.3, 0.05, 2.0), seed)
    for goal in problem.goals[6:]:
        run.run(1.5)
        run.planner.manager.add_goals([framed(goal)])
    run.run(1.5)
    run.run(600)
    assert run.replans == []
    assert_done_safely(run, problem.goals)


@pytest.mark.parametrize("seed", range(6))
def test_controllers_that_stop_a_quarter_metre_short_finish_without_contact(seed):
    problem = dispatch.crowded_floor(seed)
    run = planned(problem)
    while not run.finished and run.now() < 600:
        step_with_goal_checkers(run, 0.25)
    assert run.finished
    assert least_gap(run.tracks) >= 2 * run.floor.robot_radius - Settings().arrival_tolerance
    assert all(first_visit(run.tracks, complex(*goal.point), 0.3) for goal in problem.goals)
