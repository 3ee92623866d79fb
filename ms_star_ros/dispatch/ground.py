"""The safety invariant: each robot owns the ground that it may be on.

That ground is one line, from where the robot last was to the furthest point that it was released
to. Four rules keep the lines of different robots two radii apart:

1. The line shrinks only on evidence: a believed pose further along it, or one that shows the robot
   standing after it has received a stop. Silence, a new plan and a restart are no evidence.
2. A robot gets only pieces that continue its line, so a piece that comes late does no harm. To go
   another way it must first stop.
3. A stop never makes a robot leave its line, however late it comes.
4. No piece leads into another's line. Among the pieces of one plan, releasing/precedence.py sees
   to that. releasing/closures.py does for all other ground.

At a stop with a room, the ground grows to that room, but only while no other ground is in it. See
room.py.
"""

import math
from collections.abc import Callable
from enum import Enum, auto

from ms_star_ros.dispatch.settings import Settings
from ms_star_ros.fleet.geometry import SAME_POINT, Piece, Polyline, Pose, may_be_nearing
from ms_star_ros.fleet.robots import POSE_NOISE


class Motion(Enum):
    STANDING = auto()
    DRIVING = auto()
    STOPPING = auto()  # it may drive on, or go back to the pose that its stop names
    RESUMING = auto()  # it has been sent a piece, but the stop before may have kept it off that


class Ground:
    """`piece` is the last that the robot was sent, and `route` the one that it is a part of.

    After a jump of its pose the robot `may_be_elsewhere`, and keeps the line that it has left.
    """

    def __init__(self, line: Polyline, settings: Settings, motion: Motion = Motion.STANDING):
        self.line, self.motion = line, motion
        self.piece: Piece | None = None
        self.route: object = None
        self.may_be_elsewhere = self.is_piece_done = False
        self.sent_at, self.received_at = -math.inf, math.inf
        self._settings, self._position = settings, line.points[0]
        # Since when a receipt has been awaited, and how long the last one took.
        self._awaited_since, self._lag = math.inf, 0.0
        self._stop_wanted_at = math.inf
        self._end_yaw: float | None = None  # unknown for a line from before a restart

    @property
    def is_spent(self) -> bool:
        """Whether the robot has nothing left to drive, so that it may be sent anywhere."""
        is_short = self.line.length <= self._settings.arrival_tolerance
        return is_short or self.is_piece_done or self.motion is Motion.STANDING

    @property
    def awaits_receipt(self) -> bool:
        return self.piece is not None and self.received_at == math.inf

    def ahead_of(self, position: complex) -> Polyline:
        return self.line.between(self.line.nearest(position)[0], math.inf)

    def is_continued_by(self, line: Polyline, position: complex, tolerance: float) -> bool:
        return all(line.nearest(at)[1] <= tolerance for at in self.ahead_of(position).points[1:])

    def note_sent(self, piece: Piece, route: object, now: float) -> None:
        if piece.is_stop:
            self.motion = Motion.STANDING if self.motion is Motion.STANDING else Motion.STOPPING
        elif self.motion in (Motion.STOPPING, Motion.RESUMING) and not self.is_spent:
            _, offset = piece.line.nearest(self.line.points[0])
            behind = self.line.between(0, self.line.nearest(piece.line.points[0])[0]).points
            self.line = Polyline([*(behind if offset > SAME_POINT else ()), *piece.line.corners()])
            self.motion, self._end_yaw = Motion.RESUMING, piece.yaw
        else:
            self.line = Polyline(piece.line.corners())
            self.motion, self._end_yaw = Motion.DRIVING, piece.yaw
        self.piece, self.route, self.is_piece_done = piece, route, False
        self.sent_at, self.received_at = now, math.inf
        self._awaited_since = min(self._awaited_since, now)

    def note_receipt(self, now: float) -> None:
        self.received_at, self._lag, self._awaited_since = now, now - self.sent_at, math.inf

    def note_piece_done(self, now: float) -> None:
        """Its controller will drive no further along it."""
        self.motion, self.is_piece_done = Motion.STOPPING, True
        self.received_at, self._awaited_since = min(self.received_at, now), math.inf

    def note_pose(self, position: complex, now: float, *, stands: bool, has_jumped: bool) -> None:
        (along, offset), tolerance = self.line.nearest(position), self._settings.arrival_tolerance
        before, self._position = self._position, position
        if has_jumped:
            self.may_be_elsewhere = offset > self._settings.stray_tolerance
        has_obeyed = now >= self.received_at + self._settings.stop_time
        if self.motion is Motion.RESUMING and has_obeyed and self.piece:
            is_on_piece = self.piece.line.nearest(position)[1] <= offset + tolerance
            self.motion = Motion.DRIVING if is_on_piece else Motion.RESUMING
        if self.motion is Motion.DRIVING and self.is_spent and offset > tolerance:
            self.motion = Motion.STANDING  # it has arrived, and was moved
        if self.motion is Motion.STOPPING and has_obeyed and stands:
            self._settle(position)
        elif self.may_be_elsewhere:
            return
        elif self.motion is Motion.DRIVING and along and offset <= self._settings.stray_tolerance:
            if not may_be_nearing(self.line.points[0], before, position, tolerance):
                self.line = self.line.between(along, math.inf)
        elif self.motion is Motion.STANDING and (offset > POSE_NOISE or not stands):
            self.line = Polyline([position])

    def move_to(self, position: complex) -> None:
        """The robot is known to be there, with nothing left to drive."""
        self.line, self.may_be_elsewhere = Polyline([position]), False

    def way_to_stop(
        self, pose: Pose, age: float, now: float, *, stands: bool, is_obstructed: Callable[[], bool]
    ) -> Piece | None:
        """What to send now to a robot that must stand. Its pose is `age` seconds old.

        A stop on a topic names a pose, to which a robot that gets it late drives straight back.
        """
        settings, last = self._settings, self.piece
        is_fresh, is_received = age <= settings.stop_time, self.received_at <= now

        def is_safer_to_finish() -> bool:
            """Than to get a late stop, which could send it back across a corner."""
            return len(self.line.corners()) > 2 and not self.is_spent and not is_obstructed()

        if self.may_be_elsewhere and self.is_spent and not settings.stops_in_place:
            return None  # if that pose is false, the stop would send it there
        if last is None and not (stands or settings.stops_in_place) and is_safer_to_finish():
            # Nothing is known of its link yet, so it gets the time to finish its piece.
            self._stop_wanted_at = min(self._stop_wanted_at, now)
            if now - self._stop_wanted_at < settings.stall_timeout:
                return None
        if last is None or not last.is_stop:
            # Over a slow link, even a pose that has just come is old. Only a message measures the
            # lag, so it must lapse, or a robot that never finishes its piece would get no stop.
            lag = self._lag if now - self.received_at <= settings.stall_timeout else 0.0
            is_slow = max(lag, now - self._awaited_since) > settings.stop_time
            is_in_touch = is_fresh and (is_received or self.motion is not Motion.RESUMING)
            is_in_touch &= not (is_slow and is_safer_to_finish())
            may_stop = is_in_touch or self.is_spent or settings.stops_in_place
            return Piece.stop_at(pose) if may_stop else None
        if settings.stops_in_place or self.motion is Motion.STANDING:
            return None
        has_missed = abs(pose.position - last.line.points[0]) > settings.arrival_tolerance
        if has_missed and is_fresh and (is_received or stands):
            return Piece.stop_at(pose)
        is_overdue = not is_received and now - self.sent_at > settings.stop_time
        if is_overdue and (has_missed or not is_fresh) and is_safer_to_finish():
            return None if self._end_yaw is None else Piece(self.line, self._end_yaw)
        return None

    def _settle(self, position: complex) -> None:
        goes_back = self.piece and self.piece.is_stop and not self._settings.stops_in_place
        target = self.piece.line.points[0] if self.piece and goes_back else position
        if abs(target - position) <= self._settings.arrival_tolerance:
            self.motion = Motion.STANDING
            if not self.may_be_elsewhere:
                self.line = Polyline(dict.fromkeys([position, target]))
