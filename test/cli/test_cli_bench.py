import json
import shlex
import signal
import sys

import pytest

from ms_star_ros.bench import runner
from support.command_line import (
    TWO_ROWS,
    WALLED_IN,
    ms_star,
    read_lines,
    refusal,
    write_lines,
    write_scenario,
)

# It walks its one robot to the right, after one needless wait.
DAWDLER = """
import json, pathlib, sys
problem = json.load(sys.stdin)
pathlib.Path("request.json").write_text(json.dumps(problem))
robots = {"ada": {"path": [[0, 0], [0, 0], [1, 0], [2, 0]], "goals": [0]}}
print(json.dumps({"status": "feasible", "cost": 3, "seconds": 42, "robots": robots}))
"""


@pytest.fixture(autouse=True)
def in_a_folder_with_a_set(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_lines(
        tmp_path / "set.jsonl",
        {"name": "rows", **TWO_ROWS, "reference": {"best_known": 8}},
        {"name": "walled", **WALLED_IN},
    )


def bench(*words):
    outcome = ms_star("bench", "set.jsonl", "--output", "-", *words)
    return outcome, [json.loads(line) for line in outcome.out.splitlines()]


def test_configurations_run_side_by_side(tmp_path):
    outcome = ms_star(
        *("bench", "set.jsonl", "--output", "runs.jsonl", "--plot", "runs.svg", "--time-limit", 7),
        *("--config", "strict", "--config", "$lax$:skip_unreachable=true,time-limit=9"),
    )
    assert outcome.code == 0
    runs = read_lines(tmp_path / "runs.jsonl")
    assert [(run["configuration"], run["time_limit"], run["status"]) for run in runs] == [
        ("strict", 7, "optimal"),
        ("$lax$", 9, "optimal"),
        ("strict", 7, "infeasible"),
        ("$lax$", 9, "optimal"),
    ]
    assert 0 < runs[0]["first_plan_seconds"] <= runs[0]["seconds"]
    assert "plan" not in runs[0]
    assert "[2/2] walled, strict: infeasible" in outcome.err
    assert "strict against $lax$: of 1 solved by both, 0 costlier and 0 cheaper" in outcome.out
    assert "$lax$" in (tmp_path / "runs.svg").read_text()


def test_another_solver_gets_the_problem_and_is_judged_on_its_own_time(tmp_path):
    write_scenario(tmp_path)
    problem = {"Map": "open.map", "robots": {"ada": [0, 0]}, "goals": [[2, 0]]}
    write_lines(tmp_path / "set.jsonl", {**problem, "reference": {"best_known": 2}})
    outcome, (_, theirs) = bench("--solver", "peer:" + shlex.join([sys.executable, "-c", DAWDLER]))
    assert outcome.code == 0
    assert read_lines(tmp_path / "request.json") == [
        {
            "map": str(tmp_path.resolve() / "open.map"),
            "robots": {"ada": [0, 0]},
            "goals": [[2, 0]],
            "time_limit": 10,
        }
    ]
    assert theirs["seconds"] == 42 != theirs["wall_seconds"]
    assert "default against peer: of 1 solved by both, 0 costlier and 1 cheaper" in outcome.err


def test_a_solver_that_prints_no_plan_is_a_fault():
    outcome, (_, theirs) = bench("--select", "r*", "--solver", "peer:echo hello")
    assert (outcome.code, theirs["status"]) == (1, "error")
    assert "not valid JSON" in theirs["faults"][0]


def test_a_replan_is_for_what_is_left():
    _, [run] = bench("--select", "rows", "--replan-at", 0.5, "--keep-plans")
    assert (run["cost"], run["faults"]) == (4, [])
    assert run["plan"]["robots"]["ada"]["path"][0] == [2, 0]


def test_cancelling_is_timed_from_the_request():
    _, [run] = bench("--select", "rows", "--cancel-after", 0)
    assert (run["status"], run["cancel_seconds"]) == ("cancelled", run["seconds"])


def test_a_bad_problem_is_reported_and_the_rest_are_run(tmp_path):
    write_lines(tmp_path / "set.jsonl", {**TWO_ROWS, "goals": [[9, 9]]}, TWO_ROWS)
    outcome, [run] = bench()
    assert (outcome.code, run["problem"]) == (2, "set/2")
    assert "set.jsonl: line 1: goal 0 at (9, 9) is off the map" in outcome.err


def test_an_interrupt_keeps_the_results_so_far(monkeypatch):
    run_own = runner.run_own

    def stop_at_the_second(entry, configuration):
        if entry.line == 2:
            signal.raise_signal(signal.SIGTERM)
        return run_own(entry, configuration)

    monkeypatch.setattr(runner, "run_own", stop_at_the_second)
    outcome, runs = bench()
    assert (outcome.code, len(runs)) == (130, 1)
    assert "interrupted after 1 of 2 runs" in outcome.err
    assert "proved" in outcome.err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--select", "nothing*"], "no name matches nothing*; the first is rows"),
        (["--config", "algorithm=ms-star"], "write NAME, or NAME:OPTION=VALUE"),
        (["--config", "a:algoritm=ms-star"], "did you mean algorithm?"),
        (["--config", "a:allow_unknown=maybe"], "must be true or false"),
        (["--config", "a", "--config", "a"], "two configurations are named a"),
        (["--solver", "peer"], "write NAME:COMMAND"),
        (["--solver", "peer:./absent"], "not a program"),
        (["--solver", "peer:echo 'open"], "no closing quotation"),
        (["--solver", "peer:echo", "--replan-at", "0"], "cannot measure another"),
        (["--plot", "runs.gif"], "must end in one of .png, .svg"),
        (["--output", "set.jsonl"], "would overwrite"),
        (["--keep-plans"], "needs an --output"),
    ],
)
def test_bad_flags_are_refused_before_any_run(words, cause):
    assert cause in refusal("bench", "set.jsonl", *words)
