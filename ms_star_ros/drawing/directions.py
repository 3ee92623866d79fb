"""Where arrows go along a route, to show the direction of travel."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def arrows_along(route: ArrayLike, spacing: float, most: int) -> NDArray[np.float64]:
    """Rows of x, y and yaw, evenly spread. A route shorter than half of `spacing` has none."""
    points = np.asarray(route, dtype=np.float64).reshape(-1, 2)
    legs = np.diff(points, axis=0)
    ends = np.cumsum(np.hypot(*legs.T))
    count = min(round(ends[-1] / spacing), most) if len(legs) else 0
    if not count:
        return np.empty((0, 3))
    # Off the middle, so that those of a way there and back do not cover each other.
    along = (np.arange(count) + 0.35) * ends[-1] / count
    leg = np.searchsorted(ends, along)
    short = (ends[leg] - along) / np.hypot(*legs[leg].T)
    at = points[leg + 1] - short[:, None] * legs[leg]
    return np.column_stack([at, np.arctan2(legs[leg, 1], legs[leg, 0])])
