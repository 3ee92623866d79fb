"""New plans that are taken over in motion."""

import random

import numpy as np
import pytest

from ms_star_ros.bench import dispatch
from ms_star_ros.fleet.messages import FleetState, GoalProgress, HandoverRequest, StopState
from ms_star_ros.simulation.motion_checks import first_visit, least_gap
from support.fleets import (
    RADIUS,
    ManualFleet,
    asked,
    at,
    crossing,
    delivery,
    fleet_plan,
    is_done_in_full,
    pick_up,
    planned,
    progress,
    replan,
    started,
    tour,
    with_jobs,
)


def prepared(run, seconds=5.0):
    handover = run.dispatcher.prepare_handover(HandoverRequest(seconds), run.now())
    points = {place.name: place.point for place in handover.robots}
    return handover, points


def test_a_convoy_turns_off_onto_a_new_plan_without_losing_a_step():
    run = started(fleet_plan(ada=tour((0, 0), (8, 0)), bob=tour((-1, 0), (7, 0))), seconds=3)
    handover, starts = prepared(run)
    assert starts["ada"][0] > at(run, "ada")[0] + 0.9
    assert starts["bob"][0] > at(run, "bob")[0] + 0.9
    first = len(run.tracks)
    run.run(0.5)
    turns = {name: tour(start, (start[0], 3)) for name, start in starts.items()}
    run.dispatcher.offer(fleet_plan(handover_id=handover.id, **turns), run.now())
    assert not run.run(5, lambda: run.dispatcher.state is not FleetState.RUNNING)
    assert np.abs(np.diff(run.tracks[first:], axis=0)).min() > 0.03
    assert run.run(20)
    assert at(run, "bob") == pytest.approx((starts["bob"][0], 3), abs=0.1)


def test_robots_wait_at_their_poses_for_a_late_plan_and_go_on_if_none_comes():
    run = started(crossing())
    _, starts = prepared(run, seconds=8)
    run.run(7.5)
    assert at(run, "ada") == pytest.approx(starts["ada"])
    assert at(run, "bob") == pytest.approx(starts["bob"])
    assert run.run(30)
    assert run.replans == []


def test_no_pose_lies_beyond_a_crossing_that_the_robot_before_will_not_have_cleared():
    run = started(crossing(), seconds=0.1)
    run.robots["ada"].broken = True
    run.run(5)
    assert prepared(run)[1]["bob"][1] <= -2 * RADIUS


def test_no_robot_drives_to_its_pose_through_one_that_has_appeared_since():
    fleet = ManualFleet(fleet_plan(ada=tour((0, 0), (8, 0))))
    handover = fleet.dispatcher.prepare_handover(HandoverRequest(5.0), fleet.time)
    start = handover.robots[0].point
    fleet.move(ada=0, eve=1 + 0.2j)
    fleet.move(1.0, ada=0, eve=1 + 0.2j)
    tours = {"ada": tour(start, (start[0], 3)), "eve": tour((1, 0.2), (1, 3))}
    fleet.dispatcher.offer(fleet_plan(handover_id=handover.id, **tours), fleet.time)
    fleet.move(ada=0, eve=1 + 0.2j)
    assert fleet.pieces["ada"].line.nearest(1 + 0.2j)[1] > 2 * RADIUS - 0.005


def test_a_pose_is_never_beyond_the_next_stop_and_the_planner_is_told_of_the_arrival():
    run = started(delivery(stay=5))
    handover, starts = prepared(run)
    assert starts == {"ada": (1, 0)}
    assert handover.goals == (GoalProgress(7, "parcel", "ada", 0, StopState.ARRIVING),)
    run.run(2)
    assert prepared(run)[0].goals == (GoalProgress(7, "parcel", "ada", 0, StopState.AT_STOP),)


def test_a_robot_that_is_held_up_just_short_of_its_stop_keeps_its_piece():
    fleet = ManualFleet(delivery(stay=5))
    fleet.move(ada=0.93)
    fleet.move(1.0, ada=0.93)
    handover, starts = prepared(fleet)
    ada = tour(starts["ada"], 5, (3, 0), stops=[pick_up(0, stay=5)])
    fleet.dispatcher.offer(fleet_plan(handover_id=handover.id, ada=ada), fleet.now())
    assert fleet.move(ada=0.93) == {}
    assert progress(fleet).goals == (GoalProgress(7, "parcel", "ada", 0, StopState.AT_STOP),)


def test_a_robot_that_has_yet_to_close_in_on_its_route_is_minded_in_the_next_plan_too():
    ada = tour((0, 0), (0.46, 0), (0.44, 0))
    fleet = ManualFleet(fleet_plan(ada=ada, bob=tour((0, -1), 2, (0, 1))))
    for _ in range(3):
        fleet.move(0.5, ada=0.38, bob=fleet.end("bob"))
    handover, starts = prepared(fleet)
    tours = {"ada": tour(starts["ada"]), "bob": tour(starts["bob"], (0, 2))}
    fleet.dispatcher.offer(fleet_plan(handover_id=handover.id, **tours), fleet.now())
    fleet.move(1.0, ada=0.38, bob=fleet.end("bob"))
    assert fleet.end("bob").imag < 0
    fleet.move(ada=0.44)
    assert fleet.end("bob").imag > 1


def test_a_plan_for_a_handover_that_is_void_stops_the_fleet_and_is_replaced():
    run = started(crossing())
    handover, starts = prepared(run)
    prepared(run)
    tours = {name: tour(start) for name, start in starts.items()}
    run.dispatcher.offer(fleet_plan(handover_id=handover.id, **tours), run.now())
    assert run.run(5, lambda: run.replans)
    assert "is not where the plan starts" in asked(run)[0].reason


def test_a_fleet_that_does_not_drive_is_planned_from_where_it_stands():
    run = started(crossing())
    run.dispatcher.pause()
    assert prepared(run)[0].id == 0


@pytest.mark.parametrize("seed", range(4))
def test_a_crowded_fleet_with_delays_is_replanned_again_and_again_and_never_holds(seed):
    problem, dice = dispatch.crowded_floor(seed), random.Random(seed)
    run = planned(problem, dispatch.DELAYS, seed, dispatch.SETTINGS)
    for _ in range(12):
        run.run(dice.uniform(0.1, 3))
        replan(run, dice.randrange(25) / 10)
    assert run.run(900)
    assert run.replans == []
    assert least_gap(run.tracks) >= 2 * run.floor.robot_radius - dispatch.CONTACT_SLACK
    assert all(first_visit(run.tracks, complex(*goal.point), 0.25) for goal in problem.goals)


@pytest.mark.parametrize("seed", range(2))
def test_no_stay_is_cut_short_and_no_delivery_changes_hands_however_often_it_is_replanned(seed):
    problem, dice = with_jobs(dispatch.crowded_floor(seed), seed), random.Random(seed)
    run = planned(problem, dispatch.DELAYS, seed, suboptimality=2.0)
    for _ in range(10):
        run.run(dice.uniform(0.1, 6))
        replan(run, dice.randrange(10) / 10)
    assert run.run(900)
    assert run.replans == []
    assert least_gap(run.tracks) >= 2 * run.floor.robot_radius - dispatch.CONTACT_SLACK
    assert all(is_done_in_full(run, goal) for goal in problem.goals)


@pytest.mark.parametrize("seconds", [3.0, 3.1, 3.2, 3.3])
def test_a_robot_keeps_two_radii_from_one_ahead_that_the_new_plan_leaves_out(seconds):
    run = started(fleet_plan(ada=tour((0, 0), (8, 0)), bob=tour((-0.9, 0), (7, 0))), seconds)
    handover, starts = prepared(run)
    plan = fleet_plan(["ada"], handover.id, bob=tour(starts["bob"], (starts["bob"][0], 3)))
    run.dispatcher.offer(plan, run.now())
    assert not run.run(10)
    assert asked(run)[0].reason == "the way is blocked by ada"
    assert least_gap(run.tracks) >= 2 * RADIUS - 0.005
