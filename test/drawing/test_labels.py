"""Names, numbers and arrows in a picture."""

import math
import re

import matplotlib as mpl
import numpy as np
import pytest
from scipy.spatial.distance import pdist

from ms_star_ros import draw_plan, make_problem, solve
from ms_star_ros.drawing.directions import arrows_along
from ms_star_ros.drawing.marks import Marks


@pytest.fixture
def texts_of(tmp_path):
    def draw(count):
        goals = {f"tube_{n}": {"at": (1 + 0.4 * n, 3), "then": ["lab"]} for n in range(count)}
        problem = make_problem(
            map=np.zeros((80, 120), dtype=bool),
            resolution=0.05,
            places={"lab": (5, 1)},
            robots={"ada": (1, 1)},
            goals=goals,
        )
        with mpl.rc_context({"svg.fonttype": "none"}):
            draw_plan(problem, solve(problem, suboptimality=1), tmp_path / "plan.svg")
        return re.findall(r"<text[^>]*>([^<]*)", (tmp_path / "plan.svg").read_text())

    return draw


def test_places_and_goals_are_named_and_the_title_leads_with_seconds(texts_of):
    texts = texts_of(1)
    assert "lab" in texts and "tube_0" in texts
    assert any(re.match(r"1 robot, 1 goal: done in [\d.]+ s", text) for text in texts)


def test_four_drops_at_one_place_lie_apart_and_nine_are_counted(texts_of, monkeypatch):
    drops, counts = [], []

    def note_goals(marks, points, colours, numbers, later):
        drops.extend(points[np.array(later, bool)] / marks.width_in_world)

    monkeypatch.setattr(Marks, "goals", note_goals)
    monkeypatch.setattr(Marks, "counts", lambda _, points, numbers: counts.extend(numbers))
    assert "many stops, counted" not in texts_of(4)
    assert (len(drops), counts) == (4, []) and pdist(drops).min() > 1
    assert "many stops, counted" in texts_of(9)
    assert (len(drops), counts) == (4, [9])


def test_arrows_point_along_the_route_and_those_of_the_way_back_are_elsewhere():
    there, back = arrows_along([(0, 0), (2, 0), (2, 0), (0, 0)], spacing=2, most=10)
    assert (there[2], back[2]) == (0, math.pi)
    assert abs(there[0] - back[0]) > 0.5
    assert len(arrows_along([(1, 1)], spacing=2, most=10)) == 0
