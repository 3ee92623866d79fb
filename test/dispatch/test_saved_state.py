"""What a dispatcher with a state file knows of the one before it."""

import resource
import signal
import sqlite3

import pytest

from ms_star_ros.dispatch.dispatcher import Dispatcher
from ms_star_ros.dispatch.settings import Settings
from ms_star_ros.fleet.causes import Cause, Code
from ms_star_ros.fleet.messages import (
    FleetState,
    HandoverRequest,
    PublishedPlan,
    RobotProgress,
    RobotState,
    StopState,
)
from ms_star_ros.fleet.naming import FramedPlace
from ms_star_ros.fleet.state_file import StateFile
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.plan import Plan, RobotPlan, Status
from support.fleets import (
    RADIUS,
    ManualFleet,
    crossing,
    delivery,
    drop_off,
    fleet_plan,
    pick_up,
    robot,
    tour,
)


@pytest.fixture
def state_file(tmp_path):
    return StateFile(str(tmp_path / "state"), "dispatcher")


def from_the_first_stop(**how):
    return fleet_plan(ada=tour((1, 0), (3, 0), stops=[pick_up(0, **how), drop_off(1, **how)]))


def restarted(plan, state_file, **positions):
    """Its robots have been seen to stand, on the ground that the file had for them."""
    fleet = ManualFleet(plan, state_file=state_file)
    for _ in range(3):
        fleet.move(0.4, **positions)
    return fleet


def test_a_finished_stop_is_not_repeated(state_file):
    first = ManualFleet(delivery(confirm=True), state_file=state_file)
    first.move(ada=1)
    first.dispatcher.records.finish_stop("parcel", succeeded=True)
    assert restarted(from_the_first_stop(confirm=True), state_file, ada=1).end("ada") == 3


def test_a_stop_can_be_confirmed_before_there_is_a_plan_again(state_file):
    ManualFleet(delivery(confirm=True), state_file=state_file).move(ada=1)
    second = Dispatcher(Settings(), state_file=state_file)
    assert second.records.finish_stop("parcel", succeeded=False).robot == "ada"
    assert Dispatcher(Settings(), state_file=state_file).records.all()[0].state is StopState.FAILED


def test_a_stay_that_was_under_way_is_made_in_full(state_file):
    first = ManualFleet(delivery(stay=5), state_file=state_file)
    first.move(ada=1)
    first.move(4.0)
    second = ManualFleet(from_the_first_stop(stay=5), state_file=state_file)
    assert second.move(4.9) == {}
    assert second.move(0.2)["ada"].line.points[-1] == 3


def test_a_pause_and_a_held_robot_are_kept_until_resume(state_file):
    first = ManualFleet(delivery(), state_file=state_file)
    robot(first, "ada").causes[Code.INTERRUPTED] = ""
    first.dispatcher.pause()
    first.move(ada=0)
    second = ManualFleet(delivery(), state_file=state_file)
    assert second.dispatcher.state is FleetState.PAUSED
    assert second.status("ada").message == "was stopped by another client"
    second.dispatcher.resume()
    second.move()
    assert restarted(delivery(), state_file, ada=0).status("ada").state is RobotState.DRIVING


def test_records_that_no_plan_lists_leave_the_file(state_file):
    fleet = ManualFleet(delivery(), state_file=state_file)
    fleet.move(ada=1.1)
    assert "goal 7" in state_file.read()
    for _ in range(2):
        fleet.dispatcher.offer(fleet_plan(ada=tour((1.1, 0))), fleet.now())
    fleet.move()
    assert state_file.read().keys() == {"robots"}


def test_on_a_full_disk_no_robot_leaves_its_stop_and_the_status_says_why(state_file):
    fleet = ManualFleet(delivery(stay=1), state_file=state_file)
    fleet.move(ada=1)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
    try:
        pieces, trouble = fleet.move(2.0), fleet.dispatcher.saved.trouble
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert pieces == {}
    assert "cannot be written" in trouble
    assert fleet.move()["ada"].line.points[-1] == 3
    assert fleet.dispatcher.saved.trouble == ""


def test_a_locked_file_holds_up_no_stop_and_the_pause_is_saved_later(state_file, tmp_path):
    fleet = ManualFleet(delivery(), state_file=state_file)
    browser = sqlite3.connect(tmp_path / "state", isolation_level=None)
    browser.execute("BEGIN EXCLUSIVE")
    troubles = []
    fleet.send = lambda _, piece: troubles.append((piece.is_stop, fleet.dispatcher.saved.trouble))
    fleet.dispatcher.pause()
    fleet.move(ada=0)
    assert troubles == [(True, "")]  # so no write had been waited for
    assert "locked" in fleet.dispatcher.saved.trouble
    browser.close()
    fleet.move()
    assert Dispatcher(Settings(), state_file=state_file).state is FleetState.PAUSED


@pytest.mark.parametrize("stale", [False, True])
def test_of_the_robots_left_out_before_a_restart_only_held_ones_stay_out(state_file, stale):
    state_file.write({"held": {"cat": "was stopped by another client"}})
    plan = fleet_plan(["bob", "cat"], ada=tour((0, 0), (1, 0)))
    fleet = ManualFleet(plan, state_file=state_file)
    told = RobotProgress(causes=(Cause(Code.STALLED),))
    ada = RobotPlan((), trajectory=plan.tours["ada"].trajectory)
    left_out = FramedPlace((0, 3), "bob"), FramedPlace((0, 5), "cat")
    published = PublishedPlan(
        Plan(Status.FEASIBLE, robots={"ada": ada}),
        1,
        RADIUS,
        unavailable=left_out,
        fleet={"bob": told, "cat": told},
    )
    fleet.loop.receive_plan(published, stale=stale)
    fleet.dispatcher.replan_unanswered(fleet.now())
    fleet.move(1.0, ada=0)
    fleet.move(bob=3j, cat=5j)
    request = fleet.request()
    assert (request.reason, request.unavailable) == ("bob is back", ("cat",))


def test_a_held_robot_that_has_gone_since_the_last_start_can_be_forgotten(state_file):
    state_file.write({"held": {"cat": "was stopped by another client"}})
    fleet = ManualFleet(fleet_plan(["cat"], ada=tour((0, 0), (1, 0))), state_file=state_file)
    fleet.dispatcher.prepare_handover(HandoverRequest(0, removed=("cat",)), fleet.now())
    fleet.move()
    fleet.move(1.0)
    request = fleet.request()
    assert (request.unavailable, request.removed) == ((), ("cat",))
    assert state_file.read()["robots"].keys() == {"ada"}
    assert "held" not in state_file.read()


def test_a_held_robot_that_nobody_knows_of_any_more_is_named_in_no_request(state_file):
    state_file.write({"held": {"cat": "was stopped by another client"}})
    fleet = ManualFleet(crossing(), state_file=state_file)
    robot(fleet, "bob").causes[Code.INTERRUPTED] = ""
    assert fleet.request().unavailable == ("bob",)


def test_rows_that_make_no_sense_are_refused_by_the_files_name(state_file):
    state_file.write({"goal 1": {"id": "one"}})
    with pytest.raises(ProblemError, match=r"state_file .*state is damaged"):
        Dispatcher(Settings(), state_file=state_file)
