"""Which cells of a floor are in a robot's way, and where that leaves it room."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ms_star_ros import _native
from ms_star_ros.floor.rasters import covered_cells, resampled
from ms_star_ros.model.options import Options
from ms_star_ros.model.problem import format_position
from ms_star_ros.model.worlds import UNKNOWN, Floor, OccupancyGrid, Point
from ms_star_ros.model.zones import Zone

LEAST_RADIUS = _native.CELL_RADIUS
"""In cells. A smaller robot keeps this far from walls all the same."""

MARGIN = 0.2
"""Metres beyond the radius that a trajectory keeps where there is room. Controllers cut corners by
about this much."""

_MOST_MARGIN_IN_RADII = 2
_INSCRIBED, _LETHAL = 99, 100
_INFLATED_PER_EXPOSED = 10
_LOWEST_VALUE = -128
# A large map is looked at in strips, as fresh memory costs more than the work does.
_CELLS_OF_A_STRIP = 100_000


class _Legend(NamedTuple):
    """Values between the highest free one and the lowest wall are forbidden."""

    lowest_free: int
    highest_free: int
    lowest_wall: int


class Obstacles:
    """A robot keeps its radius from `walls`, and only its centre out of `forbidden` cells.

    The forbidden cells are those that a costmap has already inflated. `shrink` makes the robot's
    radius that many cells smaller. `radius` and `margin` are in cells.
    """

    def __init__(self, floor: Floor, options: Options, shrink: float = 0) -> None:
        self.grid = floor.grid
        self._frame = _frame_of(floor)
        self.radius = max(floor.robot_radius / floor.grid.resolution - shrink, 0)
        self.margin = min(MARGIN / floor.grid.resolution, _MOST_MARGIN_IN_RADII * self.radius)
        height, width = floor.grid.values.shape
        self.clearance = _native.Clearance(width, height, self.radius)
        self._keepout: tuple[OccupancyGrid, int, NDArray[np.bool_]] | None = None
        self._closed: tuple[list[Zone], NDArray[np.bool_] | None] = [], None
        self.read(floor, options)

    def can_read(self, floor: Floor) -> bool:
        """Whether the floor has the same cells in the same places, and robots of the same size."""
        return _frame_of(floor) == self._frame

    def read(self, floor: Floor, options: Options) -> list[_native.Box]:
        """Take this floor's obstacles for the present ones. Returns where they differ."""
        self.grid, threshold = floor.grid, options.occupied_threshold
        lowest_free = _LOWEST_VALUE if options.allow_unknown else UNKNOWN + 1
        if is_costmap(floor.grid.values, options):
            self._legend = _Legend(lowest_free, _INSCRIBED - 1, _LETHAL)
        else:
            self._legend = _Legend(lowest_free, threshold - 1, threshold)
        self._masked = self._covered_by(floor.keepout, threshold) if floor.keepout else None
        closed = [at for at in floor.zones if at.closed and at.name not in floor.occupied_zones]
        if closed != self._closed[0]:
            self._closed = closed, covered_cells(closed, floor.grid) if closed else None
        parts = [cells for cells in (self._masked, self._closed[1]) if cells is not None]
        self._kept_out = reduce(np.logical_or, parts) if parts else None
        self.standing_robots = self.to_cells(floor.standing_robots)
        return self.clearance.read(
            floor.grid.values, self._legend, self._kept_out, self.standing_robots, options.threads
        )

    @property
    def walls(self) -> NDArray[np.bool_]:
        return self._walls_in(np.s_[:, :])

    @property
    def forbidden(self) -> NDArray[np.bool_]:
        return (self.grid.values > self._legend.highest_free) & ~self.walls

    @property
    def doubt_about_mask(self) -> str:
        """Why the keep-out mask closes nothing, if that is so."""
        if self._masked is None or self._masked.any():
            return ""
        assert self._keepout
        mask, threshold, _ = self._keepout
        if (mask.values < threshold).all():
            return (
                "the keep-out mask closes nothing, as none of its cells is occupied; "
                "draw its zones in black"
            )
        origins = (format_position(grid.origin[:2]) for grid in (mask, self.grid))
        return (
            "the keep-out mask closes nothing, as its zones lie off the map; "
            "its origin is {}, and the map's is {}".format(*origins)
        )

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

    def is_in_a_wall(self, point: complex) -> bool:
        row, column = int(point.imag), int(point.real)
        return bool(self._walls_in(np.s_[row : row + 1, column : column + 1]).any())

    def may_open_near(self, point: complex, reach: float) -> bool:
        """Whether a mask, a closed zone or a standing robot is there, which may go again."""
        is_kept_out = self._kept_out is not None and self._kept_out[_window(point, reach)].any()
        return bool(is_kept_out or (abs(self.standing_robots - point) < reach).any())

    def way_out_test(self, robot: complex, reach: float) -> Callable[[complex], bool]:
        """Tells whether a robot that does not fit where it stands may drive straight to a point.

        Specks that lie wholly under the robot cannot be real, and are left out.
        """
        window = _window(robot, reach + self.radius + 2)
        corner = complex(window[1].start, window[0].start)
        walls, values = self._walls_in(window), self.grid.values[window]
        rows, columns = np.indices(walls.shape)
        beyond = np.abs(corner + columns + 0.5 + 1j * (rows + 0.5) - robot) > self.radius
        around = _native.Clearance(walls.shape[1], walls.shape[0], self.radius)
        real = _joined_to(beyond, walls)
        around.read(
            np.where(walls, 0, values), self._legend, real, self.standing_robots - corner, 1
        )
        return lambda point: around.leads_out(robot - corner, point - corner, self.radius)

    def can_move_place(self, place: complex, spot: complex) -> bool:
        """Whether no wall lies between, save one that the place is in."""
        if self.clearance.fits(place):
            return self.clearance.is_clear(place, spot)
        return self.clearance.leads_out(place, spot, math.inf)

    def _walls_in(self, window: tuple[slice, slice]) -> NDArray[np.bool_]:
        values = self.grid.values[window]
        walls = (values < self._legend.lowest_free) | (values >= self._legend.lowest_wall)
        return walls if self._kept_out is None else walls | self._kept_out[window]

    def _covered_by(self, mask: OccupancyGrid, threshold: int) -> NDArray[np.bool_]:
        if not (self._keepout and self._keepout[1] == threshold and mask.same_as(self._keepout[0])):
            # A copy, as the caller may edit the mask in place.
            own = replace(mask, values=mask.values.copy())
            occupied = (mask.values >= threshold).view(np.uint8)
            self._keepout = own, threshold, resampled(occupied, mask, self.grid).view(np.bool_)
        return self._keepout[2]


def is_costmap(values: NDArray[np.int8], options: Options) -> bool:
    """In a costmap, a lethal cell with an inscribed neighbour has no lower one.

    In a graded map it mostly has. The zones of a keep-out filter are lethal with no inscribed cells
    round them, and do not count.
    """
    if options.map_kind != "auto":
        return options.map_kind == "costmap"
    inflated = exposed = 0
    rows = max(_CELLS_OF_A_STRIP // values.shape[1], 16)
    for strip in (values[first : first + rows] for first in range(0, len(values), rows)):
        if _native.has_value(strip, _INSCRIBED):
            lethal = (strip == _LETHAL) & _beside(strip == _INSCRIBED)
            inflated += int(np.count_nonzero(lethal))
            lower = (strip < _INSCRIBED) & (strip > UNKNOWN)
            exposed += int(np.count_nonzero(lethal & _beside(lower)))
    return inflated > _INFLATED_PER_EXPOSED * exposed


def _window(centre: complex, reach: float) -> tuple[slice, slice]:
    row, column, half = int(centre.imag), int(centre.real), math.ceil(reach)
    return np.s_[max(row - half, 0) : row + half, max(column - half, 0) : column + half]


def _beside(cells: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The cells that share a side with one of these."""
    beside = np.zeros_like(cells)
    beside[1:] = cells[:-1]
    beside[:-1] |= cells[1:]
    beside[:, 1:] |= cells[:, :-1]
    beside[:, :-1] |= cells[:, 1:]
    return beside


def _joined_to(seeds: NDArray[np.bool_], cells: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The cells that are seeds, or hang together with one by sides or corners."""
    joined = seeds & cells
    while True:
        padded = np.pad(joined, 1)
        rows = padded[:-2] | padded[1:-1] | padded[2:]
        grown = (rows[:, :-2] | rows[:, 1:-1] | rows[:, 2:]) & cells
        if np.array_equal(grown, joined):
            return joined
        joined = grown


def _frame_of(floor: Floor) -> object:
    grid = floor.grid
    return grid.values.shape, grid.resolution, tuple(grid.origin), floor.robot_radius
