"""What keeps a robot out or a goal blocked is named, and ends unasked when its cause does."""

import math
from dataclasses import replace

import pytest

from ms_star_ros.fleet.causes import Code
from ms_star_ros.fleet.geometry import Pose
from ms_star_ros.fleet.naming import FramedGrid
from ms_star_ros.mission.goals.goal import GoalState
from ms_star_ros.model.plan import Status
from support.fleets import status
from support.missions import FLEET, NORTH_DOOR, SOUTH_DOOR, Planning, goal, occupancy, rooms
from support.running import Fleet

HOMING = {"return_home": True}


def mask(*boxes):
    return FramedGrid(occupancy(*boxes), "map")


def is_home(fleet, name, homes=FLEET):
    return abs(fleet.at(name) - complex(*homes[name])) < 0.05


def test_a_robot_under_a_keep_out_zone_is_back_in_service_when_that_is_lifted():
    fleet = Fleet()
    fleet.add(goal("first", (2.0, 5.0)))
    fleet.run(10)
    fleet.show(fleet.map, mask((0, 0, 2, 2)))
    hers = fleet.add(goal("hers", (3.0, 1.0), robots=("ada",)))
    fleet.run(10)
    assert status(fleet, "ada").causes[0].code is Code.KEEP_OUT
    assert hers.state is GoalState.BLOCKED
    fleet.show(fleet.map, None)
    assert fleet.run(20, lambda: hers.state is GoalState.DONE)


def test_a_robot_that_a_keep_out_zone_shuts_out_goes_home_when_that_is_lifted():
    fleet = Fleet(planning=HOMING)
    east = fleet.add(goal("east", (7.0, 1.0), stay=3.0, robots=("ada",)))
    assert fleet.run(30, lambda: east.state is GoalState.AT_STOP)
    fleet.show(fleet.map, mask(SOUTH_DOOR, NORTH_DOOR))
    assert not fleet.run(40, lambda: fleet.at("ada").real < 4)
    fleet.show(fleet.map, None)
    assert fleet.run(30, lambda: is_home(fleet, "ada"))


@pytest.mark.parametrize("guess", [100 + 100j, 4 + 3j, 6 + 3j], ids=["off", "wall", "free"])
def test_a_robot_joins_once_it_is_localised_and_its_first_guess_is_not_its_home(guess):
    fleet = Fleet({"bob": FLEET["bob"]}, planning=HOMING)
    fleet.false_poses["ada"] = Pose(guess)
    fleet.put("ada", FLEET["ada"])
    fleet.robots["ada"].broken = True  # it takes itself to be where its stop has it stand
    fleet.run(0.5)
    fleet.add(goal("first", (2.0, 5.0), robots=("bob",)))
    fleet.run(10)
    del fleet.false_poses["ada"]
    fleet.put("ada", FLEET["ada"])
    fleet.run(3)
    hers = fleet.add(goal("hers", (3.0, 1.0), stay=1.0, robots=("ada",)))
    assert fleet.run(30, lambda: hers.state is GoalState.DONE)
    assert fleet.run(30, lambda: fleet.finished)
    assert is_home(fleet, "ada")


def test_a_robot_that_is_named_in_replan_before_the_first_goal_stays_out():
    planning = Planning()
    planning.replan("ada")
    assert planning.last.plan.status is not Status.INVALID
    planning.add(goal("near_ada", (2.0, 1.0)))
    assert planning.tours() == {"bob": ["near_ada"]}


def test_a_delivery_is_blocked_while_a_robot_that_is_out_stands_on_its_drop():
    fleet = Fleet({**FLEET, "eve": (3.0, 3.0)})
    fleet.dispatcher.lock(["eve"], "")
    parcel = fleet.add(goal("parcel", (2.0, 1.0), (3.0, 3.0)))
    fleet.run(60)
    assert (parcel.state, parcel.cause.code) == (GoalState.BLOCKED, Code.OCCUPIED)
    assert "eve" in parcel.cause.text
    fleet.put("eve", (7.0, 3.0))
    assert fleet.run(60, lambda: parcel.state is GoalState.DONE)
    assert abs(fleet.at(parcel.robot) - (3 + 3j)) < 0.11


@pytest.mark.parametrize("send", [Planning.add, Planning.request])
def test_a_stop_that_is_moved_is_named(send):
    planning = Planning()
    send(planning, goal("parcel", (2.0, 1.0), (3.8, 3.0)))
    [warning] = planning.last.move_warnings()
    assert warning.startswith("stop 1 of goal parcel at (3.8, 3) was moved by")


def test_a_pickup_behind_a_masked_door_is_blamed_and_so_is_the_mask():
    planning = Planning()
    planning.listener.receive_keepout(mask(SOUTH_DOOR, NORTH_DOOR))
    planning.add(goal("parcel", (7.0, 1.0), (2.0, 3.0)))
    cause = planning.status("parcel").cause
    assert cause.code is Code.KEEP_OUT
    assert cause.text.startswith("stop 0 at (7, 1) ")
    assert "keep-out mask" in cause.text


def test_two_robots_that_block_each_other_keep_no_third_from_home():
    # In a shut corridor that is one robot wide, ada and bob have changed places.
    corridor = [(0, 0, 3.9, 0.7), (0, 1.3, 3.9, 1.5), SOUTH_DOOR]
    homes = {"ada": (1.0, 1.0), "bob": (3.0, 1.0), "eve": (7.0, 5.0)}
    planning = Planning(floor=rooms(*corridor), fleet=homes, options={"time_limit": 2}, **HOMING)
    planning.add(goal("first", (7.0, 2.0)))
    planning.move(ada=homes["bob"], bob=homes["ada"])
    planning.add(goal("second", (6.0, 2.0)))
    assert planning.ends()["eve"] == homes["eve"]
    assert set(planning.last.stranded) & {"ada", "bob"}


@pytest.mark.parametrize("step", [3600, -3600])
def test_a_step_of_the_system_clock_changes_no_stay(monkeypatch, step):
    planning = Planning()
    planning.add(goal("meter", (2.0, 1.0), stay=20.0))
    planning.move(ada=(2.0, 1.0))
    monkeypatch.setattr(planning, "date", lambda: Planning.date(planning) + step)
    planning.wait(17)
    assert planning.states() == {"meter": "AT_STOP"}
    planning.wait(4)
    assert planning.states() == {"meter": "DONE"}


def test_a_stay_begins_when_the_robot_has_stopped_turning():
    fleet = Fleet()
    meter = fleet.add(goal("meter", (2.0, 1.0), heading=0.0, stay=2.0, robots=("ada",)))
    assert fleet.run(20, lambda: abs(fleet.at("ada") - (2 + 1j)) < 0.06)
    # Within heading_tolerance all along, it takes 1 s to get to its heading.
    for yaw in range(10, 0, -1):
        fleet.false_poses["ada"] = Pose(2 + 1j, 0.028 * yaw)
        fleet.step()
    del fleet.false_poses["ada"]
    assert not fleet.run(1.9, lambda: meter.state is GoalState.DONE)
    assert fleet.run(1, lambda: meter.state is GoalState.DONE)


def test_finished_clicks_count_against_no_limit(monkeypatch):
    monkeypatch.setattr("ms_star_ros.model.limits.MAX_GOALS", 5)
    planning = Planning()
    for step in range(8):
        planning.click(1.5 + step % 2, 1.0 + step / 10)
        planning.move(ada=(1.5 + step % 2, 1.0 + step / 10))
    assert list(planning.states().values()) == ["DONE"] * 8
    assert len(planning.add(*(goal("", (7.0, 1.0 + step)) for step in range(5)))) == 5


def test_how_long_a_goal_has_waited_survives_a_restart(tmp_path):
    before = Planning(tmp_path / "state")
    before.add(goal("old", (7.0, 1.0)))
    opened_at = before.tracker.named("old").opened_at
    after = Planning(tmp_path / "state", now=500.0)
    assert math.isclose(after.tracker.named("old").opened_at, opened_at, abs_tol=0.01)


def test_repeat_repeats_the_patrol_but_not_a_delivery_beside_it():
    fleet = Fleet(planning={"repeat": True})
    fleet.send_list([(2.0, 5.0), (3.0, 4.0)])
    fleet.run(1)
    fleet.add(replace(goal("parcel", (2.0, 1.0), (3.0, 1.0)), robots=("ada",)))
    fleet.run(65)
    done = [each.name for each in fleet.planner.tracker.ended if each.state is GoalState.DONE]
    assert done.count("parcel") == 1
    assert len(done) > 6
