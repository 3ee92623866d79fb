"""The fleet at one moment, in plain values. `ms-star status --json` prints these fields."""

from dataclasses import dataclass

ENDED = ("done", "failed", "cancelled")


class FleetError(Exception):
    """The fleet is not there, does not answer, or refuses."""


@dataclass(frozen=True)
class RobotRow:
    """`seconds` is how long it has had this state and cause. `charge` is its battery's level."""

    name: str
    state: str
    seconds: float = 0.0
    cause: str = ""
    message: str = ""
    waiting_for: str = ""
    charge: float | None = None
    is_charging: bool = False


@dataclass(frozen=True)
class GoalRow:
    """Times are seconds from now, or None if there is none. `due_in` may be negative."""

    name: str
    state: str
    id: int = 0
    robot: str = ""
    stop: int = 0
    place: str = ""
    priority: int = 0
    cause: str = ""
    message: str = ""
    awaits_confirmation: bool = False
    starts_in: float | None = None
    eta: float | None = None
    done_in: float | None = None
    due_in: float | None = None

    @property
    def is_open(self) -> bool:
        return self.state not in ENDED

    @property
    def lateness(self) -> float:
        """The seconds by which it is expected to miss its due time."""
        if self.due_in is None or not self.is_open:
            return 0.0
        return max((self.done_in or 0.0) - self.due_in, 0.0)


@dataclass(frozen=True)
class Snapshot:
    """`state` and `message` are the dispatcher's. `warnings` are those of the two nodes."""

    state: str = "unknown"
    message: str = ""
    has_planner: bool = True
    has_dispatcher: bool = True
    warnings: tuple[str, ...] = ()
    robots: tuple[RobotRow, ...] = ()
    goals: tuple[GoalRow, ...] = ()
