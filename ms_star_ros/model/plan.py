"""The answer to a problem, and its JSON form."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from enum import Enum
from typing import Any

from ms_star_ros.model.errors import Fault, Role
from ms_star_ros.model.problem import Position
from ms_star_ros.model.worlds import Point

PLAN_FORMAT = 1


class Status(str, Enum):
    """How a search ended. Members compare equal to their text."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    TIMEOUT = "timeout"
    CANCELLED = "cancelled"
    INVALID = "invalid"

    def __str__(self) -> str:
        return self.value


@dataclass(frozen=True)
class RobotPlan:
    """One robot's part. `trajectory`, `headings` and `goal_waypoints` are only for maps in metres.

    `trajectory` holds (t, x, y), and a wait repeats a point. `headings` holds the yaw to have at
    each of its entries, and `goal_waypoints` the entry at which each of `goals` is reached.
    `stop_waypoints` has, for each stop of each of `goals`, the entry at which its stay begins:
    of `trajectory` in metres, and of `path` elsewhere.
    """

    path: tuple[Position, ...]
    goals: tuple[int, ...] = ()
    destination: int | None = None
    trajectory: tuple[tuple[float, float, float], ...] = ()
    headings: tuple[float, ...] = ()
    goal_waypoints: tuple[int, ...] = ()
    stop_waypoints: tuple[int, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        result: dict[str, Any] = {
            "path": [step if isinstance(step, str) else list(step) for step in self.path],
            "goals": list(self.goals),
            "destination": self.destination,
        }
        if self.trajectory:
            result["trajectory"] = [list(entry) for entry in self.trajectory]
            result["headings"] = list(self.headings)
            result["goal_waypoints"] = list(self.goal_waypoints)
        if self.stop_waypoints or not self.goals:
            result["stop_waypoints"] = list(self.stop_waypoints)
        return result


@dataclass(frozen=True)
class MovedPlace:
    """A goal or destination that was moved by `distance` metres, to where a robot fits.

    `stop` says which of a goal's stops it was.
    """

    role: Role
    index: int
    to: Point
    distance: float
    stop: int = 0

    def to_dict(self) -> dict[str, Any]:
        result = {**asdict(self), "to": list(self.to)}
        if not self.stop:
            del result["stop"]
        return result


@dataclass(frozen=True)
class Plan:
    """`cost` is None without a plan. `lower_bound` is proved, and None if none is known."""

    status: Status
    message: str = ""
    cost: float | None = None
    lower_bound: float | None = None
    seconds: float = 0.0
    robots: Mapping[str, RobotPlan] = field(default_factory=dict)
    skipped_goals: tuple[int, ...] = ()
    cell_size: float | None = None
    moved: tuple[MovedPlace, ...] = ()
    fault: Fault | None = None
    warnings: tuple[str, ...] = ()
    objective: str = "total"

    @property
    def finish_time(self) -> float | None:
        """The seconds until the last robot is done. Only a plan in metres has one."""
        ends = (robot.trajectory[-1][0] for robot in self.robots.values() if robot.trajectory)
        return max(ends, default=None)

    @property
    def found(self) -> bool:
        """Whether there are paths to drive."""
        return self.status in (Status.OPTIMAL, Status.FEASIBLE)

    def to_dict(self) -> dict[str, Any]:
        result: dict[str, Any] = {
            "format": PLAN_FORMAT,
            "status": self.status.value,
            "message": self.message,
            "objective": self.objective,
            "cost": self.cost,
            "lower_bound": self.lower_bound,
            "seconds": self.seconds,
            "robots": {name: robot.to_dict() for name, robot in self.robots.items()},
            "skipped_goals": list(self.skipped_goals),
        }
        if self.cell_size is not None:
            result["cell_size"] = self.cell_size
        if self.finish_time is not None:
            result["finish_time"] = self.finish_time
        if self.moved:
            result["moved"] = [move.to_dict() for move in self.moved]
        if self.fault is not None:
            result["fault"] = asdict(self.fault)
        if self.warnings:
            result["warnings"] = list(self.warnings)
        return result
