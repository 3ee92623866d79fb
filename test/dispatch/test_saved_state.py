"""What a dispatcher with a state file knows of the one before it."""

import resource
import signal
import sqlite3

import pytest

from ms_star_ros.dispatch.dispatcher import Dispatcher
from ms_star_ros.dispatch.settings import Settings
from ms_star_ros.dispatch.status import FleetState, RobotState
from ms_star_ros.mission.progress import StopState
from ms_star_ros.mission.state_file import StateFile
from ms_star_ros.model.errors import ProblemError
from support.fleets import ManualFleet, crossing, delivery, drop_off, fleet_plan, pick_up, tour


@pytest.fixture
def state_file(tmp_path):
    return StateFile(str(tmp_path / "state"), "dispatcher")


def from_the_first_stop(**how):
    return fleet_plan(ada=tour((1, 0), (3, 0), stops=[pick_up(0, **how), drop_off(1, **how)]))


def test_a_finished_stop_is_not_repeated(state_file):
    first = ManualFleet(delivery(confirm=True), state_file=state_file)
    first.move(ada=1)
    first.dispatcher.finish_stop("parcel", True)
    assert ManualFleet(from_the_first_stop(confirm=True), state_file=state_file).end("ada") == 3


def test_a_stop_can_be_confirmed_before_there_is_a_plan_again(state_file):
    ManualFleet(delivery(confirm=True), state_file=state_file).move(ada=1)
    second = Dispatcher(Settings(), state_file=state_file)
    assert second.finish_stop("parcel", False).robot == "ada"
    assert Dispatcher(Settings(), state_file=state_file).goals[0].state is StopState.FAILED


def test_a_stay_that_was_under_way_is_made_in_full(state_file):
    first = ManualFleet(delivery(stay=5), state_file=state_file)
    first.move(ada=1)
    first.move(4.0)
    second = ManualFleet(from_the_first_stop(stay=5), state_file=state_file)
    assert second.move(4.9) == {}
    assert second.move(0.2)["ada"].line.points[-1] == 3


def test_a_pause_and_a_held_robot_are_kept_until_resume(state_file):
    first = ManualFleet(delivery(), state_file=state_file)
    first.dispatcher.take_out_of_service("ada", "was stopped by another client")
    first.dispatcher.pause()
    first.move()
    second = ManualFleet(delivery(), state_file=state_file)
    assert second.dispatcher.state is FleetState.PAUSED
    assert second.status("ada").message == "was stopped by another client"
    second.dispatcher.resume()
    second.move()
    assert ManualFleet(delivery(), state_file=state_file).status("ada").state is RobotState.DRIVING


def test_records_that_no_plan_lists_leave_the_file(state_file):
    fleet = ManualFleet(delivery(), state_file=state_file)
    fleet.move(ada=1.1)
    assert state_file.read()
    for _ in range(2):
        fleet.dispatcher.offer(fleet_plan(ada=tour((1.1, 0))), fleet.now)
    fleet.move()
    assert state_file.read() == {}


def test_on_a_full_disk_no_robot_leaves_its_stop_and_the_status_says_why(state_file):
    fleet = ManualFleet(delivery(stay=1), state_file=state_file)
    fleet.move(ada=1)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
    try:
        pieces, trouble = fleet.move(2.0), fleet.dispatcher.status().trouble
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert pieces == {}
    assert "cannot be written" in trouble
    assert fleet.move()["ada"].line.points[-1] == 3
    assert fleet.dispatcher.status().trouble == ""


def test_a_locked_file_holds_up_no_stop_and_the_pause_is_saved_later(state_file, tmp_path):
    fleet = ManualFleet(delivery(), state_file=state_file)
    browser = sqlite3.connect(tmp_path / "state", isolation_level=None)
    browser.execute("BEGIN EXCLUSIVE")
    fleet.dispatcher.pause()
    assert fleet.dispatcher.update(fleet.now)["ada"].is_stop
    assert not fleet.dispatcher.status().trouble  # so no write has been waited for
    fleet.dispatcher.save()
    assert "locked" in fleet.dispatcher.status().trouble
    browser.close()
    fleet.move()
    assert Dispatcher(Settings(), state_file=state_file).state is FleetState.PAUSED


@pytest.mark.parametrize("stale", [False, True])
def test_of_the_robots_left_out_before_a_restart_only_held_ones_stay_out(state_file, stale):
    state_file.write({"held": {"cat": "was stopped by another client"}})
    plan = fleet_plan(["bob", "cat"], ada=tour((0, 0), (1, 0)))
    fleet = ManualFleet(plan, state_file=state_file)
    fleet.dispatcher.inherit(plan.unavailable, stale=stale)
    fleet.move(bob=3j, cat=5j)
    request = fleet.dispatcher.replan_request(fleet.now)
    assert (request.reason, request.unavailable) == ("bob is back", ("cat",))


def test_a_held_robot_that_has_gone_since_the_last_start_can_be_forgotten(state_file):
    state_file.write({"held": {"cat": "was stopped by another client"}})
    fleet = ManualFleet(fleet_plan(["cat"], ada=tour((0, 0), (1, 0))), state_file=state_file)
    assert fleet.dispatcher.known_robots == {"ada", "cat"}
    fleet.dispatcher.forget("cat", fleet.now)
    fleet.move()
    fleet.move(1.0)
    request = fleet.dispatcher.replan_request(fleet.now)
    assert (request.unavailable, request.removed) == ((), ("cat",))
    assert state_file.read()["held"] == {}


def test_a_held_robot_that_nobody_knows_of_any_more_is_named_in_no_request(state_file):
    state_file.write({"held": {"cat": "was stopped by another client"}})
    fleet = ManualFleet(crossing(), state_file=state_file)
    fleet.dispatcher.take_out_of_service("bob", "was stopped by another client")
    assert fleet.dispatcher.replan_request(fleet.now).unavailable == ("bob",)


def test_rows_that_make_no_sense_are_refused_by_the_files_name(state_file):
    state_file.write({"goal 1": {"id": "one"}})
    with pytest.raises(ProblemError, match=r"state_file .*state is damaged"):
        Dispatcher(Settings(), state_file=state_file)
