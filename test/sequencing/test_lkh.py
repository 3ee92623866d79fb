"""The paper's sequencer. These use elkai, and an LKH executable too if one is on PATH."""

import os
import select
import shutil
import subprocess
import sys

import pytest

from ms_star_ros import ProblemError, solve
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.sequencing import lkh_process
from ms_star_ros.sequencing.atsp import from_atsp, to_atsp
from ms_star_ros.sequencing.tasks import Tasks
from support import brute_force
from support.small_worlds import cells, grid_problem, instance_of, problem

LINE = problem(cells("....."), [(0, 0)], [(3, 0), (1, 0)], [(2, 0)])


@pytest.mark.parametrize("way", ["elkai", "LKH"])
def test_the_atsp_has_the_optimum_of_the_tours(way):
    """With as many destinations as robots, with spare ones, and with none."""
    if way == "LKH" and not shutil.which(way):
        pytest.skip("there is no LKH executable on PATH")
    with lkh_process.running_lkh(shutil.which(way) or "") as solve_atsp:
        for seed in range(12):
            tasks = Tasks.of(instance_of(grid_problem(seed, 9, 9, robots=3, goals=6)), Deadline())
            tours = from_atsp(tasks, solve_atsp(to_atsp(tasks), Deadline(60)))
            assert tasks.cost_of(tours) == brute_force.least_tour_cost(tasks)


@pytest.mark.parametrize("algorithm", ["anytime", "ms-star", "ms-star-c"])
def test_plans_come_with_a_true_bound(algorithm):
    task = grid_problem(7, 4, 4, robots=3, goals=3)
    plan = solve(task, algorithm=algorithm, sequencer="lkh", time_limit=60)
    assert plan.lower_bound <= solve(task).cost <= plan.cost


def test_without_the_extra_the_error_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr(lkh_process, "find_spec", lambda _: None)
    with pytest.raises(ProblemError, match=r"pip install '\.\[lkh\]'"):
        solve(LINE, sequencer="lkh")


def test_a_missing_executable_is_named(tmp_path):
    with pytest.raises(ProblemError, match="no_lkh is not a program"):
        solve(LINE, sequencer="lkh", lkh_executable=str(tmp_path / "no_lkh"))


def script(folder, body):
    path = folder / "LKH"
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return str(path)


def test_a_failing_executable_is_one_error(tmp_path):
    with pytest.raises(ProblemError, match=r"gave no tour.*out of cheese"):
        solve(
            LINE,
            algorithm="ms-star",
            sequencer="lkh",
            lkh_executable=script(tmp_path, "echo out of cheese; exit 1"),
        )


def test_an_executable_that_hangs_can_be_cancelled(tmp_path):
    started = tmp_path / "started"
    hanging = script(tmp_path, f"touch {started}; exec sleep 600")
    plan = solve(
        LINE,
        algorithm="ms-star",
        sequencer="lkh",
        lkh_executable=hanging,
        time_limit=60,
        cancelled=started.exists,
    )
    assert plan.status == "cancelled"


def test_the_executable_does_not_outlive_a_caller_that_is_killed(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    instance = tmp_path / "instance.json"
    instance.write_text('{"grid": ["...."], "robots": [[0, 0]], "goals": [[1, 0], [3, 0]]}')
    hanging = script(tmp_path, f"exec sleep 600 > {pipe}")
    flags = ["--sequencer", "lkh", "--lkh-executable", hanging, "--algorithm", "ms-star"]
    command = [sys.executable, "-m", "ms_star_ros.cli", "solve", instance, *flags]
    with subprocess.Popen(command) as caller, pipe.open() as held_open_by_lkh:
        caller.kill()
        assert select.select([held_open_by_lkh], [], [], 30)[0]
