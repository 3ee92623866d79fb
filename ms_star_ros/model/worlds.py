"""The three kinds of world that a mission can take place in."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ms_star_ros.model import limits
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.options import Rule
from ms_star_ros.model.zones import SPEED_RULE as SPEED_RULE
from ms_star_ros.model.zones import Point as Point
from ms_star_ros.model.zones import Zone

DEFAULT_ROBOT_RADIUS = 0.22
DEFAULT_SPEED = 0.5
ROBOT_RADIUS_RULE = Rule(
    "metres: the footprint plus the tracking error that you allow", minimum=0.001, maximum=100
)
UNKNOWN = -1


@dataclass(frozen=True, eq=False)
class CellMap:
    """A MovingAI map. `free[y, x]` has row 0 at the top, and a position is a cell (x, y)."""

    free: NDArray[np.bool_]

    def __post_init__(self) -> None:
        _check_cells(self.free)
        object.__setattr__(self, "free", self.free.astype(bool, copy=False))


@dataclass(frozen=True)
class EdgeList:
    """A graph with costs. `arcs` lead one way only. A position is the name of a vertex."""

    edges: tuple[tuple[str, str, float], ...]
    wait_cost: float = 1.0
    arcs: tuple[tuple[str, str, float], ...] = ()

    def __post_init__(self) -> None:
        limits.check_count(len(self.edges) + len(self.arcs), limits.MAX_EDGES, "edges")
        rule = Rule("a cost", maximum=limits.MAX_EDGE_COST)
        rule.checked("wait_cost", self.wait_cost, 1.0)
        for one, other, cost in (*self.edges, *self.arcs):
            rule.checked(f"the cost of the edge from {one} to {other}", cost, 1.0)
            if one == other:
                raise ProblemError(f"an edge leads from {one} to itself; waiting costs wait_cost")

    @cached_property
    def vertices(self) -> dict[str, None]:
        return dict.fromkeys(end for edge in (*self.edges, *self.arcs) for end in edge[:2])

    def in_steps(self) -> "EdgeList":
        """The same graph, on which each move and each wait costs 1."""
        edges, arcs = (tuple((*way[:2], 1.0) for way in ways) for ways in (self.edges, self.arcs))
        return EdgeList(edges, arcs=arcs)


@dataclass(frozen=True, eq=False)
class OccupancyGrid:
    """As in nav_msgs: `values[y, x]` is -1 (unknown) or 0 to 100, with row 0 at the origin.

    `origin` is the (x, y, yaw) of the outer corner of cell (0, 0).
    """

    values: NDArray[np.int8]
    resolution: float
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0)

    def __post_init__(self) -> None:
        _check_cells(self.values)
        Rule("metres a cell", minimum=1e-4, maximum=1000).checked(
            "resolution", self.resolution, 1.0
        )
        if not all(abs(number) < 1e9 for number in self.origin):
            raise ProblemError(f"the map's origin {list(self.origin)} is not a finite place")

    def to_cells(self, points: ArrayLike) -> NDArray[np.float64]:
        """Metres to cell units, in which cell (i, j) spans i to i + 1 and j to j + 1."""
        shifted = np.asarray(points, dtype=np.float64) - self.origin[:2]
        return np.asarray(shifted @ self._axes().T / self.resolution)

    def to_metres(self, cells: ArrayLike) -> NDArray[np.float64]:
        scaled = np.asarray(cells, dtype=np.float64) * self.resolution
        return np.asarray(scaled @ self._axes() + self.origin[:2])

    def corners(self) -> NDArray[np.float64]:
        height, width = self.values.shape
        return self.to_metres([(0, 0), (width, 0), (width, height), (0, height)])

    def contains(self, point: Point) -> bool:
        (x, y, yaw), (height, width) = self.origin, self.values.shape
        turned = complex(point[0] - x, point[1] - y) * complex(math.cos(yaw), -math.sin(yaw))
        size = self.resolution
        return bool(0 <= turned.real / size < width and 0 <= turned.imag / size < height)

    def overlaps(self, zone: Zone) -> bool:
        """To within a small share of the map's size."""
        across = np.linspace(0, self.values.shape[::-1], 200).T
        x, y = self.to_metres(np.stack(np.meshgrid(*across), axis=-1)).reshape(-1, 2).T
        return bool(zone.holds(x + 1j * y, math.hypot(*across[:, 1]) * self.resolution / 2).any())

    def same_as(self, other: "OccupancyGrid | None") -> bool:
        return other is self or (
            other is not None
            and (self.resolution, self.origin) == (other.resolution, other.origin)
            and np.array_equal(self.values, other.values)
        )

    def _axes(self) -> NDArray[np.float64]:
        cos, sin = math.cos(self.origin[2]), math.sin(self.origin[2])
        return np.array([[cos, sin], [-sin, cos]])


@dataclass(frozen=True, eq=False)
class SpeedMask:
    """As Nav2's speed filter reads one: a cell's limit is base + multiplier * its value.

    That is in m/s, or `in_percent` of a robot's top speed.
    """

    grid: OccupancyGrid
    base: float = 100.0
    multiplier: float = -1.0
    in_percent: bool = True

    def limits(self) -> NDArray[np.float64]:
        """For each value, and last for -1: the speed or the share, which is infinite for none."""
        limits = (self.base + self.multiplier * np.arange(102)) / (100 if self.in_percent else 1)
        is_limit = (limits >= 0.001) & (limits < (1 if self.in_percent else math.inf))
        is_limit[[0, UNKNOWN]] = False
        return np.where(is_limit, limits, math.inf)

    def at(self, points: NDArray[np.complex128], top_speed: float) -> NDArray[np.float64]:
        """The limits in m/s at points x + yj."""
        x, y = np.floor(self.grid.to_cells(np.column_stack([points.real, points.imag]))).T
        height, width = self.grid.values.shape
        values, is_on = np.zeros(len(x), int), (x >= 0) & (x < width) & (y >= 0) & (y < height)
        values[is_on] = self.grid.values[y[is_on].astype(int), x[is_on].astype(int)]
        return np.asarray(self.limits()[values] * (top_speed if self.in_percent else 1))

    def same_as(self, other: "SpeedMask | None") -> bool:
        return other is self or (
            other is not None
            and self.in_percent == other.in_percent
            and np.array_equal(self.limits(), other.limits())
            and self.grid.same_as(other.grid)
        )


@dataclass(frozen=True, eq=False)
class Floor:
    """A map in metres, and the round robots that drive on it. A position is (x, y) in metres.

    `keepout` is a mask, on any grid, whose occupied cells count as walls. `standing_robots` are
    where robots stand that take no part in the mission. `speed` is that of the robots that have
    none of their own. Closed zones count as walls too, but for the `occupied_zones`, which have
    robots inside that must get out.
    """

    grid: OccupancyGrid
    robot_radius: float = DEFAULT_ROBOT_RADIUS
    speed: float = DEFAULT_SPEED
    keepout: OccupancyGrid | None = None
    standing_robots: tuple[Point, ...] = ()
    zones: tuple[Zone, ...] = ()
    speed_mask: SpeedMask | None = None
    occupied_zones: frozenset[str] = frozenset()

    def __post_init__(self) -> None:
        ROBOT_RADIUS_RULE.checked("robot_radius", self.robot_radius, DEFAULT_ROBOT_RADIUS)
        SPEED_RULE.checked("speed", self.speed, DEFAULT_SPEED)
        if not np.isfinite(self.standing_robots).all():
            raise ProblemError("the position of a standing robot is not finite")
        limits.check_count(len(self.zones), limits.MAX_ZONES, "zones")

    def with_robots_at(self, points: Sequence[Point]) -> "Floor":
        robots, closed = [complex(*at) for at in points], (at for at in self.zones if at.closed)
        names = frozenset(at.name for at in closed if at.holds(robots, self.robot_radius).any())
        return self if names == self.occupied_zones else replace(self, occupied_zones=names)

    def closed_zones_at(self, points: Sequence[Point]) -> list[str]:
        """For each point, the name of a closed zone that a robot there would touch, or nothing."""
        names = [""] * len(points)
        for zone in (zone for zone in self.zones if zone.closed):
            touches = zone.holds([complex(*point) for point in points], self.robot_radius)
            for index in np.flatnonzero(touches):
                names[index] = zone.name
        return names


World = CellMap | EdgeList | Floor


def _check_cells(cells: NDArray[np.generic]) -> None:
    if cells.ndim != 2 or cells.size == 0:
        raise ProblemError("the map has no cells")
    limits.check_count(cells.size, limits.MAX_CELLS, "cells")
