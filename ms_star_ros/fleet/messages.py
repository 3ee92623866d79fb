"""What the planner and the dispatcher tell each other. The names are those of the ROS messages."""

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from ms_star_ros.fleet.causes import ROUTINE, Cause, Code
from ms_star_ros.fleet.naming import FramedPlace
from ms_star_ros.model.plan import Plan
from ms_star_ros.model.problem import Place


class FleetState(IntEnum):
    IDLE = 0
    RUNNING = 1
    HOLDING = 2
    PAUSED = 3
    FINISHED = 4


class RobotState(IntEnum):
    WAITING = 0
    DRIVING = 1
    FINISHED = 2
    STRAYED = 3
    STALLED = 4
    SILENT = 5
    OUT_OF_SERVICE = 6
    AT_STOP = 7


class StopState(IntEnum):
    BETWEEN_STOPS = 0
    ARRIVING = 1
    AT_STOP = 2
    FAILED = 3


@dataclass(frozen=True)
class GoalProgress:
    """`stop` counts the finished stops, and so is the number of the next."""

    id: int
    name: str = ""
    robot: str = ""
    stop: int = 0
    state: StopState = StopState.BETWEEN_STOPS


class Room(NamedTuple):
    """Where a robot may move by itself at a stop. The others keep two radii from all of it."""

    centre: complex
    radius: float
    dock_id: str = ""

    def holds(self, point: complex, grown: float = 0.0) -> bool:
        return abs(point - self.centre) < self.radius + grown

    def outline(self, corners: int, grown: float = 0.0) -> list[complex]:
        """A polygon that has all of it inside."""
        reach = (self.radius + grown) / math.cos(math.pi / corners)
        return [self.centre + cmath.rect(reach, math.tau * at / corners) for at in range(corners)]


@dataclass(frozen=True)
class RobotProgress:
    """Fields that change all the time do not count in comparisons."""

    state: RobotState = RobotState.WAITING
    waiting_for: str = ""
    causes: tuple[Cause, ...] = ()
    is_lock_known: bool = False
    plan_time: float = field(default=0.0, compare=False)
    piece: tuple[complex, ...] = field(default=(), compare=False)
    ground: tuple[complex, ...] = field(default=(), compare=False)
    room: Room | None = None

    @property
    def is_amiss(self) -> bool:
        return any(cause.code not in ROUTINE for cause in self.causes)

    def has(self, code: Code) -> bool:
        return any(cause.code is code for cause in self.causes)

    @property
    def message(self) -> str:
        shown = (at for n, at in enumerate(self.causes) if not n or at.code is Code.CONTROLLER)
        return ", and ".join(cause.text for cause in shown)


@dataclass(frozen=True)
class FleetProgress:
    """`visited` are indices into the goals of the plan `plan_id`."""

    plan_id: int = 0
    visited: tuple[int, ...] = ()
    goals: tuple[GoalProgress, ...] = ()
    robots: Mapping[str, RobotProgress] = field(default_factory=dict)
    message: str = ""
    checkpoint: str = ""
    state: FleetState = FleetState.IDLE


@dataclass(frozen=True)
class PublishedPlan:
    """`goals` and `ends` are those that the plan's indices refer to.

    `unavailable` has the robots that it leaves out, and `fleet` what the planner knew of each.
    `speeds` are the robots' top speeds. Where a tour is slower, it keeps to a limit.
    """

    plan: Plan
    id: int = 0
    robot_radius: float = 0.0
    goals: tuple[Place, ...] = ()
    ends: tuple[Place, ...] = ()
    progress: tuple[GoalProgress, ...] = ()
    handover_id: int = 0
    unavailable: tuple[FramedPlace, ...] = ()
    fleet: Mapping[str, RobotProgress] = field(default_factory=dict)
    checkpoint: str = ""
    speeds: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class ReplanRequest:
    """The dispatcher's requests are `automatic`, and call back nobody who was taken out by hand."""

    unavailable: tuple[str, ...] = ()
    removed: tuple[str, ...] = ()
    automatic: bool = False


@dataclass(frozen=True)
class HandoverRequest:
    """It passes on the robots that a replan by hand has `called_back` or `removed`."""

    seconds: float
    called_back: tuple[str, ...] = ()
    removed: tuple[str, ...] = ()


@dataclass(frozen=True)
class Handover:
    """Where moving robots will be when a new plan takes over. With an `id` of 0, none moves."""

    id: int = 0
    robots: tuple[FramedPlace, ...] = ()
    goals: tuple[GoalProgress, ...] = ()
    fleet: Mapping[str, RobotProgress] = field(default_factory=dict)
