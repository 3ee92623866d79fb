"""Brings robots from anywhere onto vertices of their own, by moves that are safe in their order.

Run backward, the same moves bring robots from vertices to their destinations, however tight the
docks are. They stay safe if some of the robots are left out.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from ms_star_ros import _native
from ms_star_ros.floor.lattice import Anchor, Lattice
from ms_star_ros.model.deadline import Deadline

_ORDERS_TRIED = 6
_NEAR_VERTICES = 5
_FAR_VERTICES = 30


@dataclass(frozen=True)
class Parking:
    """A robot that found no vertex has None."""

    vertices: list[int | None]
    moves: list[_native.Move]


def park(
    lattice: Lattice, points: list[complex], deadline: Deadline, staying: Sequence[int] = ()
) -> Parking:
    """The points must be two radii apart, and robots must fit on them.

    Where there is room, each robot's way to its vertex is clear of the others' ways. Then a robot
    that has nowhere to go need not move at all. The `staying` ones have the first claim to that.
    """
    order, attempts = list(range(len(points))), []
    # Each attempt spares fewer robots a move, and begins with those that the last one left over.
    ways: list[tuple[Sequence[int], bool]] = [(staying, True)]
    ways += [(staying, False)] * bool(staying) + [((), False)] * _ORDERS_TRIED
    for spared, keeps_apart in ways:
        lot = _Lot(lattice, points, deadline, is_fine=not keeps_apart)
        lot.spare(spared)
        if keeps_apart:
            lot.take_separate_legs(order)
        attempts.append(parking := lot.park(order))
        if None not in parking.vertices:
            break
        order.sort(key=[vertex is not None for vertex in parking.vertices].__getitem__)
    return min(attempts, key=lambda attempt: attempt.vertices.count(None))


def _take_leg(crowd: _native.Crowd, robot: int, anchors: Iterable[Anchor]) -> Anchor | None:
    """Drive the first leg that is free, and keep the other robots off it."""
    mark = crowd.mark()
    anchor = next((anchor for anchor in anchors if crowd.follow(robot, anchor.leg)), None)
    crowd.reserve_since(mark)
    return anchor


class _Lot:
    def __init__(
        self, lattice: Lattice, points: list[complex], deadline: Deadline, *, is_fine: bool
    ) -> None:
        self._lattice = lattice
        self._points = points
        self._deadline = deadline
        self._crowd = lattice.crowd(points)
        self._vertices: list[int | None] = [None] * len(points)
        # A robot that has shoved others is not shoved itself, or two might take turns for ever.
        self._fixed: list[int] = []
        # Of the robots that are spared. No other may take a vertex near these moves.
        self._last_moves: list[_native.Move] = []
        self._is_fine = is_fine

    def spare(self, robots: Sequence[int]) -> None:
        """These stand until all others have parked, and then drive straight to a vertex."""
        alone = self._lattice.crowd([self._points[robot] for robot in robots])
        for index, robot in enumerate(robots):
            if anchor := _take_leg(alone, index, self._lattice.in_sight(self._points[robot])):
                self._vertices[robot] = anchor.vertex
                self._fixed.append(robot)
                self._last_moves.append(_native.Move(robot, anchor.point, anchor.leg[-1]))

    def take_separate_legs(self, order: list[int]) -> None:
        for robot in order:
            near = filter(self._is_allowed, self._lattice.in_sight(self._points[robot]))
            if self._vertices[robot] is None and (anchor := _take_leg(self._crowd, robot, near)):
                self._vertices[robot] = anchor.vertex

    def park(self, order: list[int]) -> Parking:
        """Try the cheapest manoeuvre on all, and a costlier one only when that gets nobody on."""
        manoeuvres = self._drive_to_nearest, self._go_round_to_near, self._shove_through
        hopeless: set[int] = set()
        level = 0
        while waiting := [i for i in order if self._vertices[i] is None and i not in hopeless]:
            self._deadline.check()
            if manoeuvres[level] != self._shove_through:
                parked = [robot for robot in waiting if manoeuvres[level](robot)]
                level = 0 if parked else level + 1
                continue
            if not self._shove_through(waiting[0]):
                hopeless.add(waiting[0])
            level = 0
        return Parking(self._vertices, self._crowd.moves() + self._last_moves)

    def _drive_to_nearest(self, robot: int) -> bool:
        for vertex, way in self._ways_to_vertices(robot, 1):
            if self._crowd.follow(robot, way):
                self._vertices[robot] = vertex
        return self._vertices[robot] is not None

    def _go_round_to_near(self, robot: int) -> bool:
        self._deadline.check()
        here = self._crowd.position(robot)
        near = self._ways_to_vertices(robot, _NEAR_VERTICES)
        for vertex, way in sorted(near, key=lambda choice: abs(choice.leg[-1] - here)):
            if self._crowd.go_round(robot, way[-1], self._is_fine):
                self._vertices[robot] = vertex
                return True
        return False

    def _shove_through(self, robot: int) -> bool:
        mark = self._crowd.mark()
        for vertex, way in self._ways_to_vertices(robot, _FAR_VERTICES):
            self._deadline.check()
            if self._crowd.push_to(robot, way[-1], self._fixed, self._is_fine):
                for move in self._crowd.moves()[mark:]:
                    self._vertices[move.robot] = None
                self._vertices[robot] = vertex
                self._fixed.append(robot)
                return True
        return False

    def _ways_to_vertices(self, robot: int, wanted: int) -> Iterator[Anchor]:
        ways = self._lattice.ways_from(self._crowd.position(robot))
        return islice(filter(self._is_allowed, ways), wanted)

    def _is_allowed(self, anchor: Anchor) -> bool:
        apart = 2 * self._lattice.obstacles.radius
        legs = ((move.origin, move.target) for move in self._last_moves)
        return all(_native.distance_to_way(anchor.leg[-1], leg) >= apart for leg in legs)
