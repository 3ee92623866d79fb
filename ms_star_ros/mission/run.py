"""One call of the solver for a mission: the best plan so far, and the result."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from ms_star_ros.mission.site import BadPlaceError, MissionProblem
from ms_star_ros.mission.solver.process import Interrupted, Solver, Submission
from ms_star_ros.mission.solver.protocol import Solve
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.options import Options
from ms_star_ros.model.plan import Plan, Status
from ms_star_ros.model.problem import Place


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

    @classmethod
    def refusal(cls, error: ProblemError, frame: str, caller: Caller | None) -> "PlanResult":
        culprit = error.place if isinstance(error, BadPlaceError) else None
        return cls(Plan(Status.INVALID, str(error)), frame, culprit=culprit, caller=caller)


class PlanningRun:
    """Calls `on_end` exactly once. Whatever ends it early, short of `abandon`, keeps its plan."""

    def __init__(
        self,
        solver: Solver,
        planned: MissionProblem,
        options: Options,
        caller: Caller | None,
        on_end: Callable[["PlanningRun", PlanResult], None],
    ) -> None:
        self.planned, self.options = planned, options
        self.abandoned = self._ended = False
        self._best: Plan | None = None
        self._began = time.monotonic()
        self._solver, self._caller, self._on_end = solver, caller, on_end
        self._submission = Submission(Solve(planned.problem, options), self._finish, self._improve)
        solver.submit(self._submission)

    def cancel(self) -> None:
        """End soon, with the best plan so far."""
        self._solver.cancel(self._submission)

    def abandon(self, reason: str) -> None:
        """End now, with no plan."""
        self.abandoned = True
        self.cancel()
        self._finish(Plan(Status.CANCELLED, reason, seconds=self._elapsed()))

    def _improve(self, plan: Plan) -> None:
        self._best = plan if plan.found else self._best
        if self._caller and not self._ended:
            self._caller.on_better(plan)

    def _finish(self, answer: Plan | Interrupted) -> None:
        if self._ended:
            return
        self._ended = True
        plan = self._salvage(answer.reason) if isinstance(answer, Interrupted) else answer
        fault, planned = plan.fault, self.planned
        culprit = planned.problem.places(fault.role)[fault.index] if fault else None
        self._on_end(self, PlanResult(plan, planned.frame, planned, culprit, self._caller))

    def _salvage(self, reason: str) -> Plan:
        if self._best is not None:
            message = f"the best plan so far; stopped because {reason}"
            return replace(self._best, message=message, seconds=self._elapsed())
        status = Status.CANCELLED if self._submission.cancelled.is_set() else Status.TIMEOUT
        return Plan(status, f"stopped with no plan, because {reason}", seconds=self._elapsed())

    def _elapsed(self) -> float:
        return time.monotonic() - self._began
