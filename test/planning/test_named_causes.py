"""Mistakes in a site's files that would else show only as a strange plan."""

import numpy as np
import pytest
from PIL import Image

from ms_star_ros import ProblemError, make_problem, solve

ROOM = {"map": np.zeros((40, 40)), "resolution": 0.1, "robots": {"ada": (1, 1)}}


def test_a_mask_that_closes_nothing_is_named():
    plan = solve(make_problem(**ROOM, goals=[(3, 3)], keepout=np.zeros((40, 40))))
    assert plan.found and "none of its cells is occupied" in plan.warnings[0]


def test_a_mask_that_lies_off_the_map_is_named(tmp_path):
    Image.new("L", (10, 10)).save(tmp_path / "mask.png")
    (tmp_path / "mask.yaml").write_text("image: mask.png\nresolution: 0.1\norigin: [50, 0, 0]")
    plan = solve(make_problem(**ROOM, goals=[(3, 3)], keepout=tmp_path / "mask.yaml"))
    assert plan.found and "off the map; its origin is (50, 0)" in plan.warnings[-1]


def test_a_mask_with_its_colours_swapped_is_named():
    mask = np.full((40, 40), 100)
    mask[30:, 30:] = 0
    plan = solve(make_problem(**ROOM, goals=[(3.5, 3.5)], keepout=mask))
    assert not plan.found and "are its black and white swapped?" in plan.message


def test_stays_of_more_steps_than_fit_in_memory_are_refused():
    problem = make_problem(**ROOM, speed=1000, goals=[{"at": (3, 3), "stay": 100_000}])
    with pytest.raises(ProblemError, match="shorten them, or check the speed"):
        solve(problem)
