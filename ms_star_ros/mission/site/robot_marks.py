"""Erases the marks that the fleet's own robots leave in a live map or costmap."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ms_star_ros.model.worlds import UNKNOWN, OccupancyGrid, Point

_INSCRIBED = 99
# Metres by which a pose may be off, or behind the map. Only a mark that is new gets this benefit.
_POSE_ERROR = 0.15


def without_robots(
    grid: OccupancyGrid,
    before: OccupancyGrid | None,
    trails: Sequence[Sequence[Point]],
    radius: float,
    threshold: int,
) -> OccupancyGrid:
    """The same grid if there is nothing to erase. Each trail has one robot's latest positions.

    A mark lies wholly under the trails, and is a blob by itself, or of cells free `before`.
    So a wall stays whole even under a false pose, and so does a door that shuts behind a robot.
    """
    values = grid.values
    reach = radius / grid.resolution + 1
    every_position = grid.to_cells(np.reshape([at for trail in trails for at in trail], (-1, 2)))
    for trail in trails:
        cells = grid.to_cells(trail)
        # Wide enough for a costmap's inscribed ring round the mark.
        margin = math.ceil(3 * reach + _POSE_ERROR / grid.resolution)
        left, bottom = np.maximum(cells.min(axis=0).astype(int) - margin, 0)
        right, top = np.maximum(cells.max(axis=0).astype(int) + margin, 0)
        window = np.s_[bottom:top, left:right]
        if not (values[window] >= min(threshold, _INSCRIBED)).any():
            continue
        rows, columns = np.indices(values[window].shape)
        centres = np.stack([columns + left + 0.5, rows + bottom + 0.5], axis=-1)
        inside = ((every_position > (left, bottom)) & (every_position < (right, top))).all(axis=1)
        distances = np.full(rows.shape, np.inf)
        for position in every_position[inside]:
            distances = np.minimum(distances, np.hypot(*np.moveaxis(centres - position, -1, 0)))
        is_new = ~_walls_at(before, grid.to_metres(centres), threshold)
        near = distances <= reach + _POSE_ERROR / grid.resolution
        if (marks := _marks(values[window], distances <= reach, near, is_new, threshold)).any():
            values = values.copy() if values is grid.values else values
            values[window][marks] = 0
    return grid if values is grid.values else replace(grid, values=values)


def _walls_at(
    grid: OccupancyGrid | None, points: NDArray[np.float64], threshold: int
) -> NDArray[np.bool_]:
    if grid is None:
        return np.ones(points.shape[:2], bool)  # nothing is known to be new
    x, y = np.moveaxis(np.floor(grid.to_cells(points)).astype(int), -1, 0)
    height, width = grid.values.shape
    on_map = (x >= 0) & (x < width) & (y >= 0) & (y < height)
    values = np.where(on_map, grid.values[y.clip(0, height - 1), x.clip(0, width - 1)], UNKNOWN)
    return np.asarray((values >= threshold) & (values != _INSCRIBED))


def _marks(
    values: NDArray[np.int8],
    under: NDArray[np.bool_],
    near: NDArray[np.bool_],
    is_new: NDArray[np.bool_],
    threshold: int,
) -> NDArray[np.bool_]:
    inscribed = values == _INSCRIBED
    # In a costmap, the graded cells that join a mark to a wall are no walls themselves.
    walls = values > _INSCRIBED if inscribed.any() else values >= threshold
    if not (walls & (under | (near & is_new))).any():
        return np.zeros(values.shape, bool)
    # Imported here, as a node with a static map has no use for scipy.
    from scipy import ndimage

    marks = np.zeros(values.shape, bool)
    for cells, area in ((walls, under), (walls & is_new, near)):
        blobs = ndimage.label(cells, np.ones((3, 3)))[0]
        marks |= cells & ~np.isin(blobs, blobs[~area])
    if marks.any() and inscribed.any():
        rest = walls & ~marks
        to_rest = ndimage.distance_transform_edt(~rest) if rest.any() else np.inf
        marks |= inscribed & (ndimage.distance_transform_edt(~marks) < to_rest) & (to_rest > 1.5)
    return marks
