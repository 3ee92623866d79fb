"""Ground that the order of the plan in force does not account for, and so is closed to all."""

import bisect
from dataclasses import dataclass, field

from ms_star_ros.dispatch.releasing.precedence import SLACK, Precedence
from ms_star_ros.fleet.geometry import Polyline

# Metres between the points that stand for a line, and that a robot must move to be closed anew.
GRAIN = 0.02


@dataclass
class _Closure:
    """`near` and `deep` have each robot's segments that lead too near, and far too near."""

    line: Polyline | None
    position: complex | None
    radius: float
    near: dict[int, list[int]] = field(default_factory=dict)
    deep: dict[int, list[int]] = field(default_factory=dict)


class Closures:
    """No piece is released nearer to a closure than two radii.

    One that was released is taken back only if it leads `tolerance` nearer still, or else a pose
    that jitters would stop the robots that pass.
    """

    def __init__(self, precedence: Precedence, tolerance: float) -> None:
        self._precedence, self._tolerance = precedence, tolerance
        self._closures: dict[str, _Closure] = {}

    def close(
        self, owner: str, line: Polyline | None, position: complex | None, radius: float = 0.0
    ) -> None:
        """Replaces what was closed for that robot: those, and all within `radius` of them."""
        old = self._closures.pop(owner, None)
        if old and position is not None and old.position is not None:
            position = old.position if abs(old.position - position) <= GRAIN else position
        if old and old.line is line and (old.position, old.radius) == (position, radius):
            self._closures[owner] = old
        elif line or position is not None:
            points = line.sampled(GRAIN) if line else []
            points += [] if position is None else [position]
            closure = self._closures[owner] = _Closure(line, position, radius)
            spacing, approaching = self._precedence.spacing + radius, self._precedence.approaching
            closure.near = approaching(points, spacing - SLACK)
            closure.deep = closure.near and approaching(points, spacing - self._tolerance)

    def first_ahead(self, robot: int, start: int, released: int) -> tuple[int, str] | None:
        """The first of a robot's segments from `start` on that is closed, and by whom."""
        found = []
        for owner, closure in self._closures.items():
            if robot in closure.near and owner != self._precedence.routes[robot].name:
                deep, near = closure.deep.get(robot, []), closure.near[robot]
                for segments, first in ((deep, start), (near, max(start, released))):
                    if (index := bisect.bisect_left(segments, first)) < len(segments):
                        found.append((segments[index], owner))
        return min(found, default=None)
