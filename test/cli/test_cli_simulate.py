"""`ms-star simulate`."""

import pytest
from PIL import Image

from support.command_line import ms_star, refusal, write_lines

DAY = {
    "grid": [".....", "....."],
    "robots": {"ada": [0, 0], "bob": [4, 1]},
    "goals": {
        "blood": {"at": [4, 0], "then": [[2, 0]], "priority": 2, "due": 2},
        "linen": {"at": [0, 1], "not_before": 1},
    },
}


@pytest.fixture
def day(tmp_path):
    return write_lines(tmp_path / "day.json", DAY)


def test_it_tells_the_waits_the_late_goals_and_the_busy_shares(day):
    outcome = ms_star("simulate", day)
    lines = [" ".join(line.split()) for line in outcome.out.splitlines()]
    assert outcome.code == 0
    assert lines[0].startswith("2 robot(s) did 2 goal(s) in ")
    assert "priority 2 1 3.0 3.0 3.0 1" in lines
    assert "goal blood at (4, 0) is 1.0 steps late" in lines
    assert lines[-1] == "bob 1 100%"


def test_its_record_passes_the_check_and_is_drawn(day, tmp_path):
    record, plot, waits = (tmp_path / name for name in ("out.json", "day.png", "waits.png"))
    assert (
        ms_star("simulate", day, "--output", record, "--plot", plot, "--plot-waits", waits).code
        == 0
    )
    assert ms_star("check", day, record).out == "valid\n"
    assert Image.open(plot).width > 300 < Image.open(waits).width


def test_it_compares_fleet_sizes(day):
    _, one, two = (
        line.split() for line in ms_star("simulate", day, "--robots", 1, 2).out.splitlines()
    )
    assert (one[0], two[0]) == ("1", "2")
    assert one[1] == two[1] == str(len(DAY["goals"]))
    assert float(one[2]) > float(two[2])


def test_a_fleet_that_cannot_do_the_day_is_refused_before_any_is_run(day, tmp_path):
    assert "has only 2 robot(s)" in refusal("simulate", day, "--robots", 1, 3)
    for_bob = write_lines(
        tmp_path / "bob.json", {**DAY, "goals": [{"at": [1, 1], "robots": "bob"}]}
    )
    assert "is only for robots that are left out" in refusal("simulate", for_bob, "--robots", 2, 1)
