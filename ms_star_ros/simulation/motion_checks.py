"""Judges recorded motion by geometry alone.

`tracks[step, robot]` is a position. Between steps, robots move straight and evenly.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ms_star_ros.dispatch.geometry import Points, closest_approach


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


def _approaches(tracks: Points, point: complex) -> NDArray[np.float64]:
    """How near each track came to the point, on its way to each step."""
    before = np.concatenate([tracks[:1], tracks[:-1]])
    return closest_approach(np.array(point), before, tracks)[0]
