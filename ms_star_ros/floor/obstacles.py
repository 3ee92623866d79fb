"""Which cells of a floor are in a robot's way, and where that leaves it room."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from ms_star_ros import _native
from ms_star_ros.model.options import Options
from ms_star_ros.model.worlds import UNKNOWN, Floor, OccupancyGrid, Point

LEAST_RADIUS = _native.CELL_RADIUS
"""In cells. A smaller robot keeps this far from walls all the same."""

_INSCRIBED, _LETHAL = 99, 100


class Obstacles:
    """A robot keeps its radius from `walls`, and only its centre out of `forbidden` cells.

    The forbidden cells are those that a costmap has already inflated. `shrink` makes the robot's
    radius that many cells smaller.
    """

    def __init__(self, floor: Floor, options: Options, shrink: float = 0) -> None:
        self.grid = floor.grid
        values = floor.grid.values
        if is_costmap(values, options):
            self.walls, self.forbidden = values >= _LETHAL, values == _INSCRIBED
        else:
            self.walls = values >= options.occupied_threshold
            self.forbidden = np.zeros(values.shape, dtype=bool)
        if not options.allow_unknown:
            self.walls |= values <= UNKNOWN
        if floor.keepout is not None:
            self.walls |= _resample(floor.keepout, options.occupied_threshold, floor.grid)
        self.radius = max(floor.robot_radius / floor.grid.resolution - shrink, 0)
        self.standing_robots = self.to_cells(floor.standing_robots)
        self.clearance = self._clearance_of(self.walls, self.forbidden, 0j)

    def to_cells(self, metres: ArrayLike) -> NDArray[np.complex128]:
        cells = self.grid.to_cells(np.reshape(metres, (-1, 2)))
        return np.asarray(cells[:, 0] + 1j * cells[:, 1])

    def to_metres(self, points: ArrayLike) -> list[Point]:
        """Rounded to micrometres."""
        cells = np.asarray(points, dtype=complex)
        metres = self.grid.to_metres(np.column_stack([cells.real, cells.imag]))
        return [(x, y) for x, y in (metres.round(6) + 0.0).tolist()]

    def margins(self, metres: ArrayLike) -> NDArray[np.float64]:
        """Metres to spare at each point, up to one radius; negative where a robot does not fit."""
        cells = self.clearance.margins(self.to_cells(metres), self.radius)
        return cells * self.grid.resolution

    def way_out_test(self, robot: complex, reach: float) -> Callable[[complex], bool]:
        """Tells whether a robot that does not fit where it stands may drive straight to a point.

        Specks that lie wholly under the robot cannot be real, and are left out.
        """
        half = math.ceil(reach + self.radius) + 2
        left, bottom = (max(int(at) - half, 0) for at in (robot.real, robot.imag))
        window = np.s_[bottom : int(robot.imag) + half, left : int(robot.real) + half]
        corner = complex(left, bottom)
        blobs = ndimage.label(self.walls[window], np.ones((3, 3)))[0]
        rows, columns = np.indices(blobs.shape)
        beyond = np.abs(corner + columns + 0.5 + 1j * (rows + 0.5) - robot) > self.radius
        walls = np.isin(blobs, blobs[beyond]) & self.walls[window]
        around = self._clearance_of(walls, self.forbidden[window], corner)
        return lambda point: around.leads_out(robot - corner, point - corner, self.radius)

    def can_move_place(self, place: complex, spot: complex) -> bool:
        """Whether no wall lies between, save one that the place is in."""
        if self.clearance.fits(place):
            return self.clearance.is_clear(place, spot)
        return self.clearance.leads_out(place, spot, math.inf)

    def _clearance_of(
        self, walls: NDArray[np.bool_], forbidden: NDArray[np.bool_], corner: complex
    ) -> _native.Clearance:
        cells = np.maximum(walls.view(np.uint8) << 1, forbidden.view(np.uint8))
        return _native.Clearance(cells, self.radius, self.standing_robots - corner)


def is_costmap(values: NDArray[np.int8], options: Options) -> bool:
    """In a costmap, inscribed cells surround the lethal ones. In a graded map, anything may."""
    if options.map_kind != "auto":
        return options.map_kind == "costmap"
    inscribed = values == _INSCRIBED
    if not inscribed.any():
        return False
    lethal, lower = values == _LETHAL, (values < _INSCRIBED) & (values > UNKNOWN)

    def sides(others: NDArray[np.bool_]) -> int:
        pairs = [(lethal[1:], others[:-1]), (lethal[:-1], others[1:])]
        pairs += [(lethal[:, 1:], others[:, :-1]), (lethal[:, :-1], others[:, 1:])]
        return sum(int(np.count_nonzero(one & other)) for one, other in pairs)

    return sides(inscribed) > 50 * sides(lower)


def _resample(mask: OccupancyGrid, threshold: int, onto: OccupancyGrid) -> NDArray[np.bool_]:
    """The cells of a grid that the occupied cells of a mask cover."""
    occupied = mask.values >= threshold
    if mask.resolution < onto.resolution:
        # Only the centres of the grid's cells are looked up, and a thin line must not be missed.
        occupied = ndimage.maximum_filter(occupied, math.ceil(onto.resolution / mask.resolution))
    # SciPy counts (row, column), from the centre of the first cell.
    centres = mask.to_cells(onto.to_metres([(0.5, 0.5), (0.5, 1.5), (1.5, 0.5)]))[:, ::-1] - 0.5
    matrix = (centres[1:] - centres[0]).T
    covered = ndimage.affine_transform(
        occupied.view(np.uint8),
        matrix,
        centres[0],
        onto.values.shape,
        order=0,
        mode="grid-constant",
    )
    return np.asarray(covered > 0)
