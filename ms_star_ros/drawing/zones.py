"""How a zone looks, in pictures and in RViz alike."""

import cmath

import numpy as np
from numpy.typing import NDArray

from ms_star_ros.drawing.palette import Colour
from ms_star_ros.model.zones import Zone

CLOSED: Colour = (0.85, 0.15, 0.15)
SLOW: Colour = (0.85, 0.5, 0.0)
ONE_WAY: Colour = (0.1, 0.45, 0.8)
OPEN: Colour = (0.45, 0.45, 0.45)
_MOST_ARROWS_IN_A_ROW = 10


def zone_colour(zone: Zone) -> Colour:
    return CLOSED if zone.closed else SLOW if zone.speed else ONE_WAY if zone.one_way else OPEN


def zone_label(zone: Zone) -> str:
    rules = ["closed"] * zone.closed + ([f"{zone.speed:g} m/s"] if zone.speed else [])
    return f"{zone.name}: {', '.join(rules)}" if rules else zone.name


def label_point(zone: Zone) -> complex:
    """Inside the zone, even if that is bent, and above its middle, which often has a place."""
    points = _points_inside(zone, 0)
    wanted = points.mean() + 0.4j * np.ptp(points.imag)
    return complex(points[abs(points - wanted).argmin()])


def zone_arrows(zone: Zone, size: float) -> list[list[complex]]:
    """Each is three corners, and about `size` metres long."""
    barbs = [cmath.rect(size, turn) * zone.direction for turn in (-2.5, 2.5)]
    tips = _points_inside(zone, 4 * size) + zone.direction * size / 2 if zone.one_way else ()
    return [[tip + barbs[0], tip, tip + barbs[1]] for tip in tips]


def _points_inside(zone: Zone, spacing: float) -> NDArray[np.complex128]:
    rows = []
    for along in (zone.corners.real, zone.corners.imag):
        count = int(np.clip(np.ptp(along) / max(spacing, 1e-9), 1, _MOST_ARROWS_IN_A_ROW))
        rows.append(along.min() + (np.arange(count) + 0.5) * np.ptp(along) / count)
    points = (rows[0] + 1j * rows[1][:, None]).ravel()
    return points[is_inside] if (is_inside := zone.holds(points)).any() else zone.corners[:1]
