"""The three kinds of world that a mission can take place in."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ms_star_ros.model import limits
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.options import Rule

Point = tuple[float, float]

DEFAULT_ROBOT_RADIUS = 0.22
DEFAULT_SPEED = 0.5
ROBOT_RADIUS_RULE = Rule(
    "metres: the footprint plus the tracking error that you allow", minimum=0.001, maximum=100
)
SPEED_RULE = Rule("metres a second, for the timing", minimum=0.001, maximum=1000)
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
    """An undirected graph with costs. A position is the name of a vertex."""

    edges: tuple[tuple[str, str, float], ...]
    wait_cost: float = 1.0

    def __post_init__(self) -> None:
        limits.check_count(len(self.edges), limits.MAX_EDGES, "edges")
        rule = Rule("a cost", maximum=limits.MAX_EDGE_COST)
        rule.checked("wait_cost", self.wait_cost, 1.0)
        for one, other, cost in self.edges:
            rule.checked(f"the cost of the edge from {one} to {other}", cost, 1.0)
            if one == other:
                raise ProblemError(f"an edge leads from {one} to itself; waiting costs wait_cost")

    def in_steps(self) -> "EdgeList":
        """The same graph, on which each move and each wait costs 1."""
        return EdgeList(tuple((one, other, 1.0) for one, other, _ in self.edges))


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
        with np.errstate(over="ignore", invalid="ignore"):
            x, y = self.to_cells(point)
        return bool(0 <= x < self.values.shape[1] and 0 <= y < self.values.shape[0])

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
class Floor:
    """A map in metres, and the round robots that drive on it. A position is (x, y) in metres.

    `keepout` is a mask, on any grid, whose occupied cells count as walls. `standing_robots` are
    where robots stand that take no part in the mission.
    """

    grid: OccupancyGrid
    robot_radius: float = DEFAULT_ROBOT_RADIUS
    speed: float = DEFAULT_SPEED
    keepout: OccupancyGrid | None = None
    standing_robots: tuple[Point, ...] = ()

    def __post_init__(self) -> None:
        ROBOT_RADIUS_RULE.checked("robot_radius", self.robot_radius, DEFAULT_ROBOT_RADIUS)
        SPEED_RULE.checked("speed", self.speed, DEFAULT_SPEED)
        if not np.isfinite(self.standing_robots).all():
            raise ProblemError("the position of a standing robot is not finite")


World = CellMap | EdgeList | Floor


def _check_cells(cells: NDArray[np.generic]) -> None:
    if cells.ndim != 2 or cells.size == 0:
        raise ProblemError("the map has no cells")
    limits.check_count(cells.size, limits.MAX_CELLS, "cells")
