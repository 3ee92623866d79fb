"""What the operator reads, made from snapshots."""

import random

import pytest

from ms_star_ros.cli.fleet.advice import FOR_GOALS, FOR_ROBOTS
from ms_star_ros.cli.fleet.following import Following
from ms_star_ros.cli.fleet.screen import screen
from ms_star_ros.fleet.causes import Code
from ms_star_ros.ros.operator.snapshot import GoalRow, RobotRow, Snapshot

SMALL = Snapshot(
    "running",
    "running",
    robots=(
        RobotRow("ada", "driving", 12),
        RobotRow("bob", "out_of_service", 300, "locked", "is locked: a wheel"),
        RobotRow("cleo", "at_stop", 45),
        RobotRow("dan", "waiting", 4, waiting_for="ada"),
    ),
    goals=(
        GoalRow("old", "done", 1),
        GoalRow("blood", "under_way", 2, "ada", 1, "lab", 3, eta=20, done_in=30, due_in=-60),
        GoalRow("sheets 2", "at_stop", 3, "cleo", 0, "store", awaits_confirmation=True),
        GoalRow("pills", "blocked", 4, place="ward", cause="keep_out", message="it is masked"),
    ),
)


def test_a_small_fleet_is_shown_whole_with_what_to_do():
    assert screen(SMALL, 100, 23) == [
        "Fleet: running. Robots: 1 driving, 1 locked, 1 at a stop, 1 waiting",
        "Goals: 3 open (1 blocked, 1 late). Lately: 1 done",
        "",
        "ROBOT  FOR    DOES",
        "bob    5 min  is locked: a wheel",
        "dan    4 s    waits for ada",
        "cleo   45 s   waits at store until sheets 2 is confirmed",
        "ada    12 s   drives to lab for blood",
        "",
        "GOAL      STATE      ROBOT  NEXT STOP  DONE IN",
        "blood     under way  ada    lab        30 s     late by 90 s; priority 3",
        "pills     blocked           ward                it is masked",
        "sheets 2  at stop    cleo   store               to be confirmed",
        "",
        "What to do",
        "sheets 2: when the work at the stop is done: ms-star confirm 'sheets 2'",
        "bob (locked): once nobody is at it: ms-star unlock bob",
        "pills (keep_out): lift the keep-out zone, or: ms-star cancel pills",
    ]


@pytest.mark.parametrize(("width", "height"), [(80, 23), (40, 16), (200, 60)])
def test_100_robots_and_1000_goals_fit_a_screen_with_the_trouble_first(width, height):
    chance = random.Random(1)
    robots = [RobotRow(f"r{n}", chance.choice(["driving", "waiting"]), n) for n in range(99)]
    robots.append(RobotRow("zed", "silent", 9, "silent", "sends no pose " * 20))
    goals = [GoalRow(f"ゴール{n}\n" * 30, "pending", n, place="lab") for n in range(1000)]
    goals += [GoalRow(code.label, "blocked", cause=code.label) for code in FOR_GOALS]
    snapshot = Snapshot("running", warnings=("planner: x",) * 9, robots=robots, goals=goals)
    lines = screen(snapshot, width, height)
    assert len(lines) <= height and max(map(len, lines)) <= width
    assert any(line.startswith("zed ") for line in lines)
    assert f"{len(goals):,} open ({len(FOR_GOALS)} blocked)" in lines[1]


def test_each_cause_that_can_last_has_advice():
    of_ended_goals = {"stop_failed", "cancelled", "load_on_board", "replaced", "ended_earlier"}
    of_ended_goals |= {"dock_failed", "no_charge"}
    assert {code.label for code in set(Code) - {*FOR_ROBOTS, *FOR_GOALS}} == of_ended_goals


def test_a_missing_node_is_named():
    assert "Start the dispatcher" in screen(Snapshot(has_dispatcher=False), 80, 23)[-1]
    assert "Start the planner" in screen(Snapshot(has_planner=False), 80, 23)[-1]


def test_goals_are_followed_by_id_and_each_piece_of_news_is_told_once():
    following, earlier = Following({5: "a", 6: "b"}), GoalRow("a", "done", 1)
    blocked = GoalRow("a", "blocked", 5, message="no way")
    first = Snapshot(goals=(earlier, blocked, GoalRow("b", "done", 6, "bob")))
    assert following.news(first, 0) == ["a: blocked: no way", "b: done by bob"]
    assert following.news(first, 1) == [] and not following.is_over
    assert following.news(Snapshot(goals=(GoalRow("a", "done", 5),)), 2) == ["a: done"]
    assert following.is_over and following.are_all_done


def test_a_goal_is_lost_only_if_a_running_planner_lacks_it_for_long():
    following = Following({5: "a"})
    assert following.news(Snapshot(has_planner=False), 0) == []
    assert following.news(Snapshot(has_planner=False), 99) == [
        "waiting: the planner is not running"
    ]
    assert following.news(Snapshot(), 100) == []
    assert "lost" in following.news(Snapshot(), 200)[0]
    assert following.summary() == "1 lost" and not following.are_all_done


def test_a_fleet_with_batteries_shows_their_levels():
    robots = (
        RobotRow("ada", "at_stop", 9, charge=0.4, is_charging=True),
        RobotRow("bob", "finished", 9),
    )
    goals = (GoalRow("charge_ada", "at_stop", 9, "ada", 0, "c1"),)
    assert screen(Snapshot("running", robots=robots, goals=goals), 80, 23)[3:6] == [
        "ROBOT  CHARGE  FOR  DOES",
        "ada    40%     9 s  charges at c1",
        "bob            9 s  is idle",
    ]
