"""Masks and zones, laid on the cells of a map."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ms_star_ros import _native
from ms_star_ros.model.worlds import OccupancyGrid
from ms_star_ros.model.zones import Zone

_CELLS_AT_ONCE = 1_000_000


def resampled(
    levels: NDArray[np.uint8], mask: OccupancyGrid, onto: OccupancyGrid
) -> NDArray[np.uint8]:
    """For each cell of a grid, the highest of the `levels` of the mask's cells on it."""
    frames = [(grid.values.shape, grid.resolution, grid.origin) for grid in (mask, onto)]
    if frames[0] == frames[1]:
        return levels
    # Imported here, as it takes longer than most plans do.
    from scipy import ndimage

    if mask.resolution < onto.resolution:
        # Only the centres of the grid's cells are looked up, and a thin line must not be missed.
        levels = ndimage.maximum_filter(levels, math.ceil(onto.resolution / mask.resolution))
    # SciPy counts (row, column), from the centre of the first cell.
    centres = mask.to_cells(onto.to_metres([(0.5, 0.5), (0.5, 1.5), (1.5, 0.5)]))[:, ::-1] - 0.5
    matrix = (centres[1:] - centres[0]).T
    shape = onto.values.shape
    return np.asarray(
        ndimage.affine_transform(levels, matrix, centres[0], shape, order=0, mode="grid-constant")
    )


def spread(levels: NDArray[np.uint8], cells: int) -> NDArray[np.uint8]:
    """Each cell gets the highest level within so many cells along each axis."""
    result = levels.copy()
    for lines in [result, result.T] * cells:
        lines[1:] = np.maximum(lines[1:], lines[:-1])
        lines[:-1] = np.maximum(lines[:-1], lines[1:])
    return result


def corners_in_cells(zone: Zone, grid: OccupancyGrid) -> list[complex]:
    return [complex(x, y) for x, y in grid.to_cells(zone.area).tolist()]


def covered_cells(zones: Iterable[Zone], grid: OccupancyGrid) -> NDArray[np.bool_]:
    """Those whose centres are in a zone, or within a cell of one. So no thin zone is missed."""
    covered = np.zeros(grid.values.shape, bool)
    for zone in zones:
        area = _native.Zone(corners_in_cells(zone, grid), 0j, _native.Bands(0, 1), math.inf, True)
        rules, cells = _native.Rules([area], None, 1, 0), grid.to_cells(zone.area)
        left, bottom = (cells.min(axis=0) - 2).clip(0, covered.shape[::-1]).astype(int)
        right, top = (cells.max(axis=0) + 2).clip(0, covered.shape[::-1]).astype(int)
        strip = max(_CELLS_AT_ONCE // max(right - left, 1), 1)
        for first in range(bottom, top, strip):
            rows = np.arange(first, min(first + strip, top))
            centres = np.arange(left, right) + 0.5 + 1j * (rows[:, None] + 0.5)
            touched = rules.touch_closed_zones(centres, 0).reshape(centres.shape)
            covered[rows, left:right] |= touched > 0
    return covered
