"""What outlasts the planner: in the state file, and in the checkpoint."""

import shutil
import sqlite3
from pathlib import Path

import pytest

from ms_star_ros.fleet.naming import FramedGrid
from ms_star_ros.fleet.state_file import StateFile
from ms_star_ros.mission.goals.goal import GoalState
from ms_star_ros.model.errors import ProblemError
from support.missions import FLEET, Planning, goal, occupancy
from support.running import Fleet

MOVED = {"ada": (2.0, 1.0), "bob": (3.0, 5.0), "eve": (7.0, 3.0)}
PARCEL = goal("parcel", (2.0, 1.0), (7.0, 5.0), stay=2.0, confirm=True, robots=("ada",))


def half_done(path):
    planning = Planning(path, fleet={**FLEET, "eve": MOVED["eve"]})
    planning.tell()
    planning.request(goal("done", (3.0, 5.0)), return_home=True)
    planning.add(PARCEL, goal("", (6.0, 1.0), heading=1.0), goal("dropped", (6.0, 2.0)))
    planning.move(**MOVED)
    planning.tell(planning.record("parcel", 1))
    planning.cancel("dropped")
    planning.replan("eve")
    return planning


def assert_carries_on(planning):
    assert planning.status("parcel")[2:5] == (GoalState.UNDER_WAY, "ada", 1)
    assert [each.name for each in planning.last.progress] == ["parcel", "goal_1"]
    assert planning.last.planned.problem.goals[1].heading == 1
    assert planning.ends() == FLEET
    assert planning.add(PARCEL, goal("", (5.0, 1.0))) == ["parcel", "goal_2"]


def test_the_state_file_keeps_goals_stops_homes_and_who_is_out(tmp_path):
    before = half_done(tmp_path / "state")
    after = Planning(tmp_path / "state", fleet=MOVED)
    assert [status[:3] for status in after.statuses()] == [at[:3] for at in before.statuses()]
    assert_carries_on(after)


def test_a_stored_file_of_format_1_opens(tmp_path):
    shutil.copy(Path(__file__).with_name("state_format_1.sqlite"), tmp_path / "state")
    planning = Planning(tmp_path / "state", fleet=MOVED)
    assert (planning.states()["done"], planning.states()["dropped"]) == ("DONE", "CANCELLED")
    assert_carries_on(planning)


def test_a_file_that_both_nodes_of_3a693c9_left_in_mid_mission_resumes_whole(tmp_path):
    """They were paused and killed while ada waited at the drop of `waits`, and eve was out."""
    shutil.copy(Path(__file__).with_name("state_format_1_in_mid_mission.sqlite"), tmp_path / "s")
    poses = {"ada": (3.0, 0.6), "bob": (1.5, 3.2), "eve": (3.0, 2.0)}
    hall = FramedGrid(occupancy(width=6, height=4), "map")
    fleet = Fleet(poses, hall, {"return_home": True}, state_file=str(tmp_path / "s"))
    fleet.run(10)
    names = "done", "dropped", "waits", "parcel", "queued"
    states = ["DONE", "CANCELLED", "AT_STOP", "ASSIGNED", "ASSIGNED"]
    assert [fleet.state_of(name) for name in names] == states
    assert fleet.planner.tracker.ended[1].status().message == "cancelled by name"
    assert (fleet.dispatcher.paused, fleet.out()) == (True, {"eve"})

    assert fleet.dispatcher.records.finish_stop("waits", succeeded=True).stop == 1
    fleet.dispatcher.resume()
    assert fleet.run(120, lambda: fleet.finished and not fleet.planner.tracker.open)
    fleet.run(1)
    assert [fleet.state_of(name) for name in names[2:]] == ["DONE"] * 3
    assert [fleet.at(name) for name in poses] == pytest.approx([1 + 1j, 1 + 3j, 3 + 2j], abs=0.01)


def test_an_addition_or_a_cancel_is_on_the_disk_when_it_is_answered(tmp_path):
    manager = Planning(tmp_path / "state").manager
    manager.add_goals([PARCEL, goal("other", (2.0, 2.0))])
    manager.cancel_goals(["other"])
    assert Planning(tmp_path / "state").states() == {"other": "CANCELLED", "parcel": "ASSIGNED"}


def test_a_full_disk_refuses_the_addition_and_changes_nothing(tmp_path):
    planning = Planning(tmp_path / "state")
    planning.add(PARCEL)
    database = planning.logic.state._file._database
    database.execute("PRAGMA max_page_count = 1")  # SQLite's own way to run out of room
    many = [goal(f"n{number}", (2.0, 2.0)) for number in range(100)]
    with pytest.raises(ProblemError, match=r"state_file .* full"):
        planning.add(*many)
    assert planning.states() == Planning(tmp_path / "state").states() == {"parcel": "ASSIGNED"}
    database.execute("PRAGMA max_page_count = 1000")
    assert len(planning.manager.add_goals(many)) == 100


@pytest.mark.parametrize("key", ["mission", "goal/%"])
def test_records_that_make_no_sense_are_refused_and_left_untouched(tmp_path, key):
    path = tmp_path / "state"
    Planning(path).add(PARCEL)
    with sqlite3.connect(path) as database:
        database.execute("UPDATE state SET value = '{}' WHERE key LIKE ?", [key])
    before = StateFile(str(path), "planner").read()
    with pytest.raises(ProblemError, match=f"{path} is damaged"):
        Planning(path)
    assert StateFile(str(path), "planner").read() == before


def test_with_no_file_the_checkpoint_carries_on_and_keeps_what_was_added_meanwhile():
    last = half_done(None).last
    planning = Planning(fleet=MOVED)
    planning.manager.add_goals([PARCEL, goal("early", (3.0, 3.0))])
    planning.tell(plan_id=last.id, checkpoint=last.checkpoint)
    assert planning.states()["early"] == "ASSIGNED"
    planning.cancel("early")
    assert_carries_on(planning)


@pytest.mark.parametrize("text", ["", "[]", "{}", '{"digests": ["", ""], "visited": [[1]]}'])
def test_a_foreign_checkpoint_is_refused(text):
    with pytest.raises(ProblemError, match="checkpoint"):
        Planning().logic.state.adopt(1, text)
