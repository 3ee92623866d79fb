import json
import signal

import pytest

from ms_star_ros import ProblemError, load_plan
from ms_star_ros.bench.floor_plans import floor_plan, save_floor_plan
from ms_star_ros.drawing import picture
from ms_star_ros.planning import planner
from support.command_line import (
    TWO_ROWS,
    WALLED_IN,
    ms_star,
    refusal,
    write_lines,
    write_scenario,
)


@pytest.fixture(autouse=True)
def in_a_folder_with_problems(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_lines(tmp_path / "rows.json", TWO_ROWS)
    write_lines(tmp_path / "walled.json", WALLED_IN)


def test_the_summary_gives_the_proof_and_each_tour():
    outcome = ms_star("solve", "rows.json")
    assert (outcome.code, outcome.err) == (0, "")
    lines = outcome.out.splitlines()
    assert lines[0].startswith("optimal: cost 8, lower bound 8, in ")
    assert [line.split() for line in lines[-2:]] == [["ada", "4", "0", "0"], ["bob", "4", "1", "1"]]


def test_the_summary_in_metres_tells_of_a_moved_goal(tmp_path):
    save_floor_plan(floor_plan(4, 2, seed=0, door_width=1), tmp_path / "room.yaml")
    mission = {"map": "room.yaml", "robots": {"ada": [1, 1]}, "goals": {"shelf": [3.8, 1]}}
    outcome = ms_star("solve", write_lines(tmp_path / "room.json", mission))
    assert outcome.code == 0
    assert "robot  metres  seconds" in outcome.out
    assert "moved goal shelf at (3.8, 1) by 0." in outcome.out


def test_a_moved_later_stop_is_told_saved_and_checked(tmp_path):
    save_floor_plan(floor_plan(4, 2, seed=0, door_width=1), tmp_path / "room.yaml")
    goals = {"parcel": {"at": [2, 1], "then": [{"at": [3.8, 1], "stay": 2}]}}
    write_lines(tmp_path / "room.json", {"map": "room.yaml", "robots": [[1, 1]], "goals": goals})
    outcome = ms_star("solve", "room.json", "--output", "plan.json", "--plot", "plan.svg")
    assert "moved stop 1 of goal parcel at (3.8, 1) by 0." in outcome.out
    assert ms_star("check", "room.json", "plan.json").out == "valid\n"


def test_a_dash_prints_only_the_json_and_warnings_go_to_stderr(tmp_path):
    problem = write_lines(tmp_path / "fast.json", {**TWO_ROWS, "speed": 2})
    outcome = ms_star("solve", problem, "--output", "-")
    assert json.loads(outcome.out)["cost"] == 8
    assert outcome.err.startswith("ms-star: warning: speed is ignored")


def test_a_scenario_is_solved_and_checked(tmp_path):
    counts = [write_scenario(tmp_path), "--robots", 2, "--goals", 1]
    assert ms_star("solve", *counts, "--output", "plan.json").code == 0
    assert load_plan("plan.json").cost == 6
    assert ms_star("check", *counts, "plan.json").out == "valid\n"


def test_check_says_what_is_wrong(tmp_path):
    plan = json.loads(ms_star("solve", "rows.json", "--output", "-").out)
    plan["robots"]["bob"]["path"][1] = [1, 1]
    outcome = ms_star("check", "rows.json", write_lines(tmp_path / "plan.json", plan))
    assert outcome.code == 1
    assert "bob" in outcome.out


def test_an_impossible_mission_exits_1_unless_a_flag_skips_its_goal():
    refused = ms_star("solve", "walled.json")
    assert refused.code == 1
    assert refused.out.startswith("infeasible: ")
    assert "safe" in refused.out
    skipped = ms_star("solve", "walled.json", "--skip-unreachable")
    assert skipped.code == 0
    assert "skipped goal safe at (3, 0)" in skipped.out


def test_a_failure_is_saved_only_where_no_plan_would_be_lost(tmp_path):
    assert ms_star("solve", "walled.json", "--output", "plan.json").code == 1
    assert load_plan("plan.json").status == "infeasible"
    assert ms_star("solve", "walled.json", "--output", "plan.json").err == ""
    ms_star("solve", "rows.json", "--output", "plan.json")
    earlier = (tmp_path / "plan.json").read_bytes()
    assert "left as it was" in ms_star("solve", "walled.json", "--output", "plan.json").err
    refusal("solve", "absent.json", "--output", "plan.json")
    assert (tmp_path / "plan.json").read_bytes() == earlier


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--output", "absent/plan.json"], "there is no folder"),
        (["--output", "."], "it is a folder"),
        (["--output", "./rows.json"], "would overwrite"),
        (["--output", "a.png", "--plot", "a.png"], "would overwrite"),
        (["--plot", "tours.jpg"], "must end in one of .png, .svg, .gif"),
    ],
)
def test_output_paths_are_refused_before_solving(flags, cause, monkeypatch):
    monkeypatch.setattr(planner, "solve", lambda *_, **__: pytest.fail("it solved"))
    assert cause in refusal("solve", "rows.json", *flags)


def test_a_failed_mission_is_drawn_too(tmp_path):
    assert ms_star("solve", "walled.json", "--plot", "why.png").code == 1
    assert (tmp_path / "why.png").read_bytes().startswith(b"\x89PNG")


def test_a_failing_plot_loses_no_plan(monkeypatch):
    def fail(*_, **__):
        raise ProblemError("the disk is full")

    monkeypatch.setattr(picture, "draw_plan", fail)
    outcome = ms_star("solve", "rows.json", "--output", "plan.json", "--plot", "tours.png")
    assert (outcome.code, outcome.err) == (2, "ms-star: error: the disk is full\n")
    assert outcome.out.startswith("optimal")
    assert load_plan("plan.json").cost == 8


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_cancels_the_search_and_keeps_the_plan_in_hand(number, monkeypatch):
    real_solve, handler, answers = planner.solve, signal.getsignal(number), []

    def solve_with_signal(problem, cancelled, **options):
        def on_plan(plan):
            if plan.found and not answers:
                answers.append(cancelled())
                signal.raise_signal(number)
                answers.append(cancelled())

        return real_solve(problem, on_plan=on_plan, cancelled=cancelled, **options)

    monkeypatch.setattr(planner, "solve", solve_with_signal)
    assert ms_star("solve", "rows.json", "--output", "plan.json").code == 0
    assert answers == [False, True]
    assert load_plan("plan.json").found
    assert signal.getsignal(number) is handler


@pytest.mark.parametrize(
    ("goals", "advised"), [([[5, 0], [5, 1], [6, 1]], True), ([[6, 0]], False), ([[1, 0]], False)]
)
def test_an_idle_robot_beside_a_long_tour_points_to_makespan(tmp_path, goals, advised):
    mission = {"grid": ["......."] * 2, "robots": [[0, 0], [0, 1]], "goals": goals}
    outcome = ms_star("solve", write_lines(tmp_path / "far.json", mission))
    assert ("try --objective makespan" in outcome.out) == advised


def test_a_goal_off_the_map_is_refused_unless_it_may_be_skipped(tmp_path):
    far = write_lines(tmp_path / "far.json", {**TWO_ROWS, "goals": {"yard": [40, 0]}})
    assert "far.json: goal yard at (40, 0) is off the map" in refusal("solve", far)
    outcome = ms_star("solve", far, "--skip-unreachable", "--output", "plan.json")
    assert "skipped goal yard at (40, 0)" in outcome.out
    assert ms_star("check", far, "plan.json", "--skip-unreachable").out == "valid\n"


@pytest.mark.parametrize(
    "words",
    [
        ["solve", "p.yaml", "--plot", "s-floor.png"],
        ["solve", "p.yaml", "--output", "s-floor.yaml"],
        ["solve", "p.yaml", "--output", "goals.csv"],
        ["generate", "s-floor.yaml", "--robots", "1", "--goals", "1", "--output", "s-floor.png"],
        ["bench", "s.jsonl", "--plot", "s-floor.png"],
        ["bench", "s.jsonl", "--output", "s-floor.yaml"],
    ],
)
def test_no_command_overwrites_a_file_that_its_input_names(words, tmp_path):
    sizes = ["--robots", "1", "--goals", "1", "--count", "1"]
    assert ms_star("generate", "--floor-plan", "8", "8", *sizes, "--output", "s.jsonl").code == 0
    lines = (tmp_path / "s.jsonl").read_text()
    (tmp_path / "s.jsonl").write_text('{"grid": [".."], "robots": [[0, 0]]}\n' + lines)
    (tmp_path / "goals.csv").write_text("x,y\n2,2\n")
    (tmp_path / "p.yaml").write_text("map: s-floor.yaml\nrobots: [[1, 1]]\ngoals: goals.csv\n")
    before = (tmp_path / words[-1]).read_bytes()
    assert ms_star(*words).code == 2
    assert (tmp_path / words[-1]).read_bytes() == before
