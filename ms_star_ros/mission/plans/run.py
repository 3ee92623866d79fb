"""One attempt at a plan: the best so far, and the result."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from ms_star_ros.mission.naming import FramedPlace
from ms_star_ros.mission.plans.problems import BadPlaceError, MissionProblem
from ms_star_ros.mission.progress import GoalProgress
from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.mission.solver.process import Interrupted, Solver, Submission
from ms_star_ros.mission.solver.tasks import Extend, Extended, HemmedIn, Solve
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.plan import Plan, Status
from ms_star_ros.model.problem import Place

Answer = Plan | Extended | HemmedIn


def plan_of(answer: Answer) -> Plan:
    return answer if isinstance(answer, Plan) else answer.plan


@dataclass(eq=False)
class Caller:
    """Whoever waits for the result of a request."""

    on_better: Callable[[Plan], None] = lambda plan: None


@dataclass(frozen=True)
class PlanResult:
    """A plan or a failure: published if it has a `plan_id`, and answered if it has a `caller`."""

    plan: Plan
    frame: str = ""
    planned: MissionProblem | None = None
    culprit: Place | None = None
    caller: Caller | None = None
    plan_id: int = 0
    checkpoint: str = ""
    goals: tuple[GoalProgress, ...] = ()
    taken_out: tuple[str, ...] = ()
    unavailable: tuple[FramedPlace, ...] = ()

    @classmethod
    def refusal(cls, error: ProblemError, frame: str, caller: Caller | None) -> "PlanResult":
        culprit = error.place if isinstance(error, BadPlaceError) else None
        return cls(Plan(Status.INVALID, str(error)), frame, culprit=culprit, caller=caller)


class PlanningRun:
    """Calls `on_answer` once for each `submit`. Only `abandon` loses the best plan so far."""

    def __init__(
        self,
        solver: Solver,
        planned: MissionProblem,
        settings: PlannerSettings,
        caller: Caller | None,
        on_answer: Callable[["PlanningRun", Answer], None],
    ) -> None:
        self.planned, self.settings, self.caller = planned, settings, caller
        self.is_cancelled = self.is_abandoned = self.is_search = False
        self.tries = 0
        self._solver, self._on_answer = solver, on_answer
        self._submission: Submission | None = None
        self._best: Plan | None = None
        self._began = time.monotonic()

    def submit(self, planned: MissionProblem, task: Solve | Extend) -> None:
        self.planned, self._best = planned, None
        self.is_search, self.tries = isinstance(task, Solve), self.tries + 1
        self._submission = Submission(task, self._finish, self._improve)
        self._solver.submit(self._submission)

    def cancel(self) -> None:
        """End soon, with the best plan so far."""
        self.is_cancelled = True
        if self._submission:
            self._solver.cancel(self._submission)

    def abandon(self, reason: str) -> None:
        """End now, with no plan."""
        self.is_abandoned = True
        self.cancel()
        self._on_answer(self, Plan(Status.CANCELLED, reason, seconds=self._elapsed()))

    def hurry(self, seconds: float) -> None:
        """End a search that has a plan and has taken so long."""
        if self._best and not self.is_cancelled and self._elapsed() > seconds:
            self.cancel()

    def result(self, plan: Plan) -> PlanResult:
        fault, planned = plan.fault, self.planned
        culprit = planned.problem.places(fault.role)[fault.index] if fault else None
        return PlanResult(
            plan, planned.frame, planned, culprit, self.caller, unavailable=planned.unavailable
        )

    def _improve(self, plan: Plan) -> None:
        self._best = plan if plan.found else self._best
        if self.caller and not self.is_abandoned:
            self.caller.on_better(plan)

    def _finish(self, answer: Answer | Interrupted) -> None:
        if not self.is_abandoned:
            self._submission = None
            whole = self._salvage(answer.reason) if isinstance(answer, Interrupted) else answer
            self._on_answer(self, whole)

    def _salvage(self, reason: str) -> Plan:
        if self._best is not None:
            message = f"the best plan so far; stopped because {reason}"
            return replace(self._best, message=message, seconds=self._elapsed())
        status = Status.CANCELLED if self.is_cancelled else Status.TIMEOUT
        return Plan(status, f"stopped with no plan, because {reason}", seconds=self._elapsed())

    def _elapsed(self) -> float:
        return time.monotonic() - self._began
