"""Faults and changes of plan, with plans written by hand and no planner."""

import pytest

from ms_star_ros.fleet.causes import Cause, Code
from ms_star_ros.fleet.geometry import Piece, Polyline, Pose
from ms_star_ros.fleet.messages import FleetState, RobotState
from ms_star_ros.simulation.motion_checks import least_gap
from support.fleets import (
    RADIUS,
    asked,
    at,
    crossing,
    fleet_plan,
    progress,
    robot,
    simulated,
    stands_still,
    started,
    status,
    tour,
    until_asked,
)


def test_a_stalled_robot_holds_those_behind_it_and_is_named_to_the_planner():
    run = started(crossing(cat=tour((5, 0), (5, 9))))
    run.robots["ada"].broken = True
    request = until_asked(run)
    assert (request.reason, request.unavailable) == ("ada has not moved for 10 s", ("ada",))
    assert status(run, "ada").state is RobotState.STALLED
    assert status(run, "bob").waiting_for == "ada"
    assert status(run, "cat").state is RobotState.DRIVING

    run.robots["ada"].broken = False
    assert run.run(60)
    assert least_gap(run.tracks) >= 2 * RADIUS


def test_a_robot_that_was_left_out_is_called_back_when_it_moves_again():
    run = started(crossing())
    run.robots["ada"].broken = True
    until_asked(run)
    run.dispatcher.offer(fleet_plan(["ada"], bob=tour(at(run, "bob"), (0, 9))), run.now())
    run.run(2)
    assert status(run, "bob").state is RobotState.DRIVING

    run.robots["ada"].pose = Pose(-3)
    request = until_asked(run)
    assert (request.reason, request.unavailable) == ("ada is back", ())


def test_the_planner_is_told_only_of_faults_and_not_of_robots_that_someone_else_left_out():
    run = started(crossing(unavailable=["cat"]), cat=(5, 5))
    assert status(run, "cat").state is RobotState.OUT_OF_SERVICE
    run.robots["ada"].broken = True
    assert until_asked(run).unavailable == ("ada",)
    run.dispatcher.hold("no way", frozenset(["bob", "cat"]), run.now())
    assert until_asked(run).unavailable == ()
    assert status(run, "cat").state is RobotState.OUT_OF_SERVICE


def test_a_stall_that_is_long_over_does_not_undo_what_someone_else_decides():
    run = started(crossing())
    run.robots["ada"].broken = True
    until_asked(run)
    run.robots["ada"].broken = False
    assert run.run(60)
    for plan in (fleet_plan(ada=tour((2, 0))), fleet_plan(["ada"], bob=tour((0, 2)))):
        run.replans.clear()
        run.dispatcher.offer(plan, run.now())
        assert not run.run(10, lambda: run.replans)


def test_resume_calls_back_robots_that_are_out_of_service_only_if_no_other_is_left():
    run = started(crossing())
    robot(run, "ada").causes[Code.INTERRUPTED] = ""
    run.dispatcher.resume()
    assert until_asked(run).unavailable == ("ada",)
    robot(run, "bob").causes[Code.INTERRUPTED] = ""
    run.dispatcher.replan_failed("there are no robots", run.now())
    assert until_asked(run).unavailable == ("ada", "bob")
    run.dispatcher.resume()
    assert until_asked(run).unavailable == ()


def test_a_robot_that_the_plan_does_not_know_is_not_driven_into():
    run = started(crossing(), cat=(1, 0.1))
    assert until_asked(run).unavailable == ("cat",)
    assert not run.run(30)
    assert least_gap(run.tracks) >= 2 * RADIUS - 0.005


def test_a_plan_that_the_robots_are_on_is_taken_over_without_a_stop():
    run = started(crossing())
    plan = fleet_plan(ada=tour(at(run, "ada"), (4, 0)), bob=tour(at(run, "bob"), 4, (0, 3)))
    run.run(1)  # the time that planning takes
    before = run.robots["ada"].odometer
    run.dispatcher.offer(plan, run.now())
    assert not run.run(0.95, lambda: run.dispatcher.state is not FleetState.RUNNING)
    assert run.robots["ada"].odometer - before == pytest.approx(0.5)
    assert run.run(60)
    run.run(0.3, lambda: False)
    assert (at(run, "ada"), at(run, "bob")) == ((4, 0), (0, 3))


def test_a_plan_that_the_robots_have_left_stops_them_and_is_replaced_once_they_stand():
    run = started(crossing())
    plan = fleet_plan(ada=tour(at(run, "ada"), (-4, 0)), bob=tour(at(run, "bob"), (0, -4)))
    run.run(1)
    run.dispatcher.offer(plan, run.now())
    since = run.now()
    assert "is not where the plan starts" in until_asked(run).reason
    assert run.now() - since >= 0.5
    assert stands_still(run)


def test_a_robot_that_is_on_its_new_route_but_out_of_turn_is_not_taken_over():
    run = started(fleet_plan(ada=tour((-1, 0), (2, 0)), bob=tour((0, -1))), seconds=2)
    bob_first = fleet_plan(ada=tour((-1, 0), 6, (2, 0)), bob=tour((0, -1), (0, 1)))
    run.dispatcher.offer(bob_first, run.now())
    assert stands_still(run)
    assert at(run, "bob") == (0, -1)


def test_a_failed_replan_holds_the_fleet_and_is_retried_ever_less_often():
    run = started(crossing())
    run.dispatcher.replan_failed("the door is shut", run.now())
    assert stands_still(run)
    assert progress(run).message == "holding: the door is shut"
    run.run(60)
    assert 5 <= len(run.replans) <= 12


def test_a_cancelled_mission_is_not_asked_for_again():
    run = started(crossing())
    run.dispatcher.hold("cancelled", frozenset(), run.now(), is_called_off=True)
    assert stands_still(run)
    assert run.replans == []


def test_an_unsafe_plan_is_not_driven():
    plan = fleet_plan(ada=tour((-1, 0), (1, 0)), bob=tour((0, -1), (0, 1)))
    run = started(plan, seconds=5)
    assert (run.tracks == run.tracks[0]).all()
    assert "refused, because ada and bob come within" in progress(run).message


def test_a_plan_from_before_a_restart_is_driven_only_if_no_planner_answers():
    plan = crossing()
    run = simulated(plan)
    run.dispatcher.offer(plan, run.now(), stale=True)
    assert until_asked(run).reason == "the plan is older than the dispatcher"
    assert (run.tracks == run.tracks[0]).all()
    assert run.run(60)


def test_after_a_restart_robots_are_stopped_on_the_pieces_of_the_dispatcher_before():
    plan = crossing()
    run = simulated(plan)
    run.robots["bob"].follow(Piece(Polyline([-2j, -2j + 5]), 0))
    run.run(1)
    run.dispatcher.offer(plan, run.now(), stale=True)
    assert stands_still(run)
    assert at(run, "ada") == (-2, 0)


def test_a_robot_that_never_reports_is_left_out():
    run = simulated(crossing())
    run.dispatcher.offer(crossing(cat=tour((5, 5))), run.now())
    request = until_asked(run)
    assert (request.reason, request.unavailable) == ("there is no pose of cat", ("cat",))


def test_a_robot_that_does_not_stop_is_left_out():
    run = started(crossing())
    run.dispatcher.replan_failed("no way", run.now())
    run.step()
    run.robots["bob"].follow(Piece(Polyline([-2j, -20j]), 0))
    run.robots["bob"].follow = lambda piece: None
    assert until_asked(run).unavailable == ("bob",)
    assert status(run, "bob").causes == (Cause(Code.NOT_STOPPED),)


def leave_out_ada(run):
    run.dispatcher.offer(fleet_plan(["ada"], bob=tour(at(run, "bob"))), run.now())


def send_ada_on(run):
    plan = fleet_plan(ada=tour(at(run, "ada"), (2, 0)), bob=tour(at(run, "bob")))
    run.dispatcher.offer(plan, run.now())


def test_a_stalled_robot_is_tried_twice_more_and_then_held_with_the_reason():
    run = started(crossing())
    run.robots["ada"].broken = True
    for _ in range(2):
        assert until_asked(run).unavailable == ("ada",)
        leave_out_ada(run)
        assert until_asked(run).reason == "ada is back"
        send_ada_on(run)
    assert until_asked(run).unavailable == ("ada",)
    leave_out_ada(run)
    run.replans.clear()
    assert not run.run(200, lambda: run.replans)
    assert status(run, "ada").state is RobotState.OUT_OF_SERVICE
    assert "is held after 3 tries in one place: it has not moved" in status(run, "ada").message

    run.robots["ada"].broken = False
    robot(run, "ada").note_controller_back()
    assert until_asked(run).reason == "ada is back"
    send_ada_on(run)
    assert run.run(60)


def test_a_robot_that_keeps_leaving_its_route_is_held_until_it_is_called_back():
    run = started(crossing())
    ada = run.robots["ada"]
    ada.broken = True
    for unavailable in [(), (), ("ada",)]:
        ada.pose = Pose(ada.pose.position + 0.35j)
        assert until_asked(run).unavailable == unavailable
        send_ada_on(run)
        run.run(2, lambda: run.dispatcher.execution)
    assert stands_still(run)
    assert "it has left its route" in status(run, "ada").message
    ada.broken = False
    leave_out_ada(run)
    send_ada_on(run)
    assert run.run(60)


def test_stalls_in_different_places_hold_no_robot():
    run = started(fleet_plan(ada=tour((-8, 0), (8, 0))))
    for _ in range(4):
        run.robots["ada"].broken = True
        until_asked(run)
        run.robots["ada"].broken = False
        run.run(4)
    assert run.run(60)


def test_a_robot_whose_controller_has_restarted_is_asked_for_at_once():
    run = started(crossing())
    run.robots["ada"].broken = True
    until_asked(run)
    leave_out_ada(run)
    robot(run, "ada").note_controller_back()
    assert run.run(2, lambda: asked(run)[-1].reason == "ada is back")


def test_a_way_that_is_blocked_for_good_is_noticed_while_other_robots_drive():
    plan = fleet_plan(ada=tour((0, 0.45)), bob=tour((-2, 0), (2, 0)), cat=tour((-9, 5), (9, 5)))
    run = started(plan)
    run.robots["ada"].follow(Piece.stop_at(Pose(0.25j)))
    assert until_asked(run).reason == "the way is blocked by ada"
    assert status(run, "cat").state is RobotState.DRIVING
