"""Zones that close and open while the fleet runs, and the limits that its robots are sent."""

import math

import pytest

from ms_star_ros import ProblemError
from ms_star_ros.dispatch.shared_limit import Nav2Limit, SharedLimit
from ms_star_ros.fleet.causes import Code
from ms_star_ros.fleet.geometry import Speed
from ms_star_ros.model.zones import Zone
from support.missions import goal
from support.running import Fleet

EAST = ((4.2, 0), (8, 0), (8, 6), (4.2, 6))
SOUTH = ((3, 0), (5, 0), (5, 2), (3, 2))
ADA = {"ada": (1.0, 1.0)}


def done(fleet, name, seconds=120):
    return fleet.run(seconds, lambda: fleet.state_of(name) == "DONE")


@pytest.mark.parametrize("is_running", [True, False])
def test_a_goal_in_a_closed_zone_waits_for_it_to_open_and_holds_up_no_other(is_running):
    fleet = Fleet(zones=(Zone("east", EAST, closed=True),), planning={"discovery_time": 0})
    (fleet.add if is_running else fleet.request)(goal("in", (7, 3)), goal("out", (2, 3)))
    fleet.run(1)
    assert done(fleet, "out")
    cause = fleet.planner.tracker.named("in").cause
    assert (cause.code, cause.text) == (Code.ZONE_CLOSED, "(7, 3) is in the closed zone east")
    fleet.planner.manager.set_zone("east", False)
    assert done(fleet, "in")


def test_a_robot_inside_finishes_its_stop_and_leaves():
    fleet = Fleet(ADA, zones=(Zone("east", EAST),))
    fleet.add(goal("work", (7, 1), confirm=True))
    assert fleet.run(60, lambda: fleet.state_of("work") == "AT_STOP")
    fleet.planner.manager.set_zone("east", True)
    fleet.run(15)
    assert (fleet.state_of("work"), fleet.at("ada")) == ("AT_STOP", pytest.approx(7 + 1j))
    fleet.confirm("work")
    fleet.run(20)
    assert fleet.state_of("work") == "DONE" and fleet.at("ada").real < 4.2 - 0.22


def test_a_robot_turns_back_before_a_zone_that_closes_ahead_of_it():
    fleet = Fleet(ADA, planning={"auto_plan": False})
    fleet.add(goal("far", (7, 1)))
    assert fleet.run(60, lambda: fleet.at("ada").real > 2)
    fleet.planner.manager.set_zone("spill", True, SOUTH)
    assert done(fleet, "far")
    assert not Zone("spill", SOUTH).holds(fleet.tracks[:, 0], 0.21).any()


def test_a_zone_that_closes_elsewhere_stops_no_robot():
    fleet = Fleet(ADA)
    fleet.add(goal("far", (7, 1)))
    assert fleet.run(60, lambda: fleet.at("ada").real > 2)
    fleet.planner.manager.set_zone("spill", True, ((1, 4), (2, 4), (2, 5)))
    assert done(fleet, "far", seconds=10.5)


@pytest.mark.parametrize("has_file", [True, False])
def test_a_closed_zone_outlasts_a_restart(tmp_path, has_file):
    fleet = Fleet(state_file=str(tmp_path / "state") * has_file)
    fleet.add(goal("first", (2, 3)))
    fleet.run(5)
    fleet.planner.manager.set_zone("spill", True, EAST)
    fleet.run(0 if has_file else 2)
    fleet.kill_planner()
    fleet.start_planner()
    fleet.run(1)
    fleet.add(goal("in", (7, 3)))
    fleet.run(10)
    assert fleet.state_of("in") == "BLOCKED"
    fleet.planner.manager.set_zone("spill", False)
    assert done(fleet, "in")


@pytest.mark.parametrize(
    ("name", "area", "words"),
    [
        ("west", (), "there is no zone named 'west', and no area for one; the zones are east"),
        ("east", SOUTH, "zone east: the site file gives it another area"),
        ("far", ((20, 20), (21, 20), (21, 21)), "zone far lies off the map"),
        ("bow", ((1, 1), (2, 2), (2, 1), (1, 2)), "zone bow: its area crosses itself"),
        ("nan", ((1, 1), (2, 2), (2, math.nan)), "zone nan: its area has a corner that is not"),
        ("a\nb", SOUTH, "control character"),
    ],
)
def test_a_bad_change_is_refused_and_changes_nothing(name, area, words):
    fleet = Fleet(zones=(zone := Zone("east", EAST),))
    with pytest.raises(ProblemError, match=words):
        fleet.planner.manager.set_zone(name, True, area)
    assert fleet.planner.logic.site.zones.current == (zone,)


def test_a_goal_that_would_trap_its_robot_is_blocked():
    fleet = Fleet(zones=(Zone("gate", ((3, 0), (5, 0), (5, 6), (3, 6)), one_way=(1, 0)),))
    trap = fleet.add(goal("trap", (7, 3)), goal("near", (2, 3)))
    assert done(fleet, "near")
    assert trap.cause.code is Code.ONE_WAY and "would trap a robot" in trap.cause.text


def test_the_limit_comes_before_the_zone_and_is_lifted_after_it():
    fleet = Fleet(ADA, zones=(Zone("door", SOUTH, speed=0.3),))
    fleet.add(goal("far", (7, 1)))
    limited = []
    while fleet.state_of("far") != "DONE":
        fleet.step()
        limited += [fleet.at("ada").real] * (fleet.robots["ada"].speed_limit == 0.3)
    assert 2.4 < limited[0] < 2.8 and 5 < limited[-1] < 5.3
    assert fleet.robots["ada"].speed_limit == math.inf


def test_a_restarted_dispatcher_lifts_no_limit_from_a_robot_that_stays_in_its_zone():
    fleet = Fleet(ADA, zones=(Zone("east", EAST, speed=0.1),))
    fleet.add(goal("work", (5, 1), confirm=True))
    assert fleet.run(60, lambda: fleet.state_of("work") == "AT_STOP")
    fleet.kill_dispatcher()
    fleet.start_dispatcher()
    fleet.run(5, lambda: False)
    assert fleet.dispatcher.execution and fleet.robots["ada"].speed_limit == 0.1


@pytest.mark.parametrize("lost_at", [1.5, 2.0, 2.5, 3.5])
def test_a_robot_out_of_touch_never_enters_a_zone_without_its_limit(lost_at):
    fleet = Fleet(ADA, zones=(Zone("door", SOUTH, speed=0.3),))
    fleet.add(goal("far", (7, 1)))
    fleet.run(60, lambda: fleet.at("ada").real > lost_at)
    radio = fleet.radios["ada"]
    radio.uplink_down_until = radio.downlink_down_until = fleet.now() + 15
    assert done(fleet, "far")
    track = fleet.tracks[:, 0]
    assert abs(track[1:] - track[:-1])[abs(track[1:].real - 4) < 1].max() < 0.0301


def test_a_robot_that_creeps_under_a_limit_is_not_stalled():
    fleet = Fleet(ADA, zones=(Zone("lab", ((0, 0), (3, 0), (3, 6), (0, 6)), speed=0.008),))
    fleet.add(goal("near", (1.5, 1)))
    assert done(fleet, "near") and fleet.replans == []


def test_nav2_gets_no_limit_that_could_speed_it_up_and_keeps_its_own_filters():
    shared = SharedLimit()
    shared.ours = Speed(0.5, 0.3)
    assert shared.wanted == Nav2Limit(60, is_percentage=True)
    shared.fastest = 0.4
    assert shared.wanted == Nav2Limit(0.3)
    shared.others = Nav2Limit(80, is_percentage=True)
    assert shared.wanted == Nav2Limit(0.3)
    shared.others = Nav2Limit(0.1)
    assert shared.wanted == Nav2Limit(0.1)
    shared.ours = Speed(0.5)
    assert shared.wanted == Nav2Limit(0.1)
