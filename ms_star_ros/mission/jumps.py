"""Doubts a pose that a robot cannot have driven to, until it has lasted."""

import math

from ms_star_ros.model.worlds import Point

# Seconds for which a jump must last.
DOUBT_TIME = 1.0
# A robot may outrun the planned speed by this factor, and a pose be corrected by these metres.
_SPEED_MARGIN, _CORRECTION = 3.0, 0.5


class JumpFilter:
    def __init__(self) -> None:
        self._believed: dict[str, tuple[Point, float]] = {}
        # Where and when each doubted robot was last, and since when it has been thereabouts.
        self._doubted: dict[str, tuple[Point, float, float]] = {}

    def accepts(self, name: str, point: Point, now: float, speed: float) -> bool:
        def follows(before: Point, then: float) -> bool:
            # A robot that is quiet for long may have stood, so its silence makes no jump likelier.
            seconds = min(now - then, DOUBT_TIME)
            return math.dist(before, point) <= _CORRECTION + _SPEED_MARGIN * speed * seconds

        if name in self._believed and not follows(*self._believed[name]):
            doubt = self._doubted.get(name)
            since = doubt[2] if doubt and follows(*doubt[:2]) else now
            if now - since < DOUBT_TIME:
                self._doubted[name] = point, now, since
                return False
        self._doubted.pop(name, None)
        self._believed[name] = point, now
        return True

    def lasted(self, now: float) -> list[str]:
        """The robots whose last pose was doubted, and is now believed as none has gainsaid it."""
        names = [name for name, doubt in self._doubted.items() if now - doubt[2] >= DOUBT_TIME]
        for name in names:
            self._believed[name] = self._doubted.pop(name)[:2]
        return names

    def doubts(self, name: str) -> bool:
        return name in self._doubted
