"""Poses, lines through points, and the pieces of a route that robots are given.

A point is a complex number, x + yj in metres: `abs` is distance, and `cmath.phase` direction.
"""

import bisect
import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.complex128]
# Metres within which two points are the same.
ROUNDING = 1e-6
# Metres within which two plans mean the same point, as a planner may round.
SAME_POINT = 0.005
# Metres from the origin that are beyond any map. Far greater numbers overflow in a k-d tree.
FARTHEST = 1e10


class Pose(NamedTuple):
    position: complex
    yaw: float = 0.0


class Speed(NamedTuple):
    """A robot's `top` speed, or 0 if unknown, and the `limit` that it must keep to now."""

    top: float = 0.0
    limit: float = math.inf


class Polyline:
    """Straight segments from point to point. `along` is a distance from the first point."""

    def __init__(self, points: Iterable[complex]) -> None:
        self.points = list(points)
        steps = (abs(head - tail) for tail, head in itertools.pairwise(self.points))
        self.marks = list(itertools.accumulate(steps, initial=0.0))
        self.length = self.marks[-1]

    def passed(self, along: float) -> int:
        """The index of the last point that is no further than `along`."""
        return bisect.bisect_right(self.marks, along + ROUNDING) - 1

    def direction(self, along: float) -> complex:
        """The unit vector of travel, or 0 on a line of no length."""
        index = min(self.passed(along), len(self.points) - 2)
        span = self.points[index + 1] - self.points[index]
        return span / abs(span) if span else 0j

    def point_at(self, along: float) -> complex:
        index = self.passed(along)
        if index == len(self.points) - 1:
            return self.points[-1]
        span = self.points[index + 1] - (tail := self.points[index])
        return tail + span / abs(span) * (along - self.marks[index]) if span else tail

    def between(self, start: float, end: float) -> "Polyline":
        end = min(end, self.length)
        if end <= start + ROUNDING:
            return Polyline([self.point_at(end)])
        inner = slice(self.passed(start) + 1, bisect.bisect_left(self.marks, end - ROUNDING))
        return Polyline([self.point_at(start), *self.points[inner], self.point_at(end)])

    def nearest(
        self, point: complex, start: float = 0.0, end: float = math.inf
    ) -> tuple[float, float]:
        """How far along, between `start` and `end`, the line is nearest, and how near."""
        best, least = start, abs(point - self.point_at(start))
        for index in range(self.passed(start), len(self.points) - 1):
            low, high = self.marks[index], self.marks[index + 1]
            if low >= end or least <= ROUNDING:
                break
            if high > low:
                tail = self.points[index]
                unit = (self.points[index + 1] - tail) / (high - low)
                along = min(max(low + ((point - tail) / unit).real, low, start), high, end)
                distance = abs(point - tail - unit * (along - low))
                if distance < least - ROUNDING:
                    best, least = along, distance
        return best, least

    def corners(self) -> list[complex]:
        """The ends, and the points between them at which the direction changes."""
        found = [self.points[0]]
        # Judged from the last corner, or one that is listed twice would be lost.
        for at, after in itertools.pairwise(self.points[1:]):
            if abs(at - found[-1]) + abs(after - at) - abs(after - found[-1]) > ROUNDING:
                found.append(at)
        return found + self.points[1:][-1:]

    def sampled(self, spacing: float) -> list[complex]:
        """Points from end to end, at most `spacing` apart. Each corner is among them."""
        points = [self.points[0]]
        for corner in self.corners()[1:]:
            count = math.ceil(abs(corner - points[-1]) / spacing)
            points += np.linspace(points[-1], corner, count + 1)[1:].tolist()
        return points


@dataclass(frozen=True)
class Piece:
    """Drive along `line`, turn to `yaw` at its end, and stand. One point means stop there."""

    line: Polyline
    yaw: float

    @classmethod
    def stop_at(cls, pose: Pose) -> "Piece":
        return cls(Polyline([pose.position]), pose.yaw)

    @property
    def is_stop(self) -> bool:
        return len(self.line.points) == 1


def may_be_nearing(tip: complex, before: complex, position: complex, tolerance: float) -> bool:
    """Where a way doubles back, a pose just short of the tip is also one just past it."""
    return abs(position - tip) <= min(tolerance, abs(before - tip))


def turn_between(yaw: float, wanted: float) -> float:
    return abs(math.remainder(wanted - yaw, math.tau))


def as_columns(points: Iterable[complex] | Points) -> NDArray[np.float64]:
    """The form that a k-d tree takes."""
    array = np.asarray(points, dtype=np.complex128)
    return np.column_stack([array.real, array.imag])


def closest_approach(
    points: Points, tails: Points, heads: Points
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """For each point and its segment: the distance, and at what share of the segment it is."""
    spans, offsets = heads - tails, points - tails
    squares = np.maximum(np.abs(spans) ** 2, ROUNDING**2)
    shares = np.clip((offsets * spans.conj()).real / squares, 0, 1)
    return np.abs(offsets - shares * spans), shares
