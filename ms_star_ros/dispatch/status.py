"""What the dispatcher has to tell. The names are those of the Progress message's constants."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

from ms_star_ros.dispatch.fleet_plan import Stop
from ms_star_ros.dispatch.geometry import Piece
from ms_star_ros.mission.progress import GoalProgress


class FleetState(Enum):
    IDLE = auto()
    RUNNING = auto()
    HOLDING = auto()
    PAUSED = auto()
    FINISHED = auto()


class RobotState(Enum):
    WAITING = auto()
    DRIVING = auto()
    FINISHED = auto()
    STRAYED = auto()
    STALLED = auto()
    SILENT = auto()
    OUT_OF_SERVICE = auto()
    AT_STOP = auto()


@dataclass(frozen=True)
class RobotStatus:
    """`message`, a fault, and `advice` each complete a sentence that starts with the robot's name.

    `plan_time` is how far it has come in the newest plan, and `piece` what it drives. They change
    all the time, and so do not count in comparisons.
    """

    state: RobotState
    waiting_for: str = ""
    message: str = ""
    stop: Stop | None = None
    advice: str = field(default="", compare=False)
    plan_time: float = field(default=0.0, compare=False)
    piece: Piece | None = field(default=None, compare=False)


@dataclass(frozen=True)
class FleetStatus:
    """`visited_goals` are indices into the goals of the newest plan.

    `trouble` says why the state file cannot be written, if so.
    """

    state: FleetState
    message: str
    needs_attention: bool
    robots: Mapping[str, RobotStatus]
    visited_goals: tuple[int, ...]
    goals: tuple[GoalProgress, ...]
    trouble: str
