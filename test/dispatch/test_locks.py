"""A locked robot stands until `unlock_robots` names it."""

import pytest

from ms_star_ros.fleet.causes import Code
from ms_star_ros.fleet.messages import RobotState
from ms_star_ros.fleet.naming import FramedPlace
from ms_star_ros.mission.cycle.run import Caller
from ms_star_ros.mission.manager import Request
from ms_star_ros.model.errors import ProblemError
from support.fleets import status
from support.missions import FLEET, goal
from support.running import Fleet

THREE = {**FLEET, "eve": (1.0, 3.0)}


def request_with_ada(fleet):
    robots = tuple(FramedPlace((fleet.at(name).real, fleet.at(name).imag), name) for name in THREE)
    request = Request(robots, (goal("more", (2.0, 2.0), robots=("ada",)),))
    fleet.planner.manager.request(request, fleet.planner_settings, Caller())


def restart(*nodes):
    def act(fleet):
        for step in ("kill", "start"):
            for node in nodes:
                getattr(fleet, f"{step}_{node}")()

    return act


@pytest.mark.parametrize(
    ("attempt", "has_file"),
    [
        pytest.param(lambda fleet: fleet.replan(), False, id="replan"),
        pytest.param(lambda fleet: fleet.replan("bob"), False, id="taking out another"),
        pytest.param(lambda fleet: fleet.replan(removed=("ada",)), False, id="removal"),
        pytest.param(lambda fleet: fleet.dispatcher.resume(), False, id="resume"),
        pytest.param(lambda fleet: fleet.dispatcher.unlock(["bob"]), False, id="another's unlock"),
        pytest.param(request_with_ada, False, id="request"),
        pytest.param(restart("dispatcher"), False, id="dispatcher"),
        pytest.param(restart("planner"), False, id="planner"),
        pytest.param(restart("planner", "dispatcher"), True, id="both nodes"),
    ],
)
def test_nothing_but_an_unlock_frees_a_locked_robot(tmp_path, attempt, has_file):
    fleet = Fleet(THREE, state_file=str(tmp_path / "state") if has_file else "")
    fleet.add(goal("hers", (7.0, 1.0), robots=("ada",)))
    fleet.run(2)
    fleet.dispatcher.lock(["ada"], "changing a wheel")
    fleet.run(2)
    stands_at = fleet.at("ada")

    attempt(fleet)
    fleet.run(60)
    told = status(fleet, "ada")
    assert (fleet.at("ada"), told.state) == (stands_at, RobotState.OUT_OF_SERVICE)
    assert (told.causes[0].code.label, told.message) == ("locked", "is locked: changing a wheel")

    fleet.dispatcher.unlock(["ada"])
    assert fleet.run(60, lambda: not fleet.planner.tracker.open)


def test_an_unlock_holds_if_the_next_dispatcher_starts_before_the_planner_has_learnt_of_it():
    fleet = Fleet()
    fleet.dispatcher.lock(["ada"], "")
    fleet.add(goal("hers", (7.0, 1.0), robots=("ada",)))
    fleet.run(2)
    fleet.to_planner.delay = 1.0
    fleet.dispatcher.unlock(["ada"])
    fleet.run(0.1)
    restart("dispatcher")(fleet)
    assert fleet.run(60, lambda: not fleet.planner.tracker.open)


def test_locks_add_up_and_can_be_set_before_any_goal():
    fleet = Fleet(THREE)
    fleet.dispatcher.lock(["ada"], "")
    fleet.dispatcher.lock(["bob"], "")
    near_ada = fleet.add(goal("a", (2.0, 1.0)), goal("b", (2.0, 5.0)))
    assert fleet.run(60, lambda: not fleet.planner.tracker.open)
    assert (near_ada.robot, fleet.out()) == ("eve", {"ada", "bob"})
    assert fleet.robots["ada"].odometer == fleet.robots["bob"].odometer == 0


def test_a_whole_fleet_that_is_locked_says_so_and_goes_on_once_one_is_unlocked():
    fleet = Fleet()
    first = fleet.add(goal("a", (7.0, 1.0)))
    fleet.run(2)
    fleet.dispatcher.lock(list(FLEET), "fire drill")
    fleet.run(10)
    assert (first.cause.code, "fire drill" in first.cause.text) == (Code.NO_ROBOT, True)
    fleet.dispatcher.unlock(["bob"])
    assert fleet.run(60, lambda: not first.is_open)


@pytest.mark.parametrize(
    ("names", "reason", "cause"),
    [
        (["ada", "zed"], "", "'zed' is no known robot"),
        ([], "", "names is empty"),
        (["ada"], "one\ntwo", "control character"),
        (["ada"], "x" * 200_000, "longer than the limit"),
    ],
    ids=["stranger", "nobody", "newline", "long"],
)
def test_a_bad_lock_is_refused_whole(names, reason, cause):
    fleet = Fleet()
    with pytest.raises(ProblemError, match=cause):
        fleet.dispatcher.lock(names, reason)
    assert not status(fleet, "ada").causes
