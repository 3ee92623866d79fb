"""Ground is a line, and none of it may be lost where it is thinned out or sampled."""

from itertools import pairwise

import pytest

from ms_star_ros.fleet.geometry import Polyline

TIP = 1.01 + 0j
THERE_AND_BACK = Polyline([0j, 0.5 + 0j, TIP, TIP, 0.2 + 0.1j])


def test_a_corner_that_is_listed_twice_is_kept():
    assert THERE_AND_BACK.corners() == [0j, TIP, 0.2 + 0.1j]


@pytest.mark.parametrize("spacing", [0.02, 0.3, 5.0])
def test_samples_include_the_tip_of_a_line_that_turns_back(spacing):
    points = THERE_AND_BACK.sampled(spacing)
    assert {0j, TIP, 0.2 + 0.1j} <= set(points)
    assert max(abs(b - a) for a, b in pairwise(points)) <= spacing


def test_a_single_point_is_its_own_sample():
    assert Polyline([1j]).sampled(0.1) == Polyline([1j, 1j]).sampled(0.1) == [1j]
