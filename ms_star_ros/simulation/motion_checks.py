"""Judges recorded motion by geometry alone.

`tracks[step, robot]` is a position. Between steps, robots move straight and evenly.
"""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ms_star_ros.fleet.geometry import Points, closest_approach

# Seconds that sums of steps may lose to rounding.
_INSTANT = 1e-6


def least_gap(tracks: Points) -> float:
    """The least distance between the centres of two robots."""
    least = math.inf
    for robot in range(1, tracks.shape[1]):
        gaps = tracks[:, :robot] - tracks[:, [robot]]
        least = min(least, _approaches(gaps, 0).min())
    return float(least)


def first_visit(tracks: Points, goal: complex, tolerance: float) -> tuple[int, int] | None:
    """The step by which a robot first came within `tolerance` of the goal, and that robot."""
    near = np.argwhere(_approaches(tracks, goal) <= tolerance)
    return (int(near[0, 0]), int(near[0, 1])) if len(near) else None


def find_stays(
    times: NDArray[np.float64],
    track: Points,
    stops: Iterable[tuple[complex, float]],
    tolerance: float,
) -> list[tuple[float, float]]:
    """When one robot began and ended each of its stops, given as (place, seconds) and in order.

    The list ends before the first stop that it missed, or left too soon.
    """
    found: list[tuple[float, float]] = []
    step = 0
    for place, seconds in stops:
        distances = np.abs(track - place) if seconds else _approaches(track, place)
        edges = np.diff(distances[step:] <= tolerance, prepend=False, append=False)
        arrives, leaves = (step + np.flatnonzero(edges)).reshape(-1, 2).T
        long_enough = arrives[times[leaves - 1] - times[arrives] >= seconds - _INSTANT]
        if not long_enough.size:
            break
        begun = float(times[long_enough[0]])
        found.append((begun, begun + seconds))
        step = int(np.searchsorted(times, begun + seconds - _INSTANT))
    return found


def _approaches(tracks: Points, point: complex) -> NDArray[np.float64]:
    """How near each track came to the point, on its way to each step."""
    before = np.concatenate([tracks[:1], tracks[:-1]])
    return closest_approach(np.array(point), before, tracks)[0]
