"""What is known of one robot from plan to plan: its reports, its piece, and its fault."""

import math

from ms_star_ros.dispatch.geometry import Piece, Polyline, Pose
from ms_star_ros.dispatch.settings import Settings
from ms_star_ros.dispatch.status import RobotState, RobotStatus


class RobotMonitor:
    """`fault` is set while it is unfit for a plan."""

    def __init__(self, pose: Pose, now: float, settings: Settings) -> None:
        self.pose = pose
        self.piece: Piece | None = None
        self.sent_at = -math.inf
        self.piece_is_done = False  # by the word of its controller
        self.fault: RobotStatus | None = None
        self.was_dispatched = False
        self._settings = settings
        self.heard_at = self._moved_at = now
        # Movement is measured from here, so that a pose that jitters counts as standing.
        self._anchor = pose.position
        self._idle_at = now

    def report(self, pose: Pose, now: float) -> None:
        self.pose, self.heard_at = pose, now
        self.clear_fault(RobotState.SILENT)
        if abs(pose.position - self._anchor) > self._settings.arrival_tolerance:
            self._anchor, self._moved_at = pose.position, now
            self.clear_fault(RobotState.STALLED)

    def clear_fault(self, state: RobotState) -> None:
        if self.fault is not None and self.fault.state is state:
            self.fault = None

    def stands(self, now: float) -> bool:
        return now - max(self.sent_at, self._moved_at) >= self._settings.stop_time

    def has_settled(self, now: float) -> bool:
        """Whether it stands where its piece leaves it, and is not just held up on the way."""
        return self.piece_is_done or now - self._moved_at > self._settings.stall_timeout

    def rest_of_piece(self) -> Polyline | None:
        """What it may yet drive, if anything."""
        if self.piece is None or self.piece.is_stop:
            return None
        along, _ = self.piece.line.nearest(self.pose.position)
        rest = self.piece.line.between(along, math.inf)
        return rest if rest.length else None

    def examine(self, *, under_way: bool, now: float) -> RobotState | None:
        """Set and return a new fault. Only a robot that should be driving can have one."""
        if not under_way or self.fault is not None:
            self._idle_at = now
            return None
        silence, stall = self._settings.silence_timeout, self._settings.stall_timeout
        if now - max(self.heard_at, self._idle_at) > silence:
            state, message = RobotState.SILENT, f"has reported no pose for {silence:g} s"
        elif now - max(self._moved_at, self._idle_at) > stall:
            state, message = RobotState.STALLED, f"has not moved for {stall:g} s"
        else:
            return None
        self.fault = RobotStatus(state, message=message)
        return state
