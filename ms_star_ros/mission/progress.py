"""What the dispatcher tells of the fleet. The names are those of its messages."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum

from ms_star_ros.mission.naming import FramedPlace
from ms_star_ros.model.worlds import Point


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


@dataclass(frozen=True)
class RobotProgress:
    """`plan_time` is how far it has come in the newest plan, and `piece` what it may drive now."""

    waiting_for: str = ""
    fault: str = ""
    is_finished: bool = False
    plan_time: float = 0.0
    piece: tuple[Point, ...] = ()


@dataclass(frozen=True)
class FleetProgress:
    """`visited` are indices into the goals of the plan `plan_id`."""

    plan_id: int = 0
    visited: tuple[int, ...] = ()
    goals: tuple[GoalProgress, ...] = ()
    robots: Mapping[str, RobotProgress] = field(default_factory=dict)
    message: str = ""
    checkpoint: str = ""


@dataclass(frozen=True)
class Handover:
    """Where moving robots will be when a new plan takes over. With an `id` of 0, none moves."""

    id: int = 0
    robots: tuple[FramedPlace, ...] = ()
    goals: tuple[GoalProgress, ...] = ()
