"""The dispatcher's record of a robot, with the rules by which its causes begin and end."""

import math

from ms_star_ros.dispatch.ground import Ground, Motion
from ms_star_ros.dispatch.precision import EXACT, Precision
from ms_star_ros.dispatch.room import Phase, RoomClaim
from ms_star_ros.dispatch.settings import Settings
from ms_star_ros.fleet.causes import Code
from ms_star_ros.fleet.geometry import SAME_POINT, Polyline, Pose, Speed
from ms_star_ros.fleet.messages import Room
from ms_star_ros.fleet.robots import CORRECTION, Doubt, Robot

# Seconds after which a stalled robot is tried again: what held it up may have gone.
RETRY_AFTER = 30.0
# So many stalls and strays hold a robot, unless it gets these metres away in between.
MAX_FAILURES, RECOVERY_DISTANCE = 3, 1.0
# Seconds from an abort in which its link can send a short step, and the robot turn and set off.
TIME_FOR_SHORT_STEP = 4.0
# A goal checker is loose once so many more pieces have ended short than near. One alone may be the
# localiser's doing.
_MISSES_TO_ADVISE = 2
# Metres. With the goal checker of our Nav2 files, a robot may well end this far off.
_USUAL_MISS = 0.1
# A slow robot has the time to drive so many arrival tolerances, before it counts as stalled.
_TOLERANCES_TO_STALL = 3


class DrivenRobot(Robot):
    """`trouble` is what its link has to say. One that `is_held_up` is half way to a stall.

    The last plan may have found it `off_map_at` a point. No ground is worth keeping there.
    """

    def __init__(self, name: str, settings: Settings) -> None:
        super().__init__(name)
        self.ground = Ground(Polyline([0j]), settings)
        self.trouble, self.speed = "", Speed()
        self.claim: RoomClaim | None = None
        self.off_map_at = complex(math.inf)
        self.was_planned = self.was_dispatched = self.needs_piece_again = self.is_held_up = False
        self._settings, self._precision = settings, Precision(settings.arrival_tolerance)
        # Movement is measured from here, so that a pose that jitters counts as standing.
        self._anchor, self._moved_at = complex(math.inf), -math.inf
        self._end, self._end_moved_at = complex(math.inf), -math.inf
        self._failures, self._failed_near, self._failed_at = 0, 0j, -math.inf
        # Since when it should have been reporting, driving, and standing.
        self._awaited_since = self._driving_since = self._halted_since = math.inf
        self._silent_at = -math.inf
        self._strayed_from: object = None
        self._why_retried = ""  # the advice that held then, until it moves
        self._has_aborted, self._aborted_at = False, -math.inf  # the first time since it moved
        self._misses, self._judged = 0, -math.inf  # the latter is when that piece was sent

    @property
    def owned_room(self) -> Room | None:
        return self.claim.room if self.claim and self.claim.phase is not Phase.WANTED else None

    @property
    def _is_leaving_room(self) -> bool:
        return self.claim is not None and self.claim.phase is Phase.LEAVING

    @property
    def awaits_final_pose(self) -> bool:
        """Whether its controller is done, but the last pose may be from before it stood."""
        return self.ground.is_piece_done and self.ground.motion is not Motion.STANDING

    @property
    def is_unusually_short(self) -> bool:
        """Whether it is not at its end, although it is known to stop exactly."""
        return self._precision.is_exact and abs(self.pose.position - self._end) > 2 * EXACT

    @property
    def advice(self) -> str:
        """What to change, if its controller takes it to have arrived too soon."""
        is_loose = self._misses >= _MISSES_TO_ADVISE
        return self._advice() if is_loose and self._has_ended_short() else ""

    @property
    def _stall_timeout(self) -> float:
        speed, settings = min(self.speed.top or math.inf, self.speed.limit), self._settings
        return max(
            settings.stall_timeout, _TOLERANCES_TO_STALL * settings.arrival_tolerance / speed
        )

    def stands(self, now: float) -> bool:
        return now - self._moved_at >= self._settings.stop_time

    def is_at_rest(self, now: float) -> bool:
        """Whether a plan that starts where it is will find it there."""
        has_obeyed = now - self.ground.sent_at >= self._settings.stop_time
        return self.ground.is_spent and has_obeyed and self.stands(now) and not self.doubt

    def is_pose_wanted(self, now: float) -> bool:
        is_recent = now - self.ground.sent_at < 2 * self._settings.stop_time
        is_unsure = self.awaits_final_pose or self.doubt is not None or self._is_leaving_room
        is_amiss = Code.SILENT in self.causes or Code.STALLED in self.causes
        return is_recent or is_amiss or is_unsure or not self.ground.is_spent

    def has_settled(self, now: float) -> bool:
        """Whether it stands where its piece leaves it, and is not just held up on the way."""
        idle = now - max(self._moved_at, self._end_moved_at)
        is_done = self.ground.is_piece_done and self.ground.sent_at >= self._end_moved_at
        return is_done or (idle > self._stall_timeout and not self.is_unusually_short)

    def receive(self, pose: Pose, now: float, speed: float) -> None:
        room, settings = self.owned_room, self._settings
        if self.claim and room and room.holds(pose.position, settings.arrival_tolerance):
            self.claim.note_pose(pose, settings.arrival_tolerance, now)
            pose = Pose(room.centre, pose.yaw)
        super().receive(pose, now, speed)

    def give_up_room_if_over(self, now: float) -> None:
        """Also if it is known to stand elsewhere, as when it was carried off."""
        claim, settings = self.claim, self._settings
        assert claim
        if not claim.room.holds(self.pose.position, settings.arrival_tolerance):
            if self.has_reported and self.is_at_rest(now) and not self.ground.may_be_elsewhere:
                self.claim = None
        elif claim.pose and claim.is_over(settings.stop_time) and not self.doubt:
            self.claim, self.pose, self._anchor = None, claim.pose, claim.pose.position
            self.ground.move_to(self.pose.position)

    def may_be_at(self, pose: Pose) -> bool:
        is_on_its_ground = self.ground.line.nearest(pose.position)[1] <= CORRECTION
        return is_on_its_ground or abs(pose.position - self.pose.position) <= CORRECTION

    def believe(self, pose: Pose, now: float, *, has_jumped: bool = False) -> None:
        is_off_map = all(abs(at - self.off_map_at) <= CORRECTION for at in self.ground.line.points)
        if not self.is_located or (is_off_map and self.ground.is_spent):
            self.ground.move_to(pose.position)
        super().believe(pose, now)
        self._precision.note_pose(pose.position, self.ground.piece)
        if abs(pose.position - self._anchor) > self._settings.arrival_tolerance:
            self._anchor, self._moved_at, self._why_retried = pose.position, now, ""
            self._has_aborted, self._aborted_at = False, -math.inf
            self.causes.pop(Code.STALLED, None)
            if abs(pose.position - self._failed_near) > RECOVERY_DISTANCE:
                self._failures = 0
        self.ground.note_pose(pose.position, now, stands=self.stands(now), has_jumped=has_jumped)
        if self._has_ended() and self._judged != self.ground.sent_at:
            self._judged = self.ground.sent_at
            self._misses += 1 if self._has_ended_short() else -1

    def fall_silent(self, detail: str, now: float) -> None:
        self.causes.setdefault(Code.SILENT, detail)
        self._silent_at = now

    def recall_ground(self, line: Polyline) -> None:
        """From before a restart, so it may still be driving. A pose off it is doubted."""
        if self.has_reported and line.nearest(self.pose.position)[1] > CORRECTION:
            self.doubt = Doubt(self.pose, self.believed_at, self.believed_at, self.reports_steadily)
            self.is_located, self.believed_at = False, -math.inf
        self.recall(Pose(line.points[0]))
        self.ground = ground = Ground(line, self._settings, Motion.STOPPING)
        ground.motion = Motion.STANDING if ground.is_spent else Motion.STOPPING

    def accept_jump(self, planned: complex) -> None:
        """The planner has the map, and has found sense in the pose that it plans from."""
        is_there = abs(planned - self.pose.position) <= self._settings.stray_tolerance
        if is_there and self.ground.may_be_elsewhere and self.ground.is_spent and not self.doubt:
            self.ground.move_to(self.pose.position)

    def note_end(self, end: complex, now: float) -> None:
        """Where it is to drive. A new plan with the same end is no news, or none would settle."""
        if abs(end - self._end) > SAME_POINT:
            self._end, self._end_moved_at = end, now

    def forget_end(self) -> None:
        """It was not allowed to drive there for a while."""
        self._end = complex(math.inf)

    def note_retry(self) -> None:
        self._why_retried, self.needs_piece_again = self._why_retried or self.advice, True

    def note_abort(self) -> None:
        """Its controller has given up, and its link is about to try a short step."""
        self._has_aborted = True

    def note_stray(self, route: object, now: float) -> None:
        """It counts once for each route that it was sent, as its pose may jitter."""
        if route is self.ground.route and route is not self._strayed_from:
            self._strayed_from = route
            self._count_failure(Code.STRAYED.wording, now)

    def note_controller_back(self) -> None:
        """Its stalls were the controller's, and are forgotten."""
        if self._failures >= MAX_FAILURES:
            self.causes.pop(Code.HELD, None)
        self.causes.pop(Code.STALLED, None)
        self._failures, self.needs_piece_again = 0, True

    def call_back(self) -> None:
        if self.causes.keys() & {Code.HELD, Code.INTERRUPTED}:
            self._failures = 0
        for code in (Code.HELD, Code.INTERRUPTED, Code.STALLED):
            self.causes.pop(code, None)

    def examine(self, now: float, *, has_route: bool, is_under_way: bool, is_halted: bool) -> None:
        """Apply the rules that count time."""
        settings, causes = self._settings, self.causes
        is_overdue = (self.is_located or self.was_planned) and not self.has_reported
        is_awaited = is_under_way or is_overdue or self._is_leaving_room or not self.ground.is_spent
        is_rolling = is_halted and self.has_reported and not self.is_at_rest(now)
        self._awaited_since = min(self._awaited_since, now) if is_awaited else math.inf
        self._halted_since = min(self._halted_since, now) if is_rolling else math.inf
        is_driving = is_under_way and not causes
        self._driving_since = min(self._driving_since, now) if is_driving else math.inf

        if now - max(self.believed_at, self._awaited_since) > settings.silence_timeout:
            self.fall_silent(f"has reported no pose for {settings.silence_timeout:g} s", now)
        elif self.believed_at > self._silent_at and (has_route or self.ground.is_spent):
            causes.pop(Code.SILENT, None)  # the next plan can use it only once it stands
        if self._has_aborted and self._aborted_at == -math.inf:
            self._aborted_at = now
        idle = 0.0 if causes else now - max(self._moved_at, self._driving_since)
        self.is_held_up = idle > self._stall_timeout / 2
        if idle > self._stall_timeout and now - self._aborted_at > TIME_FOR_SHORT_STEP:
            self._stall(now)
        if now - self._failed_at >= RETRY_AFTER:
            causes.pop(Code.STALLED, None)
        if not is_rolling or Code.SILENT in causes:
            causes.pop(Code.NOT_STOPPED, None)
        elif now - self._halted_since > min(settings.silence_timeout, settings.stall_timeout):
            causes[Code.NOT_STOPPED] = ""
        given_up_after = settings.silence_timeout + settings.silence_reservation
        is_given_up = settings.silence_reservation >= 0 and now - self.believed_at > given_up_after
        if is_given_up and Code.SILENT in causes and self.ground.line.length:
            self.ground.move_to(self.pose.position)

    def _stall(self, now: float) -> None:
        detail = f"{round(self._stall_timeout, 1):g} s"
        # Nav2 tells when its goal checker has stopped a robot. On a topic, that must be guessed.
        is_near = self._short_by() <= self._settings.stray_tolerance
        is_near &= not self._precision.is_exact
        guess = self._advice() if is_near and not self._settings.stops_in_place else ""
        if why := self._why_retried or self.advice or guess:
            detail += f", and {why}"
        self.causes[Code.STALLED] = detail
        self._count_failure(Code.STALLED.wording.format(detail), now)

    def _count_failure(self, what: str, now: float) -> None:
        self._failures += 1
        self._failed_at, self._failed_near = now, self.pose.position
        if self._failures >= MAX_FAILURES:
            self.causes[Code.HELD] = f"after {self._failures} tries in one place: it {what}"

    def _short_by(self) -> float:
        piece = self.ground.piece
        return abs(piece.line.points[-1] - self.pose.position) if piece else math.inf

    def _has_ended(self) -> bool:
        return self.ground.is_piece_done and not self.awaits_final_pose

    def _has_ended_short(self) -> bool:
        return self._has_ended() and self._short_by() > self._settings.arrival_tolerance

    def _advice(self) -> str:
        if not self._settings.stops_in_place:
            remedy = f"its controller must come within {self._settings.arrival_tolerance:g} m"
        elif self._short_by() <= _USUAL_MISS:
            remedy = "arrival_tolerance is tighter than its controller can keep"
        else:  # a tight xy_goal_tolerance alone makes stock MPPI slow or stuck
            remedy = (
                "its goal checker is loose; make all the changes of config/nav2.yaml in its Nav2 "
                "parameters, or with MPPI all those of config/nav2_mppi.yaml"
            )
        return f"stops {self._short_by():.2f} m short of its piece's end: {remedy}"
