"""How far one robot has come along its route, and the piece that it may drive now."""

import bisect
import cmath
import math

from ms_star_ros.dispatch.goal_records import GoalRecords
from ms_star_ros.dispatch.releasing.route import DETOUR, Route
from ms_star_ros.dispatch.releasing.stops import PendingStops
from ms_star_ros.dispatch.settings import Settings
from ms_star_ros.fleet.geometry import (
    ROUNDING,
    Piece,
    Polyline,
    Pose,
    Speed,
    may_be_nearing,
    turn_between,
)
from ms_star_ros.fleet.robots import SETTLING_TIME, YAW_NOISE

# Metres that are not worth a piece.
_NO_DISTANCE = 0.002
# Metres that are released ahead, however slow the robot is. Controllers brake for a nearer end.
LEAST_HORIZON = 1.0


class RouteTracker:
    """All counts are of segments, and so are also waypoint numbers. None but `end` ever falls.

    The robot has left the first `cleared` segments behind. The first `free` are its turn to drive.
    Its piece runs to waypoint `end`, and `overrun` metres on. Its last piece was `sent_to` a
    waypoint and `end_yaw`, and its controller has reported success for one to waypoint `done_at`.
    """

    def __init__(
        self, route: Route, spacing: float, records: GoalRecords, settings: Settings
    ) -> None:
        self.route = route
        self.stops = PendingStops(route, records, settings)
        self.cleared = self.free = self.end = 0
        self.sent_to = self.done_at = -1
        self.along = self.offset = self.overrun = 0.0
        self._pose = Pose(route.line.points[0])
        self._settings = settings
        self._limits = route.piece_limits(spacing + 2 * settings.arrival_tolerance)
        self._passed = 0  # the last waypoint that is no further than `piece_start`
        self._arrived = 0  # the last end of a piece that it has reached
        self._limit = 0  # where the route's shape or a stop ends the piece
        self._skipped_to = 0.0  # how far along the last such end was that it has arrived at
        self._advanced_at = self._turned_at = -math.inf
        self._still_yaw = self.end_yaw = 0.0
        self._retried: tuple[int, float] | None = None  # `end` and `overrun` of that piece
        self._tracked: tuple[complex, float, float] | None = None

    @property
    def piece_start(self) -> float:
        return max(self.along, self._skipped_to)

    @property
    def position(self) -> complex:
        """Where on its route the robot is taken to be."""
        return self.route.line.point_at(self.piece_start)

    @property
    def end_point(self) -> complex:
        return self.route.line.points[self.end]

    @property
    def under_way(self) -> bool:
        return self._arrived < self.end and not self._is_cut_off

    @property
    def heading(self) -> float | None:
        """The yaw that it has yet to take at the end of its piece."""
        return self.stops.heading if self.stops.halt == self.end else None

    @property
    def must_move(self) -> bool:
        """Whether it has some driving or turning to do."""
        return (self._arrived < self.end or self.heading is not None) and not self._is_cut_off

    @property
    def busy(self) -> bool:
        """Whether it gets on without any other robot."""
        return self.must_move or self.stops.halt <= self._arrived or self.stops.current is not None

    @property
    def has_strayed(self) -> bool:
        if self.offset <= (tolerance := self._settings.stray_tolerance):
            return False
        # It may still be on the end of the last piece, which it was allowed to skip.
        start = (
            max(self._skipped_to - tolerance, 0.0)
            if self.along < self._skipped_to + tolerance
            else self.along
        )
        return self.route.line.nearest(self._pose.position, start, self.piece_start)[1] > tolerance

    @property
    def finished(self) -> bool:
        return self._arrived == self.route.segments and self.stops.first is None

    @property
    def short_by(self) -> float:
        """Metres from the robot to the end of its piece."""
        return abs(self._pose.position - self.end_point)

    @property
    def has_stopped_short(self) -> bool:
        """Whether its controller is done, but has left it outside `arrival_tolerance`."""
        return self.done_at == self.end and self.short_by > self._settings.arrival_tolerance

    @property
    def plan_time(self) -> float:
        if self.stops.halt <= self._arrived or self.stops.current is not None:
            return self.route.arrives[self._arrived - 1] if self._arrived else 0.0
        return self.route.time_at(self.piece_start)

    def speed_after(self, last: Speed, *, may_rise: bool) -> Speed:
        """The lowest limit on its piece holds for all of it, in case the robot loses touch.

        One that stays where it is keeps its limit, even if that is from before a restart.
        """
        route = self.route
        first = min(route.line.passed(self.along), route.segments - 1)
        limits = route.limits[first : max(self.end, self.sent_to, first + 1)]
        limits += [] if may_rise else [last.limit]
        return Speed(route.speed, min(limits)) if route.tells_limits else last

    def is_beyond(self, waypoint: int) -> bool:
        return self.route.line.marks[waypoint] < self.piece_start - ROUNDING

    def piece(self, *, is_driving: bool) -> Piece | None:
        """None if it is to stand where it is. One that `is_driving` is never stopped short."""
        if self._is_cut_off:
            return None
        position, heading = self._pose.position, self.heading
        points = self.route.line.between(self.piece_start, self.route.line.marks[self.end]).points
        if self.overrun and self.short_by:
            points = [position, points[-1] + (points[-1] - position) / self.short_by * self.overrun]
        if self.must_move and len(points) > 1:
            onward = cmath.phase(points[-1] - points[-2])
            return Piece(Polyline(points), onward if heading is None else heading)
        if heading is not None:
            return Piece(Polyline(points * 2), heading)
        is_near = self.short_by <= self._settings.arrival_tolerance
        # After a short step forth and back, it is found at an end that it was never sent to.
        is_new = self.sent_to != self.end and self.route.line.marks[self.end] > 0
        is_open = is_driving or ((len(points) > 1 or is_new) and self.done_at != self.end)
        closes_in = self.must_move or (is_open and is_near and self.stops.current is None)
        if closes_in and self.short_by > _NO_DISTANCE:
            return Piece(Polyline([position, points[-1]]), self._pose.yaw)
        return None

    def shortfall(self, segments: int) -> Polyline | None:
        """The way from where it really is back onto its route, and past so many segments."""
        line = self.route.line
        if max(line.marks[segments] - self.along, self.offset) <= ROUNDING:
            return None
        rest = line.between(self.along, max(self.along, line.marks[segments]))
        return Polyline([self._pose.position, *rest.points])

    def observe(self, pose: Pose, now: float) -> None:
        self._pose = pose
        self._track(pose.position, now)
        if turn_between(pose.yaw, self._still_yaw) > YAW_NOISE:
            self._still_yaw, self._turned_at = pose.yaw, now
        if self._arrived < self.end and self._has_reached_end():
            self._arrived, self._advanced_at, self.overrun = self.end, now, 0.0
        # It may never come closer. Whoever would touch it there must still mind its `shortfall`.
        if self.cleared < self._arrived == self.end and self._stands(now):
            self.cleared = self.end

    def attend(self, now: float) -> None:
        """Get on with the stops that it has come to."""
        if (first := self.stops.first) is None:
            return
        if self.stops.halt <= self._arrived:
            self.stops.note_yaw(self._pose.yaw, self._advanced_at, now)
        if first[0] <= max(self._passed, self._arrived) or first[0] <= self.route.tour_start:
            stands = self._stands(now) and not self._is_turning(now)
            self.stops.attend(self._passed, self._arrived, stands=stands, now=now)

    def release(self, allowed: int, horizon: float) -> None:
        """Let the piece reach `horizon` metres ahead, within the first `allowed` segments.

        Under a limit that is less. It ends before a lower limit until it is time to brake.
        """
        if self._arrived == self._limits[self._passed] < min(allowed, self.stops.halt):
            self._skipped_to, self._passed = self.route.line.marks[self._arrived], self._arrived
        self._limit = min(self._limits[self._passed], self.stops.halt)
        route, start, marks = self.route, self.piece_start, self.route.line.marks
        least = bisect.bisect_left(marks, start + LEAST_HORIZON - ROUNDING)
        ahead = max(route.waypoint_ahead(start, horizon), least)
        braking = max(route.speed * self._settings.stop_time, self._settings.stray_tolerance)
        slowdown = route.slowdown_after(max(start + braking, marks[self._arrived]))
        if self.end != (end := min(allowed, self._limit, ahead, slowdown)):
            self.end, self.overrun = end, 0.0

    def reopen_piece(self) -> bool:
        """It has stopped so far short that it is in another's way. Returns whether it drives on.

        A goal checker stops a robot at a fixed distance from the end, so the end moves on by that.
        A wall may be there. So the same piece is tried first: only a controller that again
        leaves this distance undriven is sure to keep out of the added length.
        """
        if self.stops.halt <= self._arrived:
            return False  # it finishes a stop first
        if self._retried == (self.end, self.overrun):
            self.overrun = min(self.overrun + self.short_by, self._settings.stray_tolerance)
            self._retried = None
        else:
            self._retried = self.end, self.overrun
        self._arrived, self.done_at = min(self._arrived, self.end - 1), -1
        return True

    @property
    def _is_cut_off(self) -> bool:
        return self.is_beyond(self.end)

    def _has_reached_end(self) -> bool:
        tolerance = self._settings.arrival_tolerance
        if self.done_at == self.end and not self.overrun:
            tolerance = self._settings.stray_tolerance
        left = self.route.line.marks[self.end] - self.piece_start
        if self.overrun and self.done_at != self.end and left > ROUNDING:
            return False  # a stop now would leave it short again
        return left <= DETOUR * tolerance and self.short_by <= tolerance

    def _stands(self, now: float) -> bool:
        return (
            self._passed >= self._arrived
            or self.done_at == self._arrived
            or now - self._advanced_at >= SETTLING_TIME
        )

    def _is_turning(self, now: float) -> bool:
        """Until it faces as its piece ends, or its yaw rests. A yaw that jitters may never."""
        if turn_between(self._pose.yaw, self.end_yaw) <= YAW_NOISE or self.done_at == self.end:
            return False
        is_overdue = now - self._advanced_at > self._settings.stall_timeout
        return now - max(self._turned_at, self._advanced_at) < SETTLING_TIME and not is_overdue

    def _track(self, position: complex, now: float) -> None:
        line, start = self.route.line, self.piece_start
        limit = line.marks[min(self.free, self._limit)]
        if (position, start, limit) == self._tracked:
            return
        before = self._tracked[0] if self._tracked else position
        self._tracked = position, start, limit
        reach = start + DETOUR * abs(position - line.point_at(start))
        along, self.offset = line.nearest(position, start, min(reach, limit))
        if self.offset > self._settings.stray_tolerance:
            # After a gap in its reports it may be far on, round a bend.
            further, offset = line.nearest(position, start, limit)
            if offset > self._settings.arrival_tolerance:
                return
            along, self.offset = further, offset
        if along <= start + ROUNDING:
            return
        tip, tolerance = line.point_at(start), self._settings.arrival_tolerance
        if start == self._skipped_to and may_be_nearing(tip, before, position, tolerance):
            along = start
        if along > self.along:
            self.along, self._advanced_at, self._passed = along, now, line.passed(along)
            self.cleared = max(self.cleared, self._passed)
