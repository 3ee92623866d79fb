"""Brings robots from anywhere onto vertices of their own, by moves that are safe in their order.

Run backward, the same moves bring robots from vertices to their destinations, however tight the
docks are. That relies on interchangeable robots: it does not matter who arrives where.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from ms_star_ros.floor.crowd import Crowd, Move, Way
from ms_star_ros.floor.lattice import Lattice
from ms_star_ros.model.deadline import Deadline

_ORDERS_TRIED = 6
_NEAR_VERTICES = 5
_FAR_VERTICES = 30


@dataclass(frozen=True)
class Parking:
    """A robot that found no vertex has None."""

    vertices: list[int | None]
    moves: list[Move]


def park(lattice: Lattice, points: Sequence[complex], deadline: Deadline) -> Parking:
    """The points must be two radii apart, and robots must fit on them."""
    order = list(range(len(points)))
    attempts = []
    for _ in range(_ORDERS_TRIED):
        parking = _Lot(lattice, points, deadline).park(order)
        attempts.append(parking)
        if None not in parking.vertices:
            break
        order.sort(key=lambda robot: parking.vertices[robot] is not None)
    return min(attempts, key=lambda attempt: attempt.vertices.count(None))


class _Lot:
    def __init__(self, lattice: Lattice, points: Sequence[complex], deadline: Deadline) -> None:
        self._lattice = lattice
        self._deadline = deadline
        self._crowd = Crowd(lattice, points)
        self._vertices: list[int | None] = [None] * len(points)
        # A robot that has shoved others is not shoved itself, or two might take turns for ever.
        self._fixed: list[int] = []

    def park(self, order: list[int]) -> Parking:
        """Try the cheapest manoeuvre on all, and a dearer one only when that gets nobody on."""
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
        return Parking(self._vertices, self._crowd.moves)

    def _drive_to_nearest(self, robot: int) -> bool:
        for vertex, way in self._ways_to_vertices(robot, 1):
            if self._crowd.follow(robot, way):
                self._vertices[robot] = vertex
        return self._vertices[robot] is not None

    def _go_round_to_near(self, robot: int) -> bool:
        self._deadline.check()
        here = self._crowd.position(robot)
        near = self._ways_to_vertices(robot, _NEAR_VERTICES)
        for vertex, way in sorted(near, key=lambda choice: abs(choice[1][-1] - here)):
            if self._crowd.go_round(robot, way[-1]):
                self._vertices[robot] = vertex
                return True
        return False

    def _shove_through(self, robot: int) -> bool:
        crowd, mark = self._crowd, len(self._crowd.moves)
        fixed_points = [crowd.position(other) for other in self._fixed]
        for vertex, along_edges in self._ways_to_vertices(robot, _FAR_VERTICES):
            self._deadline.check()
            way = crowd.way_to(robot, along_edges[-1], fixed_points)
            if way and crowd.shove([way], [*self._fixed, robot], []) and crowd.follow(robot, way):
                for move in crowd.moves[mark:]:
                    self._vertices[move.robot] = None
                self._vertices[robot] = vertex
                self._fixed.append(robot)
                return True
            crowd.forget_since(mark)
        return False

    def _ways_to_vertices(self, robot: int, wanted: int) -> Iterator[tuple[int, Way]]:
        return islice(self._lattice.ways_from(self._crowd.position(robot)), wanted)
