"""The planner's record of a robot."""

import math
from collections import deque

from ms_star_ros.fleet.causes import FROM_DISPATCHER, Code
from ms_star_ros.fleet.geometry import Pose
from ms_star_ros.fleet.messages import RobotProgress, RobotState
from ms_star_ros.fleet.naming import FramedPlace
from ms_star_ros.fleet.robots import Robot
from ms_star_ros.model.worlds import Point

# Seconds by which a live map may lag behind the poses, and metres between the points of a trail.
_MAP_LAG, _TRAIL_STEP = 2.0, 0.05
# Metres between two poses of a robot, beyond which the second is less to be trusted.
_LEAP = 0.3
_FAULTS = FROM_DISPATCHER - {Code.LOCKED}
_FAULTY_STATES = RobotState.STALLED, RobotState.SILENT, RobotState.OUT_OF_SERVICE


class SiteRobot(Robot):
    """The dispatcher has `told` its ground, and the causes that are in FROM_DISPATCHER.

    If it `has_left_first_pose` by a jump, that pose may have been a guess of its localiser.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.frame = ""
        self.told = RobotProgress()
        self.leapt_at = -math.inf
        self.has_left_first_pose = False
        self._first: complex | None = None
        self._trail: deque[tuple[float, complex]] = deque()

    @property
    def ground(self) -> tuple[complex, ...]:
        return self.told.ground

    @property
    def place(self) -> FramedPlace:
        """Where to plan from. A doubted pose counts if no other is to be expected."""
        at, yaw = self.doubt.pose if self.doubt and not self.doubt.must_recur else self.pose
        room = None if self.told.has(Code.ROOM_TAKEN) else self.told.room
        at = room.centre if room and room.holds(at, _LEAP) else at
        return FramedPlace((at.real, at.imag), self.name, yaw, frame=self.frame)

    def receive(self, pose: Pose, now: float, speed: float) -> None:
        if not self.is_located or abs(pose.position - self.pose.position) > _LEAP:
            self.leapt_at = now
        super().receive(pose, now, speed)

    def believe(self, pose: Pose, now: float, *, has_jumped: bool = False) -> None:
        at, trail = pose.position, self._trail
        self._first = self._first if self.has_reported else at
        if self._first is not None and abs(at - self._first) > _LEAP:
            self._first, self.has_left_first_pose = None, has_jumped
        super().believe(pose, now)
        self.causes.pop(Code.ABSENT, None)
        if has_jumped:
            trail.clear()
        if not trail or abs(trail[-1][1] - at) > _TRAIL_STEP:
            trail.append((now, at))
            self._shorten_trail(now)

    def recall(self, pose: Pose) -> None:
        if not self.is_located:
            super().recall(pose)
            self.causes[Code.ABSENT] = ""

    def trail(self, now: float) -> list[Point]:
        """Where a live map may still show it."""
        self._shorten_trail(now)
        return [(at.real, at.imag) for _, at in self._trail]

    def copy_lock(self, told: RobotProgress) -> None:
        """A restarted dispatcher's copy may be older than what is known here."""
        if told.is_lock_known or not self.is_lock_known:
            super().copy_lock(told)
            self.is_lock_known = told.is_lock_known

    def copy_ground_and_faults(self, told: RobotProgress, *, is_current: bool) -> None:
        self.told = told if told.ground else self.told
        if not is_current:
            return
        if told.causes or told.state not in _FAULTY_STATES:  # another dispatcher may give no causes
            self.clear_faults()
            self.causes |= (cause for cause in told.causes if cause.code in _FAULTS)
        if told.ground:
            self.recall(Pose(told.ground[0]))

    def clear_faults(self) -> None:
        for code in _FAULTS:
            self.causes.pop(code, None)

    def _shorten_trail(self, now: float) -> None:
        """A robot was at a point until the time of the next."""
        while len(self._trail) > 1 and now - self._trail[1][0] > _MAP_LAG:
            self._trail.popleft()
