"""What the dispatcher has to tell. The names are those of the Progress message's constants."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto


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


@dataclass(frozen=True)
class RobotStatus:
    """`message` completes a sentence that starts with the robot's name."""

    state: RobotState
    waiting_for: str = ""
    message: str = ""


@dataclass(frozen=True)
class FleetStatus:
    """`visited_goals` are indices into the goals of the newest plan."""

    state: FleetState
    message: str
    robots: Mapping[str, RobotStatus]
    visited_goals: tuple[int, ...]
