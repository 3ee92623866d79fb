"""Ties a mission's starts, stops and ends, which lie between vertices, to the lattice."""

import math
from collections.abc import Callable
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from ms_star_ros import _native
from ms_star_ros.floor.anchoring import Anchoring
from ms_star_ros.floor.docks import Docks
from ms_star_ros.floor.lattice import Anchor, Lattice
from ms_star_ros.floor.parking import park
from ms_star_ros.floor.spots import TOUCH, escape
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.model.problem import Place, Problem
from ms_star_ros.model.worlds import Floor, Point

# Noise leaves many pockets smaller than this many vertices. A robot escapes past them if it can.
_POCKET = 3
# Pitches within which lies whatever shuts a robot in.
_DEAD_END = 10


class StuckError(Exception):
    """A robot cannot get to where it fits or, if it `fits`, to a vertex."""

    def __init__(self, robot: int, *, fits: bool) -> None:
        super().__init__()
        self.robot, self.fits = robot, fits


class Placement:
    """`stops` has an anchor for each stop of each goal, or None if no robot fits near it.
    One in a closed zone has none either, unless its robot is there already.

    `escapes` are the first moves, in order, of robots that start too near a wall or each other,
    or in a trap. They lead from `positions` to `start_points`. Raises StuckError.
    """

    def __init__(
        self, problem: Problem, lattice: Lattice, tolerance_metres: float, deadline: Deadline
    ) -> None:
        self.lattice = lattice
        self._problem = problem
        self._obstacles = obstacles = lattice.obstacles
        self._deadline = deadline
        self.positions: list[complex] = obstacles.to_cells(
            [robot.point for robot in problem.robots]
        ).tolist()
        cells = iter(
            obstacles.to_cells([at.point for goal in problem.goals for at in goal.stops]).tolist()
        )
        stops = [list(islice(cells, len(goal.stops))) for goal in problem.goals]
        staying = self._robots_at_stops(stops)
        self.escapes: list[_native.Move] = []
        self.start_points = self._free_robots(staying)
        self.starts = park(lattice, self.start_points, deadline, list(staying))
        if None in self.starts.vertices:
            raise StuckError(self.starts.vertices.index(None), fits=True)
        self.start_vertices = [vertex for vertex in self.starts.vertices if vertex is not None]
        self._check_ways_out()
        tolerance = tolerance_metres / obstacles.grid.resolution
        self._anchoring = Anchoring(lattice, self.start_vertices, tolerance, deadline)
        self.stops = self._anchor_stops(stops, staying)
        self.docks = Docks(problem, lattice, self._anchoring, deadline)

    def has_room_near(self, metres: Point) -> bool:
        """Whether a robot fits within the tolerance, whatever other places are there."""
        return self._anchor_near(metres) is not None

    def anchor_at(self, metres: Point) -> Anchor | None:
        """As a stop there would have it."""
        floor = self._problem.world
        assert isinstance(floor, Floor)
        return None if floor.closed_zones_at([metres])[0] else self._anchor_near(metres)

    def closed_zones_of(self, goal: Place) -> list[str]:
        """For each stop, the closed zone that keeps robots from it, or nothing."""
        floor = self._problem.world
        assert isinstance(floor, Floor)
        zones = floor.closed_zones_at([stop.point for stop in goal.stops])
        if goal.begun and zones[0]:
            robot = next(robot for robot in self._problem.robots if goal.allows(robot.name))
            zones[0] *= math.dist(robot.point, goal.point) > floor.robot_radius
        return zones

    def _anchor_near(self, metres: Point) -> Anchor | None:
        spots = self._anchoring.spots(complex(self._obstacles.to_cells(metres)[0]))
        return self._anchoring.anchor(spots, None)

    def _check_ways_out(self) -> None:
        lattice = self.lattice
        inside = lattice.rules.native.touch_closed_zones(lattice.points[self.start_vertices], 0)
        for robot in np.flatnonzero(inside).tolist():
            if self.start_vertices[robot] not in lattice.drivable.no_parking:
                raise StuckError(robot, fits=True)

    def _robots_at_stops(self, stops: list[list[complex]]) -> dict[int, complex]:
        """The robots that start where they may have to stay, with those points."""
        problem, positions, found = self._problem, np.array(self.positions), {}
        for goal, (point, *_) in zip(problem.goals, stops, strict=True):
            if goal.stay or goal.confirm:
                distances = abs(positions - point)
                robot = int(distances.argmin())
                is_there = distances[robot] < self._obstacles.radius
                may_stay = is_there and goal.allows(problem.robots[robot].name)
                if may_stay and (goal.begun or robot not in found):
                    found[robot] = point
        return found

    def _free_robots(self, staying: dict[int, complex]) -> list[complex]:
        points = np.array(self.positions)
        waiting = sorted(range(len(points)), key=lambda robot: robot in staying)
        while waiting:
            stuck = [robot for robot in waiting if not self._make_room(robot, points)]
            if len(stuck) == len(waiting):
                raise StuckError(stuck[0], fits=False)
            waiting = stuck
        # A straightened way may cross where one-way zones leave the lattice no way on.
        lattice = self.lattice
        for robot, point in enumerate(points.tolist()):
            if lattice.is_in_a_trap(point) and not (robot in staying and lattice.attach(point)):
                self._escape(robot, points, lambda spot: not lattice.is_in_a_trap(spot))
        return list(points.tolist())

    def _make_room(self, robot: int, points: NDArray[np.complex128]) -> bool:
        self._deadline.check()
        point, others = complex(points[robot]), np.delete(points, robot)
        is_apart = (np.abs(others - point) >= 2 * self._obstacles.radius - TOUCH).all()
        if is_apart and self._obstacles.clearance.fits(point):
            return True
        return self._escape(robot, points, lambda spot: True)

    def _escape(
        self, robot: int, points: NDArray[np.complex128], will_do: Callable[[complex], bool]
    ) -> bool:
        """Against a one-way zone it may only undo an overshoot, and not if waiting may help."""
        point, rules = complex(points[robot]), self.lattice.rules
        may_wait = self._obstacles.may_open_near(point, _DEAD_END * self.lattice.pitch)

        def is_allowed(spot: complex) -> bool:
            is_overshoot = abs(spot - point) <= rules.leeway and not may_wait
            return (is_overshoot or rules.native.allows(point, spot)) and will_do(spot)

        def is_preferred(spot: complex) -> bool:
            return rules.native.allows(point, spot) and self._is_outside_pockets(spot)

        spot = escape(self._obstacles, point, np.delete(points, robot), is_allowed, is_preferred)
        if spot is not None:
            self.escapes.append(_native.Move(robot, point, spot, pinned=True))
            points[robot] = spot
        return spot is not None

    def _is_outside_pockets(self, point: complex) -> bool:
        return len(list(islice(self.lattice.ways_from(point), _POCKET))) == _POCKET

    def _anchor_stops(
        self, stops: list[list[complex]], staying: dict[int, complex]
    ) -> list[list[Anchor | None]]:
        """A stop where a robot stands gets that robot's vertex, so that its stay can begin."""
        problem, anchoring = self._problem, self._anchoring
        vertex_at = {point: self.start_vertices[robot] for robot, point in staying.items()}
        known: dict[tuple[complex, frozenset[int] | None], Anchor | None] = {}

        def anchor_of(point: complex, robots: frozenset[int] | None) -> Anchor | None:
            if (point, robots) not in known:
                anchor = anchoring.anchor(anchoring.spots(point), robots)
                if anchor and point in vertex_at:
                    others = self.lattice.in_sight(anchor.point)
                    anchor = next((own for own in others if own.vertex == vertex_at[point]), anchor)
                known[point, robots] = anchor
            return known[point, robots]

        return [
            [None] * len(points)
            if index in problem.off_map_goals
            else [
                None if zone else anchor_of(point, problem.rights(goal))
                for point, zone in zip(points, self.closed_zones_of(goal), strict=True)
            ]
            for index, (goal, points) in enumerate(zip(problem.goals, stops, strict=True))
        ]
