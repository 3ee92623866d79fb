"""How far one robot has come along its route, and the piece that it may drive now."""

import cmath
import math

from ms_star_ros.dispatch.geometry import ROUNDING, Piece, Polyline, Pose, turn_between
from ms_star_ros.dispatch.releasing.route import DETOUR, Route
from ms_star_ros.dispatch.settings import Settings

# Seconds after which a robot that comes no closer to the end of its piece has arrived.
SETTLING_TIME = 0.3
# A robot that has not turned this many radians towards its heading in this many seconds never will.
LEAST_TURN, TURNING_PATIENCE = 0.05, 2.0


class RouteTracker:
    """All counts are of segments, and so are also waypoint numbers. None but `end` ever falls.

    The robot has left the first `cleared` segments behind. The first `free` are its turn to drive.
    Its piece runs to waypoint `end`.
    """

    def __init__(self, route: Route, spacing: float, settings: Settings) -> None:
        self.route = route
        self.cleared = self.free = self.end = 0
        self.visited: list[int] = []
        self.along = 0.0
        self.offset = 0.0
        self._reported = route.line.points[0]
        self._settings = settings
        self._near = spacing + 2 * settings.arrival_tolerance
        self._reached = -1  # the last end of a piece that it came within the tolerance of
        self._served = -1  # the last of those at which it also had its heading
        self._leg_start, self._leg_end = 0.0, 0
        self._advanced_at = self._turned_at = -math.inf
        self._least_turn = math.inf
        self._tracked: tuple[complex, float, float] | None = None
        if 0 not in route.headings:
            self._reached = 0
            self._serve()

    @property
    def position(self) -> complex:
        """Where on its route the robot is taken to be."""
        return self.route.line.point_at(self._piece_start)

    @property
    def under_way(self) -> bool:
        return self._reached < self.end and not self._is_cut_off

    @property
    def busy(self) -> bool:
        """Whether it has some driving or turning to do."""
        return self._served < self.end and not self._is_cut_off

    @property
    def has_strayed(self) -> bool:
        return self.offset > self._settings.stray_tolerance

    @property
    def finished(self) -> bool:
        return self._served == self.route.segments

    def piece(self) -> Piece | None:
        """None if it is to stand where it is."""
        if self._is_cut_off:
            return None
        rest = self.route.line.between(self._piece_start, self.route.line.marks[self.end])
        heading = self.route.headings.get(self.end)
        if rest.length:
            onward = cmath.phase(rest.points[-1] - rest.points[-2])
            return Piece(rest, onward if heading is None else heading)
        if heading is not None and self.busy:
            return Piece(Polyline(rest.points * 2), heading)
        return None

    def shortfall(self, segments: int) -> Polyline:
        """The way from where it really is back onto its route, and past so many segments."""
        line = self.route.line
        rest = line.between(self.along, max(self.along, line.marks[segments]))
        return Polyline([self._reported, *rest.points])

    def observe(self, pose: Pose, now: float) -> None:
        self._reported = pose.position
        self._track(pose.position, now)
        line, tolerance = self.route.line, self._settings.arrival_tolerance
        left = line.marks[self.end] - self._piece_start
        if left > DETOUR * tolerance or abs(pose.position - line.points[self.end]) > tolerance:
            return
        if self._reached < self.end:
            self._reached, self._least_turn = self.end, math.inf
            self._advanced_at = now
        if self._served < self.end and self._has_turned(pose.yaw, now):
            self._serve()
        # It may never come closer. Whoever would touch it there must still mind its `shortfall`.
        if now - self._advanced_at >= SETTLING_TIME:
            self.cleared = max(self.cleared, self.end)

    def release(self, allowed: int) -> None:
        """Let the piece reach as far as one can, within the first `allowed` segments."""
        if self._served == self._leg_end < allowed:
            self._leg_start = self.route.line.marks[self._leg_end]
            self._leg_end = self.route.end_of_leg(self._leg_end, self._near)
        self.end = min(allowed, self._leg_end)

    @property
    def _piece_start(self) -> float:
        return max(self.along, self._leg_start)

    @property
    def _is_cut_off(self) -> bool:
        return self.route.line.marks[self.end] < self._piece_start - ROUNDING

    def _serve(self) -> None:
        self._served = self.end
        self.visited += self.route.goals.get(self.end, ())

    def _track(self, position: complex, now: float) -> None:
        line, start = self.route.line, self._piece_start
        limit = line.marks[min(self.free, self._leg_end)]
        if (position, start, limit) == self._tracked:
            return
        self._tracked = position, start, limit
        reach = start + DETOUR * abs(position - line.point_at(start))
        along, self.offset = line.nearest(position, start, min(reach, limit))
        if self.has_strayed:
            # After a gap in its reports it may be far on, round a bend.
            further, offset = line.nearest(position, start, limit)
            if offset > self._settings.arrival_tolerance:
                return
            along, self.offset = further, offset
        if along > start + ROUNDING:
            self.along, self._advanced_at = along, now
            self.cleared = max(self.cleared, line.passed(along))

    def _has_turned(self, yaw: float, now: float) -> bool:
        turn = turn_between(yaw, self.route.headings.get(self.end, yaw))
        if turn < self._least_turn - LEAST_TURN:
            self._least_turn, self._turned_at = turn, now
        return turn <= self._settings.heading_tolerance or now - self._turned_at > TURNING_PATIENCE
