"""Events that fall between the planner's and the dispatcher's steps."""

import pytest

from ms_star_ros.bench.shift.fleet import STEP, RunningFleet
from ms_star_ros.mission.goals.goal import GoalState
from ms_star_ros.model.problem import Place
from ms_star_ros.model.worlds import Floor
from ms_star_ros.simulation.robot import Delays, SimulatedRobot
from support.missions import FLEET, NORTH_DOOR, SOUTH_DOOR, goal, rooms


class Fleet(RunningFleet):
    def __init__(self, starts=FLEET, **options):
        places = [Place(at, name) for name, at in starts.items()]
        super().__init__(Floor(rooms().grid), places, Delays(), seed=0, **options)

    def add(self, *goals):
        self.planner.manager.add_goals(goals)
        return self.planner.manager.state.tracker.named(goals[0].name)

    def put(self, name, at):
        self.robots[name] = SimulatedRobot.at(Place(at, name), 0.5, Delays(), 0)

    def run(self, seconds, until=lambda: False):
        for _ in range(round(seconds / STEP)):
            self.step()
            if until():
                return True
        return False


@pytest.mark.parametrize("steps", range(1, 5))
def test_a_pick_up_that_is_confirmed_during_a_plan_does_not_end_a_blocked_delivery(steps):
    fleet = Fleet()
    parcel = fleet.add(goal("parcel", (2.0, 1.0), (7.0, 1.0), confirm=True))
    assert fleet.run(20, lambda: parcel.state is GoalState.AT_STOP)
    fleet.planner.listener.hear_map(rooms(SOUTH_DOOR, NORTH_DOOR))
    fleet.run(3)
    fleet.add(goal("other", (2.0, 5.0)))
    fleet.run(steps * STEP)
    fleet.dispatcher.finish_stop("parcel", True)
    fleet.run(5)
    assert (parcel.state, parcel.stop) == (GoalState.BLOCKED, 1)


@pytest.mark.parametrize("latency", [0.2, 2.0])
def test_a_robot_that_joins_on_a_route_is_taken_into_service(latency):
    fleet = Fleet(latency=latency)
    first = fleet.add(goal("a", (7.0, 1.0)), goal("b", (7.0, 5.0), stay=30.0))
    fleet.run(latency + 1.5)
    fleet.put("eve", (6.0, 1.0))
    assert fleet.run(60, lambda: first.state is GoalState.DONE)
    assert not fleet.planner.manager.mission.unavailable


def test_a_robot_that_drops_out_on_a_route_is_back_in_service_when_it_reports():
    fleet = Fleet({"ada": (3.0, 1.0), "bob": (1.0, 1.0)})
    fleet.add(goal("a", (7.0, 1.0), stay=1.0))
    fleet.run(2)
    ada = fleet.robots.pop("ada")
    fleet.robots = WithAbsent(fleet.robots, ada)
    assert fleet.run(5, lambda: fleet.planner.manager.mission.unavailable == ("ada",))
    fleet.robots["ada"] = ada
    assert fleet.run(10, lambda: not fleet.planner.manager.mission.unavailable)


class WithAbsent(dict):
    """The absent robot still gets its pieces, but reports no pose."""

    def __init__(self, robots, absent):
        super().__init__(robots)
        self._absent = absent

    def __missing__(self, _):
        return self._absent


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
