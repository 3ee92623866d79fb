"""Finds the nearest spot where a robot fits, for places that lie too near a wall or each other."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from ms_star_ros import _native
from ms_star_ros.floor.obstacles import Obstacles

TOUCH = 1e-6
"""Two things that are meant to just touch may overlap by this many cells."""

_ESCAPE_RADII = 6
# In cells. Spots are sought in rings of doubling width, more coarsely beyond the fine reach.
_FIRST_RING, _FINE_REACH = 5.0, 40.0


def spots_for_goal(obstacles: Obstacles, point: complex, reach: float) -> Iterator[complex]:
    """Where a goal may lie, nearest first. No wall is between, save one that the goal is in."""
    if obstacles.clearance.fits(point):
        yield point
    for spot in _spots_around(obstacles, point, reach):
        if obstacles.can_move_place(point, spot):
            yield spot


def nearest_on_fine_grid(point: complex) -> complex:
    """The fine grid's points lie half a cell apart."""
    return complex(round(2 * point.real), round(2 * point.imag)) / 2


def escape_reach(obstacles: Obstacles) -> float:
    return _ESCAPE_RADII * max(obstacles.radius, 1)


def escape(
    obstacles: Obstacles,
    robot: complex,
    others: NDArray[np.complex128],
    is_allowed: Callable[[complex], bool] = lambda spot: True,
    is_preferred: Callable[[complex], bool] = lambda spot: True,
) -> complex | None:
    """The nearest spot with room, to which a robot can drive without nearing what it touches."""
    clearance, apart, reach = obstacles.clearance, 2 * obstacles.radius, escape_reach(obstacles)
    others = np.concatenate([others, obstacles.standing_robots])
    near: list[complex] = others[np.abs(others - robot) < reach + apart].tolist()
    way_out = None if clearance.fits(robot) else obstacles.way_out_test(robot, reach)
    last_resort = None
    for spot in _spots_around(obstacles, robot, reach):
        is_polite = all(
            abs(spot - other) >= apart
            and _native.distance_to_way(other, (robot, spot))
            > min(apart, abs(other - robot)) - TOUCH
            for other in near
        )
        is_clear = is_polite and (way_out(spot) if way_out else clearance.is_clear(robot, spot))
        if is_clear and is_allowed(spot):
            if is_preferred(spot):
                return spot
            last_resort = spot if last_resort is None else last_resort
    return last_resort


def _spots_around(obstacles: Obstacles, point: complex, reach: float) -> Iterator[complex]:
    """Points of the fine grid where a robot fits, nearest first."""
    centre = nearest_on_fine_grid(point)
    inner, outer = -1.0, _FIRST_RING
    while inner < reach:
        outer = min(outer, reach)
        stride = max(math.ceil(2 * outer / _FINE_REACH), 1) / 2
        steps = np.arange(-math.ceil(outer / stride), math.ceil(outer / stride) + 1) * stride
        spots = (centre + steps + 1j * steps[:, None]).ravel()
        distances = np.abs(spots - point)
        spots = spots[(inner < distances) & (distances <= outer)]
        spots = spots[obstacles.clearance.margins(spots, 0) >= 0]
        yield from spots[np.abs(spots - point).argsort(kind="stable")].tolist()
        inner, outer = outer, 2 * outer
