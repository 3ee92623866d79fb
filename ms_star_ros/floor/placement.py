"""Ties a mission's starts, goals and destinations, which lie between vertices, to the lattice."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from ms_star_ros.floor.lattice import Lattice
from ms_star_ros.floor.spots import TOUCH, escape, spots_for_goal
from ms_star_ros.graph.graph import Graph, Path
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.model.errors import Fault, InfeasibleError
from ms_star_ros.model.problem import Problem

# Noise leaves many pockets smaller than this many vertices. A robot escapes past them if it can.
_POCKET = 3


@dataclass(frozen=True)
class Anchor:
    """`leg` leads from a point where a robot fits to a vertex."""

    vertex: int
    leg: list[complex]

    @property
    def point(self) -> complex:
        return self.leg[0]


class Placement:
    """A goal or destination has no anchor if no robot fits within the tolerance of it.

    `escapes` are the first moves, in order, of robots that start too near a wall or each other.
    """

    def __init__(
        self, problem: Problem, lattice: Lattice, tolerance_metres: float, deadline: Deadline
    ) -> None:
        self._problem = problem
        self._lattice = lattice
        self._obstacles = lattice.obstacles
        self._deadline = deadline
        self._tolerance = tolerance_metres / self._obstacles.grid.resolution
        self.positions, goals, destinations = (
            self._obstacles.to_cells([place.point for place in places])
            for places in (problem.robots, problem.goals, problem.destinations)
        )
        self.escapes: list[tuple[int, complex]] = []
        self.starts = self._place_robots()
        self._served = {lattice.graph.components[anchor.vertex] for anchor in self.starts}
        self.goals = [self._anchor(self._spots(goal)) for goal in goals.tolist()]
        self.destinations = self._with_own_vertices(self._place_destinations(destinations.tolist()))

    def _place_robots(self) -> list[Anchor]:
        points = self.positions.copy()
        waiting = list(range(len(points)))
        while waiting:
            stuck = [robot for robot in waiting if not self._make_room(robot, points)]
            if len(stuck) == len(waiting):
                raise self._no_room(stuck[0], "has no safe way out to where it fits")
            waiting = stuck
        anchors = self._with_own_vertices([self._attach(point) for point in points.tolist()])
        if None in anchors:
            raise self._no_room(anchors.index(None), "has no vertex of the lattice to itself")
        return [anchor for anchor in anchors if anchor]

    def _make_room(self, robot: int, points: NDArray[np.complex128]) -> bool:
        self._deadline.check()
        point, others = complex(points[robot]), np.delete(points, robot)
        is_apart = (np.abs(others - point) >= 2 * self._obstacles.radius - TOUCH).all()
        if is_apart and self._obstacles.clearance.fits(point):
            return True
        spot = escape(self._obstacles, point, others, self._is_outside_pockets)
        if spot is not None:
            self.escapes.append((robot, spot))
            points[robot] = spot
        return spot is not None

    def _is_outside_pockets(self, point: complex) -> bool:
        anchor = self._attach(point)
        return bool(
            anchor and len(_paths_near(self._lattice.graph, anchor.vertex, _POCKET)) >= _POCKET
        )

    def _no_room(self, robot: int, cause: str) -> InfeasibleError:
        fault = Fault("robot", robot)
        return InfeasibleError(f"{self._problem.describe(fault)} is hemmed in, and {cause}", fault)

    def _place_destinations(self, wanted: list[complex]) -> list[Anchor | None]:
        """Those that can stay where they are do, and the others move clear of them.

        Destinations that coincide count as one.
        """
        anchors: list[Anchor | None] = [None] * len(wanted)
        taken = np.full(len(wanted), np.inf, dtype=complex)
        apart = 2 * self._obstacles.radius - TOUCH
        first_at = {point: index for index, point in reversed(list(enumerate(wanted)))}
        for may_move in (False, True):
            for index in sorted(first_at.values()):
                if anchors[index] is None:
                    spots = self._spots(wanted[index], may_move=may_move)
                    free = (spot for spot in spots if np.abs(taken - spot).min() >= apart)
                    anchors[index] = anchor = self._anchor(free)
                    taken[index] = anchor.point if anchor else np.inf
        return anchors

    def _spots(self, point: complex, *, may_move: bool = True) -> Iterable[complex]:
        self._deadline.check()
        if may_move:
            return spots_for_goal(self._obstacles, point, self._tolerance)
        return [point] if self._obstacles.clearance.fits(point) else []

    def _anchor(self, spots: Iterable[complex]) -> Anchor | None:
        """The first spot that some robot can get to, or else the first."""
        first = None
        for anchor in filter(None, map(self._attach, spots)):
            if self._lattice.graph.components[anchor.vertex] in self._served:
                return anchor
            first = first or anchor
        return first

    def _attach(self, point: complex) -> Anchor | None:
        attached = self._lattice.attach(point)
        return Anchor(*attached) if attached else None

    def _with_own_vertices(self, anchors: list[Anchor | None]) -> list[Anchor | None]:
        """Share out the vertices round anchors that have the same one, as docks often do.

        The least sum of squared distances keeps a row in its order, so that legs do not cross.
        """
        present = {index: anchor for index, anchor in enumerate(anchors) if anchor}
        uses = Counter(anchor.vertex for anchor in present.values())
        choices = dict.fromkeys(present, 1)
        result = dict(present)
        unserved = [index for index, anchor in present.items() if uses[anchor.vertex] > 1]
        while unserved:
            self._deadline.check()
            for index in present:
                choices[index] = max(choices[index] * (4 if index in unserved else 1), 5)
            graph = self._lattice.graph
            paths = {
                i: _paths_near(graph, anchor.vertex, choices[i]) for i, anchor in present.items()
            }
            vertex_of = self._assign(present, paths)
            result = {
                i: self._lead_on(present[i], paths[i][vertex]) for i, vertex in vertex_of.items()
            }
            unserved = [i for i in present if i not in result and len(paths[i]) >= choices[i]]
        return [result.get(index) for index in range(len(anchors))]

    def _assign(
        self, anchors: dict[int, Anchor], paths: dict[int, dict[int, Path]]
    ) -> dict[int, int]:
        vertices = sorted({vertex for own in paths.values() for vertex in own})
        column_of = {vertex: column for column, vertex in enumerate(vertices)}
        too_far = 1e12
        costs = np.full((len(anchors), len(vertices)), too_far)
        for row, (index, anchor) in enumerate(anchors.items()):
            near = list(paths[index])
            squares = np.abs(self._lattice.points[near] - anchor.point) ** 2
            costs[row, [column_of[vertex] for vertex in near]] = squares
        indices = list(anchors)
        pairs = zip(*linear_sum_assignment(costs), strict=True)
        return {
            indices[row]: vertices[column] for row, column in pairs if costs[row, column] < too_far
        }

    def _lead_on(self, anchor: Anchor, path: Path) -> Anchor:
        leg = anchor.leg + self._lattice.way_along(path)
        if self._obstacles.clearance.is_clear(leg[0], leg[-1]):
            leg = [leg[0], leg[-1]]
        return replace(anchor, vertex=path[-1], leg=leg)


def _paths_near(graph: Graph, source: int, wanted: int) -> dict[int, Path]:
    """Shortest paths to at least this many of the nearest vertices, if there are so many."""
    paths = {source: [source]}
    queue = [source]
    for vertex in queue:
        if len(paths) >= wanted:
            break
        for neighbour in graph.steps(vertex).keys() - paths.keys():
            paths[neighbour] = [*paths[vertex], neighbour]
            queue.append(neighbour)
    return paths
