"""Ties a mission's starts, goals and destinations, which lie between vertices, to the lattice."""

import cmath
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from ms_star_ros.floor.crowd import Move
from ms_star_ros.floor.lattice import Lattice
from ms_star_ros.floor.parking import Parking, park
from ms_star_ros.floor.spots import TOUCH, escape, spots_for_goal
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
    """A goal has no anchor, and a destination no point, if no robot fits within the tolerance.

    `escapes` are the first moves, in order, of robots that start too near a wall or each other.
    They lead from `positions` to `start_points`.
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
        self.escapes: list[Move] = []
        self.start_points = self._free_robots()
        self.starts = park(lattice, self.start_points, deadline)
        if None in self.starts.vertices:
            robot = self.starts.vertices.index(None)
            raise self._no_room(robot, "finds no way to a vertex of the lattice to itself")
        self.start_vertices = [vertex for vertex in self.starts.vertices if vertex is not None]
        self._served = set(lattice.graph.components[self.start_vertices].tolist())
        self.goals = [self._anchor(self._spots(goal)) for goal in goals.tolist()]
        self.destination_points = self._place_destinations(destinations.tolist())
        self.destinations = self._park_destinations(deadline)

    def _free_robots(self) -> list[complex]:
        points = self.positions.copy()
        waiting = list(range(len(points)))
        while waiting:
            stuck = [robot for robot in waiting if not self._make_room(robot, points)]
            if len(stuck) == len(waiting):
                raise self._no_room(stuck[0], "has no safe way out to where it fits")
            waiting = stuck
        return list(points.tolist())

    def _make_room(self, robot: int, points: NDArray[np.complex128]) -> bool:
        self._deadline.check()
        point, others = complex(points[robot]), np.delete(points, robot)
        is_apart = (np.abs(others - point) >= 2 * self._obstacles.radius - TOUCH).all()
        if is_apart and self._obstacles.clearance.fits(point):
            return True
        spot = escape(self._obstacles, point, others, self._is_outside_pockets)
        if spot is not None:
            self.escapes.append(Move(robot, point, spot, pinned=True))
            points[robot] = spot
        return spot is not None

    def _is_outside_pockets(self, point: complex) -> bool:
        return len(list(islice(self._lattice.ways_from(point), _POCKET))) == _POCKET

    def _no_room(self, robot: int, cause: str) -> InfeasibleError:
        fault = Fault("robot", robot)
        return InfeasibleError(f"{self._problem.describe(fault)} is hemmed in, and {cause}", fault)

    def _place_destinations(self, wanted: list[complex]) -> list[complex | None]:
        """Two radii apart. Those that coincide count as one.

        Of those that fit and clash, the ones with the fewest clashes stay. The others move, but
        only if their part of the floor would be short of destinations without them.
        """
        apart, components = 2 * self._obstacles.radius - TOUCH, self._lattice.graph.components
        first_at = {point: index for index, point in reversed(list(enumerate(wanted)))}
        points = np.array(list(first_at))
        clashes = {
            i: np.count_nonzero(abs(points - point) < apart) for point, i in first_at.items()
        }
        order = sorted(clashes, key=lambda index: (clashes[index], index))
        fitting = [index for index in order if self._obstacles.clearance.fits(wanted[index])]
        taken = np.full(len(wanted), np.inf, dtype=complex)
        shortage = Counter(components[self.start_vertices].tolist())

        def place(index: int, spots: Iterable[complex], *, only_if_short: bool = False) -> None:
            anchor = self._anchor(spot for spot in spots if abs(taken - spot).min() >= apart)
            if anchor and (shortage[components[anchor.vertex]] > 0 or not only_if_short):
                taken[index] = anchor.point
                shortage[components[anchor.vertex]] -= 1

        for index in fitting:
            place(index, [wanted[index]])
        for index in sorted(set(order).difference(fitting)):
            place(index, self._spots(wanted[index]))
        for index in fitting:
            if np.isinf(taken[index]):
                place(index, self._spots(wanted[index]), only_if_short=True)
        return [None if cmath.isinf(point) else point for point in taken.tolist()]

    def _spots(self, point: complex) -> Iterable[complex]:
        self._deadline.check()
        return spots_for_goal(self._obstacles, point, self._tolerance)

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

    def _park_destinations(self, deadline: Deadline) -> Parking:
        """As if a robot stood on each, numbered as the destinations are."""
        placed = {i: point for i, point in enumerate(self.destination_points) if point is not None}
        parking, indices = park(self._lattice, list(placed.values()), deadline), list(placed)
        vertex_of = dict(zip(indices, parking.vertices, strict=True))
        return Parking(
            [vertex_of.get(index) for index in range(len(self.destination_points))],
            [move._replace(robot=indices[move.robot]) for move in parking.moves],
        )
