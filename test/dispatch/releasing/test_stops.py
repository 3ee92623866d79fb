"""Stays, confirmed stops, and what is recorded of them."""

import pytest

from ms_star_ros.dispatch.fleet_plan import Stop, UnsafePlanError, tours_of
from ms_star_ros.dispatch.releasing import execution
from ms_star_ros.fleet.messages import (
    FleetState,
    GoalProgress,
    HandoverRequest,
    RobotState,
    StopState,
)
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.plan import Plan, RobotPlan, Status
from ms_star_ros.model.problem import Place, Problem
from support.fleets import (
    OPEN_FLOOR,
    RADIUS,
    ManualFleet,
    delivery,
    drop_off,
    fleet_plan,
    pick_up,
    progress,
    tour,
)


@pytest.fixture(autouse=True)
def whole_routes(monkeypatch):
    """These tests are about all else that ends a piece. The horizon has tests of its own."""
    monkeypatch.setattr(execution, "HORIZON", 1000.0)


def record(stop, state=StopState.BETWEEN_STOPS):
    return (GoalProgress(7, "parcel", "ada", stop, state),)


def test_a_stay_counts_from_the_real_arrival_and_is_no_stall_or_silence():
    fleet = ManualFleet(delivery(stay=30))
    for step in range(1, 11):
        fleet.move(4.0, ada=step / 10)
    assert progress(fleet).goals == record(0, StopState.AT_STOP)
    for _ in range(29):
        assert fleet.move(1.0) == {}
        assert fleet.status("ada").state is RobotState.AT_STOP
        assert fleet.request() is None
    fleet.move(1.0)
    assert (fleet.end("ada"), progress(fleet).goals) == (3, record(1))
    assert progress(fleet).visited == ()
    fleet.move(ada=3)
    assert fleet.dispatcher.state is FleetState.RUNNING
    fleet.move(30.5)
    assert progress(fleet).visited == (0,)


def test_a_stay_does_not_begin_while_the_robot_still_closes_in():
    fleet = ManualFleet(delivery(stay=5))
    for position in (0.91, 0.93, 0.95, 0.97):
        fleet.move(0.2, ada=position)
    assert progress(fleet).goals == ()
    fleet.move(0.4)
    assert progress(fleet).goals == record(0, StopState.AT_STOP)


def test_two_stays_in_one_place_add_up_also_where_the_robot_starts():
    stops = [Stop(0, stay=2, goal_id=1), Stop(1, stay=3, goal_id=2)]
    fleet = ManualFleet(fleet_plan(ada=tour((0, 0), 2, 3, (1, 0), stops=stops)))
    for _ in range(9):
        assert fleet.move(0.5) == {}
    assert fleet.move(0.5)["ada"].line.points[-1] == 1


def test_a_robot_behind_waits_for_the_whole_stay_and_asks_for_no_replan():
    bob = tour((1, -2), 10, (1, 2))
    fleet = ManualFleet(delivery(stay=5, confirm=True, bob=bob))
    fleet.move(ada=1, bob=fleet.end("bob"))
    for _ in range(5):
        fleet.move(100.0)
        assert fleet.request() is None
    assert fleet.status("bob").waiting_for == "ada"
    assert abs(fleet.end("bob") - 1) >= 2 * RADIUS

    fleet.dispatcher.records.finish_stop("parcel", succeeded=True)
    fleet.move()
    fleet.move(ada=2)
    assert (fleet.end("ada"), fleet.end("bob")) == (3, 1 + 2j)


def test_a_failed_stop_drops_the_goals_other_stops_and_the_robot_goes_on():
    fleet = ManualFleet(delivery(confirm=True))
    fleet.move(ada=1)
    fleet.dispatcher.records.finish_stop("parcel", succeeded=False)
    fleet.move()
    assert fleet.end("ada") == 4
    fleet.move(ada=4)
    status = progress(fleet)
    assert (status.state, status.visited) == (FleetState.FINISHED, ())
    assert status.goals == record(0, StopState.FAILED)


@pytest.mark.parametrize(
    ("confirm", "position", "name", "cause"),
    [
        (True, 1, "letter", "no robot waits at a stop of a goal named 'letter'"),
        (True, 0.5, "parcel", "no robot waits"),
        (False, 1, "parcel", "stop 0 of parcel has a stay, but no confirm"),
    ],
)
def test_only_a_stop_that_waits_can_be_finished(confirm, position, name, cause):
    fleet = ManualFleet(delivery(stay=5, confirm=confirm))
    fleet.move(ada=position)
    before = progress(fleet).goals
    with pytest.raises(ProblemError, match=cause):
        fleet.dispatcher.records.finish_stop(name, succeeded=True)
    assert progress(fleet).goals == before


def test_a_stay_goes_on_through_a_new_plan_even_one_that_has_the_robot_make_room_first():
    fleet = ManualFleet(delivery(stay=5))
    fleet.move(ada=1)
    fleet.move(3.0)
    ada = tour((1, 0), (1, 1), (1, 0), 5, stops=[pick_up(2, stay=5)])
    fleet.dispatcher.offer(fleet_plan(ada=ada), fleet.now())
    fleet.move(1.9)
    assert fleet.pieces["ada"].is_stop
    fleet.move(0.2)
    assert (fleet.end("ada"), progress(fleet).goals) == (1 + 1j, record(1))


def test_a_robot_that_was_carried_off_its_stop_makes_the_whole_stay_again():
    fleet = ManualFleet(delivery(stay=5))
    fleet.move(ada=1)
    fleet.move(4.0, ada=1j)
    fleet.dispatcher.offer(
        fleet_plan(ada=tour((0, 1), (1, 0), 5, stops=[pick_up(1, stay=5)])), fleet.now()
    )
    fleet.move(1.0)
    fleet.move(ada=1)
    fleet.move(4.0)
    assert progress(fleet).goals == record(0, StopState.AT_STOP)


def test_a_stop_that_was_finished_while_the_plan_was_made_is_not_made_again():
    fleet = ManualFleet(delivery(confirm=True))
    fleet.move(ada=1)
    fleet.dispatcher.records.finish_stop("parcel", succeeded=True)
    ada = tour((1, 0), (1, 2), stops=[pick_up(0, confirm=True), drop_off(1)])
    fleet.dispatcher.offer(fleet_plan(ada=ada), fleet.now())
    fleet.move()
    assert fleet.end("ada") == 1 + 2j


def test_a_plan_without_the_goal_frees_its_robot_and_the_next_drops_the_record():
    fleet = ManualFleet(delivery(confirm=True))
    fleet.move(ada=1)
    fleet.dispatcher.records.finish_stop("parcel", succeeded=True)
    fleet.move()
    fleet.move(ada=3)
    for goals in (record(1), ()):
        fleet.dispatcher.offer(fleet_plan(ada=tour((3, 0), (3, 2))), fleet.now())
        fleet.move()
        assert (fleet.end("ada"), progress(fleet).goals) == (3 + 2j, goals)


def test_a_plan_that_gives_a_begun_goal_to_another_robot_is_not_driven():
    fleet = ManualFleet(delivery(bob=tour((5, 5))))
    fleet.move(ada=1.1)
    plan = fleet_plan(ada=tour((1.1, 0)), bob=tour((5, 5), (3, 0), stops=[drop_off(1)]))
    fleet.dispatcher.offer(plan, fleet.now())
    fleet.move()
    assert fleet.pieces["bob"].is_stop
    assert "gives bob the goal parcel, which ada has begun" in progress(fleet).message


@pytest.mark.parametrize("is_told", [False, True])
@pytest.mark.parametrize("later", [[], [pick_up(2), drop_off(3)]])
def test_no_second_load_is_fetched_by_a_plan_that_was_made_before_the_first_pickup(is_told, later):
    fleet = ManualFleet(delivery())
    fleet.move(ada=1.1)
    if is_told:  # then the planner has its reasons, such as a cancellation
        fleet.loop.prepare_handover(HandoverRequest(0))
    stops = [Stop(1, goal_id=8, goal_name="crate"), *later]
    fleet.dispatcher.offer(
        fleet_plan(ada=tour((1.1, 0), (5, 0), (6, 0), (7, 0), stops=stops)), fleet.now()
    )
    fleet.move()
    assert fleet.pieces["ada"].is_stop != is_told
    assert ("ada has begun parcel while it was made" in progress(fleet).message) != is_told


def test_a_plan_that_has_the_new_load_first_may_fetch_another_before_the_drop():
    fleet = ManualFleet(delivery())
    fleet.move(ada=1.1)
    stops = [pick_up(0), Stop(1, goal_id=8, goal_name="crate"), drop_off(2)]
    fleet.dispatcher.offer(fleet_plan(ada=tour((1.1, 0), (5, 0), (6, 0), stops=stops)), fleet.now())
    fleet.move()
    assert fleet.end("ada") == 6


def test_stops_are_numbered_as_in_the_whole_goal_and_each_needs_a_waypoint():
    goal = Place((1, 0), stay=2, then=(Place((2, 0), heading=1.0, confirm=True),))
    problem = Problem(OPEN_FLOOR, (Place((0, 0), "ada"),), (goal,))

    def stops(waypoints):
        trajectory = tour((0, 0), (1, 0), 2, (2, 0)).trajectory
        ada = RobotPlan((), (0,), None, trajectory, goal_waypoints=(1,), stop_waypoints=waypoints)
        plan = Plan(Status.FEASIBLE, robots={"ada": ada})
        return tours_of(plan, problem.goals, (), record(1))["ada"].stops

    assert stops((1, 3)) == [
        Stop(1, None, 2, False, 7, "parcel", 1),
        Stop(3, 1.0, 0, True, 7, "parcel", 2, completes=0),
    ]
    with pytest.raises(UnsafePlanError, match="ada has 2 stops, and waypoints for 1"):
        stops(())


def test_a_plan_that_cannot_be_taken_over_does_not_end_a_wait_for_confirmation():
    fleet = ManualFleet(delivery(confirm=True))
    fleet.move(ada=1)
    fleet.move(ada=1 + 0.2j)
    fleet.dispatcher.offer(delivery(confirm=True), fleet.now())
    fleet.move(1.0, ada=1 + 0.2j)
    assert fleet.dispatcher.state is FleetState.HOLDING
    assert progress(fleet).goals == record(0, StopState.AT_STOP)


def test_the_stop_of_a_robot_that_is_left_out_can_be_confirmed_after_any_number_of_plans():
    fleet = ManualFleet(delivery(confirm=True, bob=tour((5, 5))))
    fleet.move(ada=1)
    for _ in range(4):
        fleet.dispatcher.offer(fleet_plan(["ada"], bob=tour((5, 5))), fleet.now())
        fleet.move()
    fleet.dispatcher.records.finish_stop("parcel", succeeded=True)
    assert progress(fleet).goals == record(1)
