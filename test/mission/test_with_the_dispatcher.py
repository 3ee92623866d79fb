"""Events that fall between the planner's and the dispatcher's steps."""

import pytest

from ms_star_ros.mission.goals.goal import GoalState
from ms_star_ros.simulation.fleet import STEP
from support.fleets import silence
from support.missions import NORTH_DOOR, SOUTH_DOOR, goal, rooms
from support.running import Fleet


@pytest.mark.parametrize("steps", range(1, 5))
def test_a_pick_up_that_is_confirmed_during_a_plan_does_not_end_a_blocked_delivery(steps):
    fleet = Fleet()
    parcel = fleet.add(goal("parcel", (2.0, 1.0), (7.0, 1.0), confirm=True))
    assert fleet.run(20, lambda: parcel.state is GoalState.AT_STOP)
    fleet.planner.listener.receive_map(rooms(SOUTH_DOOR, NORTH_DOOR))
    fleet.run(3)
    fleet.add(goal("other", (2.0, 5.0)))
    fleet.run(steps * STEP)
    fleet.dispatcher.records.finish_stop("parcel", succeeded=True)
    fleet.run(5)
    assert (parcel.state, parcel.stop) == (GoalState.BLOCKED, 1)


@pytest.mark.parametrize("latency", [0.2, 2.0])
def test_a_robot_that_joins_on_a_route_is_taken_into_service(latency):
    fleet = Fleet()
    fleet.planner.latency = latency
    first = fleet.add(goal("a", (7.0, 1.0)), goal("b", (7.0, 5.0), stay=30.0))
    fleet.run(latency + 1.5)
    fleet.put("eve", (6.0, 1.0))
    assert fleet.run(60, lambda: first.state is GoalState.DONE)
    assert not fleet.out()


def test_a_robot_that_drops_out_on_a_route_is_back_in_service_when_it_reports():
    fleet = Fleet({"ada": (3.0, 1.0), "bob": (1.0, 1.0)})
    fleet.add(goal("a", (7.0, 1.0), stay=1.0))
    fleet.run(2)
    silence(fleet, "ada", 6)
    assert fleet.run(5, lambda: fleet.out() == {"ada"})
    assert fleet.run(10, lambda: not fleet.out())


def test_a_stay_does_not_end_while_its_robot_is_away():
    fleet = Fleet()
    meter = fleet.add(goal("meter", (2.0, 1.0), stay=10.0, robots=("ada",)))
    assert fleet.run(20, lambda: meter.state is GoalState.AT_STOP)
    fleet.dispatcher.pause()
    fleet.run(1)
    fleet.put("ada", (2.0, 3.0))
    fleet.run(15)
    fleet.dispatcher.resume()
    assert fleet.run(20, lambda: abs(fleet.robots["ada"].pose.position - (2 + 1j)) < 0.01)
    assert not fleet.run(9.5, lambda: meter.state is GoalState.DONE)
    assert fleet.run(2, lambda: meter.state is GoalState.DONE)
