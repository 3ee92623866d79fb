import io
import os
import subprocess
import sys

import pytest

import ms_star_ros
from ms_star_ros.cli import console
from support.command_line import TWO_ROWS, refusal, write_lines

COMMAND = [sys.executable, "-m", "ms_star_ros.cli"]


def test_the_version_is_printed_without_importing_anything_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "--version"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert done.stdout == f"ms-star {ms_star_ros.__version__}\n"
    assert not {"scipy", "highspy", "matplotlib", "rclpy"} & set(done.stderr.split())


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "required: COMMAND"),
        (["slove"], "invalid choice"),
        (["solve", "absent.yaml"], "absent.yaml: there is no such file"),
        (["solve", "a.yaml", "--time", "5"], "unrecognized arguments: --time"),
        (["solve", "a.yaml", "--time-limit", "1,5"], "--time-limit: the value must be a finite"),
        (["solve", "a.yaml", "--time-limit", "nan"], "must be a finite number above 0"),
        (["solve", "a.yaml", "--memory-limit", "9" * 400], "--memory-limit"),
        (["solve", "a.yaml", "--algorithm", "cbs"], "one of anytime, ms-star, ms-star-c"),
        (["solve", "a.scen"], "needs --robots"),
        (["solve", "a.yaml", "--goals", "0"], "only for .scen files"),
        (["solve", "two\nlines\x1b[2J.yaml"], r"two\nlines\x1b[2J.yaml"),
    ],
)
def test_bad_usage_gets_one_line_that_names_the_cause(words, cause):
    assert cause in refusal(*words)


def test_a_closed_pipe_costs_neither_the_plan_nor_the_exit_code(tmp_path):
    problem, plan = write_lines(tmp_path / "rows.json", TWO_ROWS), tmp_path / "plan.json"
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer) as pipe:
        done = subprocess.run(
            [*COMMAND, "solve", problem, "--output", plan], stdout=pipe, stderr=subprocess.PIPE
        )
    assert (done.returncode, done.stderr) == (0, b"")
    assert ms_star_ros.load_plan(plan).cost == 8


def test_tables_stay_aligned_with_control_characters_and_wide_letters():
    rows = [["a\tb", "1"], ["ロボ", "2"], ["e\N{COMBINING ACUTE ACCENT}", "3"]]
    assert console.table(rows) == [r"a\tb  1", "ロボ  2", "e\N{COMBINING ACUTE ACCENT}     3"]


def test_letters_that_the_output_cannot_encode_are_escaped(monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    monkeypatch.setattr(sys, "stdout", stream)
    console.say(*console.table([["zoë", "1"], ["ada", "22"]], numeric=True))
    assert stream.buffer.getvalue().splitlines() == [rb"zo\xeb   1", b"ada     22"]
