"""Round robots that move one at a time, and a record of their moves that is safe in its order."""

import math
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ms_star_ros import _native
from ms_star_ros.floor.lattice import Lattice
from ms_star_ros.floor.spots import TOUCH

Way = list[complex]

_REACH_IN_PITCHES = 10
_LONGEST_SHOVE = 8


class Move(NamedTuple):
    """A straight move. The target of a pinned one is a place that the robot must really reach."""

    robot: int
    origin: complex
    target: complex
    pinned: bool = False
    goal: int | None = None
    destination: int | None = None
    heading: float | None = None


class Crowd:
    """The robots must start two radii apart. Methods that return False have changed nothing."""

    def __init__(self, lattice: Lattice, positions: Sequence[complex]) -> None:
        self.moves: list[Move] = []
        self._positions = np.array(positions, dtype=complex)
        self._clearance = lattice.obstacles.clearance
        self._pitch = lattice.pitch
        self._apart = 2 * self._clearance.radius - TOUCH
        self._reach = _REACH_IN_PITCHES * lattice.pitch

    def position(self, robot: int) -> complex:
        return complex(self._positions[robot])

    def in_the_way(self, robot: int, way: Way) -> list[int]:
        others = _native.robots_near(self._positions, way, self._apart)
        return [other for other in others if other != robot]

    def record(self, move: Move) -> None:
        """Make a move that is known to be safe."""
        self.moves.append(move)
        self._positions[move.robot] = move.target

    def follow(self, robot: int, way: Way) -> bool:
        """Drive a way that is clear of the walls, unless a robot is in it."""
        if self.in_the_way(robot, way):
            return False
        for origin, target in pairwise(split(way, self._pitch)):
            self.record(Move(robot, origin, target))
        return True

    def go_round(self, robot: int, target: complex) -> bool:
        """Find a short way past the other robots, and drive it."""
        way = self.way_to(robot, target, self._standing(set(range(len(self._positions))) - {robot}))
        return bool(way) and self.follow(robot, way)

    def way_to(self, robot: int, target: complex, avoiding: Way) -> Way:
        return self._clearance.way_to(self.position(robot), target, avoiding, self._reach)

    def shove(self, lanes: list[Way], fixed: Collection[int], avoiding: Way) -> bool:
        """Get all robots but the fixed ones out of the lanes, and so on with any in their way.

        Those that move also keep two radii from the points in `avoiding`.
        """
        mark = len(self.moves)
        for _ in self._positions:
            inside = [i for lane in lanes for i in self.in_the_way(-1, lane) if i not in fixed]
            if not inside:
                return True
            if not self._leave(inside[0], lanes, fixed, avoiding):
                break
        self.forget_since(mark)
        return False

    def retrace(self, moves: Sequence[Move]) -> None:
        """Drive these moves backward, which the caller knows to be safe."""
        for move in reversed(moves):
            self.record(Move(move.robot, move.target, move.origin))

    def forget_since(self, mark: int) -> None:
        while len(self.moves) > mark:
            move = self.moves.pop()
            self._positions[move.robot] = move.origin

    def _leave(self, robot: int, lanes: list[Way], fixed: Collection[int], avoiding: Way) -> bool:
        everyone_else = set(range(len(self._positions))) - {robot}
        for obstacles in (everyone_else, fixed):
            points = self._standing(obstacles) + avoiding
            way = self._clearance.way_out_of(self.position(robot), lanes, points, self._reach)
            if way and self.follow(robot, way):
                return True
        if not way or len(lanes) > _LONGEST_SHOVE:
            return False
        return self.shove([*lanes, way], [*fixed, robot], avoiding) and self.follow(robot, way)

    def _standing(self, robots: Collection[int]) -> Way:
        return list(self._positions[sorted(robots)].tolist())


def split(way: Way, longest: float) -> Way:
    """The same way, with points at most `longest` apart."""
    points = [way[0]]
    for start, end in pairwise(way):
        pieces = math.ceil(abs(end - start) / longest - 1e-9)
        points += [start + (end - start) * piece / pieces for piece in range(1, pieces)]
        points.append(end)
    return points
