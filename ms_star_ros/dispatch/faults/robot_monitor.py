"""What is known of one robot from plan to plan: its reports, its piece, and its fault."""

import math

from ms_star_ros.dispatch.geometry import SAME_POINT, Piece, Polyline, Pose
from ms_star_ros.dispatch.settings import Settings
from ms_star_ros.dispatch.status import RobotState, RobotStatus

# Seconds after which a stalled robot is tried again: what held it up may have gone.
RETRY_AFTER = 30.0
# Metres that a robot must get away from a stall or a stray, for that to be forgotten.
RECOVERY_DISTANCE = 1.0


class RobotMonitor:
    """`fault` is set while it is unfit for a plan. `failures` counts stalls and strays in a row."""

    def __init__(self, pose: Pose, now: float, settings: Settings) -> None:
        self.pose = pose
        self.piece: Piece | None = None
        self.sent_at = self._end_moved_at = -math.inf
        self._end: complex | None = None
        self.fault: RobotStatus | None = None
        self.failures = 0
        self.last_failure = ""
        self.was_dispatched = self.has_dropped_out = False
        self.is_pose_in_doubt = self.needs_piece_again = False
        self._settings = settings
        self.heard_at = self._moved_at = self._idle_at = self._failed_at = now
        self._done_after = math.inf  # the last report before its controller's success
        # Movement is measured from here, so that a pose that jitters counts as standing.
        self._anchor = self._failed_near = pose.position
        self._strayed_from: object = None
        self._why_retried = ""  # the advice that held then, until it moves

    @property
    def awaits_final_pose(self) -> bool:
        """Whether its controller is done, but the last pose may be from before it stood."""
        return self.heard_at <= self._done_after + self._settings.stop_time < math.inf

    @property
    def advice(self) -> str:
        """What to change, if its controller takes it to have arrived too soon."""
        is_done = self._done_after < math.inf and not self.awaits_final_pose
        is_short = is_done and self._short_by() > self._settings.arrival_tolerance
        return self._advice() if is_short else ""

    def report(self, pose: Pose, now: float) -> None:
        self.pose, self.heard_at, self.is_pose_in_doubt = pose, now, False
        self.clear_fault(RobotState.SILENT)
        if abs(pose.position - self._anchor) > self._settings.arrival_tolerance:
            self._anchor, self._moved_at, self._why_retried = pose.position, now, ""
            self.clear_fault(RobotState.STALLED)
            if abs(pose.position - self._failed_near) > RECOVERY_DISTANCE:
                self.failures = 0

    def note_end(self, end: complex, now: float) -> None:
        """Where it is to drive. A new plan with the same end is no news, or none would settle."""
        if self._end is None or abs(end - self._end) > SAME_POINT:
            self._end, self._end_moved_at = end, now

    def forget_end(self) -> None:
        """It was not allowed to drive there for a while."""
        self._end = None

    def note_piece(self, piece: Piece, now: float) -> None:
        self.piece, self.sent_at, self._done_after = piece, now, math.inf
        self.needs_piece_again = False

    def note_piece_done(self) -> None:
        self._done_after = self.heard_at

    def note_retry(self) -> None:
        self._why_retried = self._why_retried or self.advice

    def note_stray(self, route: object, now: float) -> None:
        """It counts once for each route, as a pose may jitter about the tolerance."""
        if route is not self._strayed_from:
            self._strayed_from = route
            self._count_failure("has left its route", now)

    def clear_fault(self, state: RobotState) -> None:
        if self.fault is not None and self.fault.state is state:
            self.fault = None

    def stands(self, now: float) -> bool:
        return now - max(self.sent_at, self._moved_at) >= self._settings.stop_time

    def has_settled(self, now: float) -> bool:
        """Whether it stands where its piece leaves it, and is not just held up on the way."""
        idle = now - max(self._moved_at, self._end_moved_at)
        is_done = self._done_after < math.inf and self.sent_at >= self._end_moved_at
        return is_done or idle > self._settings.stall_timeout

    def rest_of_piece(self) -> Polyline | None:
        """What it may yet drive, if anything."""
        if self.piece is None or self.piece.is_stop or self._done_after < math.inf:
            return None
        along, _ = self.piece.line.nearest(self.pose.position)
        rest = self.piece.line.between(along, math.inf)
        return rest if rest.length else None

    def examine(self, *, under_way: bool, now: float) -> RobotState | None:
        """Set and return a new fault. Only a robot that should be driving can have one."""
        if self.fault is not None:
            if self.stands(now):
                self.clear_fault(RobotState.STRAYED)
            if now - self._failed_at >= RETRY_AFTER:
                self.clear_fault(RobotState.STALLED)
        if not under_way or self.fault is not None:
            self._idle_at = now
            return None
        silence, stall = self._settings.silence_timeout, self._settings.stall_timeout
        if now - max(self.heard_at, self._idle_at) > silence:
            state, message = RobotState.SILENT, f"has reported no pose for {silence:g} s"
        elif now - max(self._moved_at, self._idle_at) > stall:
            state, message = RobotState.STALLED, f"has not moved for {stall:g} s"
            is_near = self._short_by() <= self._settings.stray_tolerance
            if self._why_retried or self.advice or is_near:
                message += f", and {self._why_retried or self._advice()}"
            self._count_failure(message, now)
        else:
            return None
        self.fault = RobotStatus(state, message=message)
        return state

    def _count_failure(self, what: str, now: float) -> None:
        self.failures += 1
        self.last_failure, self._failed_at, self._failed_near = what, now, self.pose.position

    def _short_by(self) -> float:
        return abs(self.piece.line.points[-1] - self.pose.position) if self.piece else math.inf

    def _advice(self) -> str:
        return (
            f"stops {self._short_by():.2f} m short of its piece's end: set its controller's goal "
            f"tolerance (Nav2's xy_goal_tolerance) to {self._settings.arrival_tolerance / 2:g}"
        )
