"""Places where a robot is, or may be, although the plan does not have it there."""

import bisect
import math
from dataclasses import dataclass, field

from ms_star_ros.dispatch.geometry import Polyline
from ms_star_ros.dispatch.releasing.precedence import SLACK, Precedence

# Metres between the points that stand for a line, and that a robot must move to be closed anew.
GRAIN = 0.02


@dataclass
class Closure:
    """`segments` lists, for each robot, those that lead too near `points` in plan `judged_in`."""

    owner: str
    points: list[complex]
    until: float = math.inf
    judged_in: Precedence | None = None
    segments: dict[int, list[int]] = field(default_factory=dict)

    @property
    def lasts(self) -> bool:
        return self.until == math.inf


class Closures:
    """No piece leads nearer to a closure than two radii, less `tolerance`. They outlast plans.

    The robots that were `just_left_out` get no tolerance: the plan cannot know where they stop.
    """

    def __init__(self, tolerance: float) -> None:
        self.just_left_out: set[str] = set()
        self._tolerance = tolerance
        self._positions: dict[str, Closure] = {}
        self._lines: list[Closure] = []

    def close_position(self, owner: str, position: complex) -> None:
        old = self._positions.get(owner)
        if old is None or abs(old.points[0] - position) > GRAIN:
            self._positions[owner] = Closure(owner, [position])

    def open_position(self, owner: str) -> None:
        self._positions.pop(owner, None)

    def close_line(self, owner: str, line: Polyline, until: float) -> None:
        self._lines.append(Closure(owner, line.sampled(GRAIN), until))

    def shorten_lines(self, owner: str, until: float) -> None:
        for closure in self._lines:
            if closure.owner == owner:
                closure.until = min(closure.until, until)

    def expire(self, now: float) -> None:
        self._lines = [closure for closure in self._lines if closure.until > now]

    def first_ahead(
        self, precedence: Precedence, robot: int, segment: int
    ) -> tuple[int, Closure] | None:
        """The first closure that a robot meets from `segment` on, and the segment that meets it."""
        first = None
        for closure in (*self._positions.values(), *self._lines):
            if closure.judged_in is not precedence:
                tolerance = SLACK if closure.owner in self.just_left_out else self._tolerance
                clearance = precedence.spacing - tolerance
                closure.segments = precedence.approaching(closure.points, clearance)
                closure.judged_in = precedence
            closed = closure.segments.get(robot)
            if closed and closed[-1] >= segment and closure.owner != precedence.routes[robot].name:
                met = closed[bisect.bisect_left(closed, segment)]
                if first is None or met < first[0]:
                    first = met, closure
        return first
