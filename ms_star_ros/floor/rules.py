"""A floor's rules, as the directions and the durations of its lattice's edges."""

import cmath
import math
from dataclasses import replace
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ms_star_ros import _native
from ms_star_ros.floor.rasters import corners_in_cells, resampled, spread
from ms_star_ros.graph.graph import ANYWHERE, Graph
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.model.worlds import Floor, OccupancyGrid, SpeedMask

LEEWAY = 0.1
"""Metres by which a robot may be off its trajectory. A speed limit reaches that much further."""

# A slower move counts as this many steps, or paths would grow without need. Timing is exact anyway.
_MOST_STEPS = 50
# In radii. The pitch is two radii, rounded up to half a cell.
_WIDEST_BAND = 2.3
# Cells. No vertex of any lattice should lie on the border between two bands.
_OFF_THE_LINES = 0.013

Ends = NDArray[np.int32]
"""A row for each edge."""


class Edges(NamedTuple):
    ends: Ends
    is_directed: bool = False
    no_parking: tuple[int, ...] = ()

    def graph(self, size: int, durations: NDArray[np.float64] | float = 1.0) -> Graph:
        return Graph(
            size,
            self.ends,
            durations,
            is_directed=self.is_directed,
            has_durations=True,
            no_parking=self.no_parking,
        )


class DrivingRules:
    """All but the closed zones that count as walls. Points are in cells, and speeds in m/s."""

    def __init__(self, floor: Floor, pitch: float) -> None:
        grid, occupied = floor.grid, floor.occupied_zones
        self._resolution, turn = grid.resolution, cmath.rect(1, -grid.origin[2])
        self.leeway = max(LEEWAY / grid.resolution, 0.5)  # ways are judged by half cells
        radius = floor.robot_radius / grid.resolution
        zones = [
            _native.Zone(
                corners := corners_in_cells(zone, grid),
                zone.direction * turn,
                _bands(corners, zone.direction * turn, radius, pitch),
                (zone.speed or math.inf) / grid.resolution,
                zone.name in occupied,
            )
            for zone in floor.zones
        ]
        own = floor.speed_mask
        mask = _mask_on(grid, own, max(math.ceil(self.leeway), 2)) if own else None
        self.native = _native.Rules(zones, mask, radius, self.leeway)
        self._zones = floor.zones, occupied
        # A copy, as the caller may edit the mask in place.
        self._mask = own and replace(own, grid=replace(own.grid, values=own.grid.values.copy()))
        self.has_directions = bool(occupied) or any(zone.one_way for zone in floor.zones)
        self.has_limits = mask is not None or any(zone.speed for zone in floor.zones)

    def are_those_of(self, floor: Floor) -> bool:
        """For a floor with the same cells in the same places, and robots of the same size."""
        is_same = self._mask.same_as(floor.speed_mask) if self._mask else not floor.speed_mask
        return is_same and self._zones == (floor.zones, floor.occupied_zones)

    def allowed_arcs(self, lattice: _native.Lattice, edges: Ends) -> Ends:
        arcs = np.concatenate([edges, edges[:, ::-1]])
        return arcs[self.native.allow_edges(lattice, arcs) > 0]

    def directed(self, lattice: _native.Lattice, wanted: Ends) -> Edges:
        """The arcs to drive on: those of the `wanted` edges, and any others that are needed.

        None leads to where a robot would be trapped, and those in a closed zone lead out of it.
        """
        points, every = lattice.points(), lattice.every_edge().reshape(-1, 2)
        size, arcs = len(points), self.allowed_arcs(lattice, wanted)
        keys = [np.sort(ends, axis=1) @ np.array([size, 1], np.int64) for ends in (every, wanted)]
        # An edge was left out for a better way near by, but that may lead one way only.
        spare = self.allowed_arcs(lattice, every[~np.isin(keys[0], keys[1])])
        tails, heads = Edges(arcs, True).graph(size).components[spare.T]
        arcs = np.concatenate([arcs, spare[tails != heads]])
        is_near = self.native.touch_closed_zones(points, self.leeway) > 0
        arcs = _without_traps(arcs, ~is_near)
        if not len(near := np.flatnonzero(is_near)):
            return Edges(arcs, True)
        graph, steps_out = Edges(arcs, True, tuple(near.tolist())).graph(size), np.zeros(size)
        steps_out[near] = graph.distance_table([ANYWHERE], near.tolist(), Deadline())[0]
        is_inside = self.native.touch_closed_zones(points[arcs[:, 0]], 0) > 0
        arcs = arcs[~is_inside | (steps_out[arcs[:, 1]] < steps_out[arcs[:, 0]])]
        return Edges(arcs, True, tuple(near[np.isfinite(steps_out[near])].tolist()))

    def durations(
        self, lattice: _native.Lattice, pitch: float, ends: Ends, speed: float, fastest: float
    ) -> NDArray[np.float64] | float:
        """The steps that a robot of this speed takes for each edge, where the fastest takes one.

        They are whole, so they are rounded up and down in turn along each axis. Every way from one
        line of the lattice to another is then rounded alike.
        """
        if not self.has_limits and speed == fastest:
            return 1.0
        slowness = self.native.slowness(lattice, ends, speed / self._resolution)
        steps = np.minimum(slowness * fastest / speed, _MOST_STEPS)
        tails, heads = lattice.points()[ends.T]
        is_across = abs((heads - tails).real) >= abs((heads - tails).imag)
        line = (
            np.minimum(*(np.where(is_across, at.real, at.imag) for at in (tails, heads))) // pitch
        )
        return np.asarray(np.floor((line + 1) * steps + 0.5) - np.floor(line * steps + 0.5))


def _bands(
    corners: list[complex], direction: complex, radius: float, pitch: float
) -> _native.Bands:
    """They are two radii wide, or a little more if each then has a line of the lattice.

    A place needs a vertex in its own band, as the leg between them is driven both ways.
    """
    spacing = pitch * max(abs(direction.real), abs(direction.imag))
    width = spacing if 2 * radius < spacing <= _WIDEST_BAND * radius else 2 * radius or pitch
    alongs = [(corner * direction.conjugate()).real for corner in corners]
    if max(alongs) - min(alongs) < 2 * width:  # so short a zone might else hold no border
        return _native.Bands((min(alongs) + max(alongs)) / 2 + _OFF_THE_LINES, width)
    between_lines = (pitch - 1) / 2 * (1 + 1j)
    return _native.Bands((between_lines * direction.conjugate()).real + _OFF_THE_LINES, width)


def _without_traps(arcs: Ends, may_park: NDArray[np.bool_]) -> Ends:
    """A robot leaves its component only on the way to the largest that it can reach."""
    graph = Edges(arcs, True).graph(len(may_park))
    sizes = np.bincount(graph.components[may_park], minlength=graph.size)
    largest = sizes.copy()
    for component in TopologicalSorter(graph.exits).static_order():
        largest[component] = largest[[component, *graph.exits.get(component, ())]].max()
    tails, heads = graph.components[arcs.T]
    leads_on = (largest[tails] > sizes[tails]) & (largest[heads] == largest[tails])
    return np.asarray(arcs[(tails == heads) | leads_on])


def _mask_on(grid: OccupancyGrid, mask: SpeedMask, leeway: int) -> _native.SpeedMask:
    limits = mask.limits()
    # Level 0 is no limit, as is all beyond the mask, and each further level is slower.
    falling = np.unique([*limits, math.inf])[::-1]
    level_of = np.searchsorted(-falling, -limits).astype(np.uint8)
    levels = spread(resampled(level_of[mask.grid.values], mask.grid, grid), leeway)
    unit = 1 if mask.in_percent else grid.resolution
    return _native.SpeedMask(levels, (falling / unit).tolist(), mask.in_percent)
