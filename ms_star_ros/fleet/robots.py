"""The record of a robot, which each node keeps for every robot that it knows."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeVar

from ms_star_ros.fleet.causes import Code
from ms_star_ros.fleet.geometry import Pose
from ms_star_ros.fleet.messages import RobotProgress
from ms_star_ros.fleet.naming import FramedPlace

# Seconds for which a pose that the robot cannot have driven to must last, to be believed.
DOUBT_TIME = 1.0
# Metres and radians that the pose of a standing robot may wander.
POSE_NOISE, YAW_NOISE = 0.03, 0.02
# Seconds after which a robot that comes no closer to a stop, and turns no more, stands there.
SETTLING_TIME = 0.3
# A robot may outrun the planned speed by this factor, and a pose be corrected by these metres.
_SPEED_MARGIN, CORRECTION = 3.0, 0.5
# After so many reports in quick succession, a robot is expected to go on reporting.
_STREAM_LENGTH = 5


class Doubt(NamedTuple):
    """A pose that is not believed yet. From a robot that reported steadily, it `must_recur`."""

    pose: Pose
    last_at: float
    since: float
    must_recur: bool


class Robot:
    """It is in service while it has no `causes`, which map each code to its detail.

    `pose` is the last that was believed, and means nothing until the robot `is_located`.
    It `is_lock_known` from a call of `lock_robots` or `unlock_robots`, and not just from a copy.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self.causes: dict[Code, str] = {}
        self.pose, self.is_located = Pose(0j), False
        self.believed_at = self.reported_at = -math.inf
        self.doubt: Doubt | None = None
        self.is_lock_known = False
        self._streak = 0

    @property
    def has_reported(self) -> bool:
        return self.believed_at > -math.inf

    @property
    def reports_steadily(self) -> bool:
        """Some robots report only when they move. Then one report may be all that comes."""
        return self._streak >= _STREAM_LENGTH

    def receive(self, pose: Pose, now: float, speed: float) -> None:
        def follows(before: Pose, then: float) -> bool:
            # A robot that is quiet for long may have stood, so its silence makes no jump likelier.
            reach = CORRECTION + _SPEED_MARGIN * speed * min(now - then, DOUBT_TIME)
            return abs(pose.position - before.position) <= reach

        self._streak = self._streak + 1 if now - self.reported_at < DOUBT_TIME / 2 else 0
        self.reported_at, doubt = now, self.doubt
        if not self.is_located or (follows(self.pose, self.believed_at) and self.may_be_at(pose)):
            self.believe(pose, now)
        elif not (doubt and follows(doubt.pose, doubt.last_at)):
            self.doubt = Doubt(pose, now, now, self.reports_steadily)
        elif now - doubt.since < DOUBT_TIME:
            self.doubt = doubt._replace(pose=pose, last_at=now)
        else:
            self.believe(pose, now, has_jumped=True)

    def may_be_at(self, pose: Pose) -> bool:
        """By what is known of it beside its last pose."""
        return True

    def believe_what_has_lasted(self, now: float) -> None:
        if self.doubt and not self.doubt.must_recur and now - self.doubt.since >= DOUBT_TIME:
            self.believe(self.doubt.pose, self.doubt.last_at, has_jumped=True)

    def believe(self, pose: Pose, now: float, *, has_jumped: bool = False) -> None:
        self.pose, self.is_located, self.believed_at, self.doubt = pose, True, now, None

    def copy_lock(self, told: RobotProgress) -> None:
        """A restarted node may know nothing of a lock, and must not lift it by that."""
        if told.is_lock_known:
            self.causes.pop(Code.LOCKED, None)
        self.causes |= (cause for cause in told.causes if cause.code is Code.LOCKED)

    def recall(self, pose: Pose) -> None:
        """Where the state file or the other node has it, for use until it reports."""
        if not self.is_located:
            self.pose, self.is_located = pose, True


R = TypeVar("R", bound=Robot)


class Fleet(dict[str, R]):
    """Robots by name. Only a removal by hand takes one out of it.

    `listed` are those of `robot_names`, or of the last report of the whole fleet, if there is one.
    `removed` has those that the other node may still tell of, and that have not reported since.
    """

    def __init__(self, make: Callable[[str], R], names: Sequence[str] = ()) -> None:
        super().__init__((name, make(name)) for name in names)
        self.listed: tuple[str, ...] | None = tuple(names) or None
        self.removed: set[str] = set()
        self._make = make

    def record(self, name: str) -> R:
        if name not in self:
            self[name] = self._make(name)
        return self[name]

    def receive(
        self, robots: Sequence[FramedPlace], now: float, speed: float, *, is_whole: bool
    ) -> list[R]:
        """Returns the robots that a report of the whole fleet lacks."""
        for robot in robots:
            pose = Pose(complex(*robot.point), robot.heading or 0.0)
            self.record(robot.name).receive(pose, now, speed)
            self.removed.discard(robot.name)
        if not is_whole:
            return []
        self.listed = tuple(robot.name for robot in robots)
        return [self[name] for name in sorted(self.keys() - self.listed) if self[name].is_located]

    def quiet_among(self, names: Iterable[str], now: float) -> list[R]:
        """Only those may be removed. One that has just reported is still on the floor."""
        robots = (self[name] for name in names if name in self)
        return [robot for robot in robots if now - robot.reported_at > DOUBT_TIME]

    def remove(self, name: str) -> None:
        """Forget a robot that is off the floor, but not its lock."""
        self.removed.add(name)
        if (old := self.pop(name, None)) and Code.LOCKED in old.causes:
            robot = self.record(name)
            robot.causes[Code.LOCKED] = old.causes[Code.LOCKED]
            robot.is_lock_known = old.is_lock_known
