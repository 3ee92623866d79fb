"""A robot that moves by itself at a stop has the room to do so."""

import pytest

from ms_star_ros.fleet.causes import Code
from ms_star_ros.fleet.geometry import Piece, Polyline
from ms_star_ros.fleet.naming import FramedGrid, FramedPlace
from ms_star_ros.simulation.motion_checks import least_gap
from support.fleets import RADIUS
from support.missions import DEAD_END, goal, occupancy
from support.running import Fleet

OPEN = FramedGrid(occupancy(), "map")
STOP, ROOM = 4 + 3j, 1.0
CLEAR = ROOM + 2 * RADIUS - 0.01


def stop_with_room(fleet):
    fleet.add(goal("lift", (STOP.real, STOP.imag), room=ROOM, confirm=True, robots=("ada",)))
    assert fleet.run(60, lambda: fleet.state_of("lift") == "AT_STOP")


def nearest_of_bob(fleet, seconds):
    gaps = []
    fleet.run(seconds, lambda: gaps.append(abs(fleet.at("bob") - STOP)))
    return min(gaps)


def test_the_stop_begins_only_when_an_idle_robot_has_left_the_room():
    fleet = Fleet({"ada": (1.0, 3.0), "bob": (4.7, 3.0)}, OPEN)
    stop_with_room(fleet)
    assert nearest_of_bob(fleet, 5) >= CLEAR


@pytest.mark.parametrize("victims", ["", "planner", "dispatcher", "planner dispatcher"])
def test_others_drive_round_it_also_after_a_restart(victims, tmp_path):
    fleet = Fleet({"ada": (3.0, 3.0), "bob": (1.0, 3.6)}, OPEN, state_file=str(tmp_path / "state"))
    stop_with_room(fleet)
    for step in ("kill", "start"):
        for victim in victims.split():
            getattr(fleet, f"{step}_{victim}")()
        fleet.run(2)
    fleet.add(goal("beyond", (7.0, 3.6), robots=("bob",)))
    assert nearest_of_bob(fleet, 40) >= CLEAR
    assert (fleet.state_of("beyond"), fleet.out()) == ("DONE", set())


def test_it_leaves_after_a_stay_that_ended_while_no_dispatcher_ran(tmp_path):
    fleet = Fleet({"ada": (3.0, 3.0)}, OPEN, state_file=str(tmp_path / "state"))
    lift = fleet.add(goal("lift", (STOP.real, STOP.imag), (6.0, 3.0), room=ROOM, stay=3.0))
    assert fleet.run(60, lambda: fleet.state_of("lift") == "AT_STOP")
    for victim in ("dispatcher", "planner"):
        getattr(fleet, f"kill_{victim}")()
    fleet.start_planner()
    assert fleet.run(60, lambda: fleet.state_of(lift.name) == "UNDER_WAY")
    fleet.start_dispatcher()
    assert fleet.run(60, lambda: fleet.state_of(lift.name) == "DONE")


def test_a_goal_inside_waits_and_the_robot_drives_on_from_where_it_has_moved_to():
    fleet = Fleet({"ada": (3.0, 3.0), "bob": (1.0, 5.0)}, OPEN)
    stop_with_room(fleet)
    ada = fleet.robots["ada"]
    ada.follow(Piece(Polyline([STOP, STOP + 0.8j]), 0.0))
    inside = fleet.add(goal("inside", (4.5, 3.0), stay=1.0, robots=("bob",)))
    assert nearest_of_bob(fleet, 15) >= CLEAR
    assert inside.cause.code is Code.IN_ROOM
    assert (fleet.at("ada"), fleet.progress.robots["ada"].causes) == (STOP + 0.8j, ())
    fleet.confirm("lift")
    fleet.add(goal("on", (7.0, 5.0), robots=("ada",)))
    assert fleet.run(60, lambda: fleet.state_of("inside") == fleet.state_of("on") == "DONE")
    assert least_gap(fleet.tracks) >= 2 * RADIUS - 0.005


def test_two_stops_whose_rooms_overlap_are_made_in_turn():
    fleet = Fleet({"ada": (1.0, 3.0), "bob": (7.0, 3.0)}, OPEN)
    stops = {"ada": (3.5, 3.0), "bob": (4.5, 3.0)}
    fleet.add(*(goal(name, at, room=ROOM, stay=5.0, robots=(name,)) for name, at in stops.items()))
    states = []
    fleet.run(80, lambda: states.append({fleet.state_of(name) for name in stops}))
    assert states[-1] == {"DONE"} and {"AT_STOP"} not in states


@pytest.mark.parametrize("return_home", [False, True])
@pytest.mark.parametrize("load", [None, 1.0])
def test_a_robot_steps_aside_for_one_that_it_has_shut_in(load, return_home):
    floor = FramedGrid(occupancy(*DEAD_END), "map")
    fleet = Fleet({"ada": (2.0, 3.0), "bob": (7.5, 3.0)}, floor, {"return_home": return_home})
    then = (FramedPlace((6.6, 3.0), stay=2.0, room=ROOM),)
    fleet.add(FramedPlace((3.0, 3.0), "lift", then=then, load=load, robots=("ada",)))
    assert fleet.run(90, lambda: fleet.state_of("lift") == "DONE")
    assert least_gap(fleet.tracks) >= 2 * RADIUS - 0.005
