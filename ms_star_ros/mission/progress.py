"""What the dispatcher tells of goals. The names are those of the GoalProgress message."""

from dataclasses import dataclass
from enum import IntEnum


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
