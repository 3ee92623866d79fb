"""What is run on each problem, and what one run gives back."""

from dataclasses import dataclass, field

from ms_star_ros.model.options import Options
from ms_star_ros.model.plan import Plan
from ms_star_ros.model.problem import Place

GRACE_SECONDS = 10.0
# The system's timers overflow at 24 days.
LONGEST_WAIT = 1e6


@dataclass(frozen=True)
class Configuration:
    """This planner with some options or, given a `command`, another solver.

    `cancel_after` is in seconds. `replan_at` is a share of the first plan's duration.
    """

    name: str
    options: Options = field(default_factory=Options)
    command: tuple[str, ...] = ()
    cancel_after: float | None = None
    replan_at: float | None = None

    @property
    def timeout(self) -> float:
        """Seconds after which a run counts as hung, and is ended."""
        calls = 1 if self.replan_at is None else 2
        return min(calls * 1.1 * self.options.time_limit + GRACE_SECONDS, LONGEST_WAIT)


@dataclass(frozen=True)
class Measures:
    """`seconds` is what solvers are compared on. None means not measured.

    `improvements` has the seconds and the cost of each cheaper plan.
    """

    seconds: float | None = None
    wall_seconds: float | None = None
    first_plan_seconds: float | None = None
    load_seconds: float | None = None
    cancel_seconds: float | None = None
    peak_megabytes: float | None = None
    improvements: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True)
class Trial:
    """`remaining` holds the robots, goals and destinations that a replan answered."""

    plan: Plan
    measures: Measures
    remaining: tuple[tuple[Place, ...], ...] | None = None


class NoAnswerError(Exception):
    """The solver crashed, hung, or printed no plan. `seconds` is set only if it had to be ended."""

    def __init__(self, message: str, seconds: float | None = None) -> None:
        super().__init__(message)
        self.seconds = seconds
