"""One search as the node sees it: the best plan so far, and how it ends."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.options import Options
from ms_star_ros.model.plan import Plan, Status
from ms_star_ros.model.problem import Place
from ms_star_ros.ros.planner.protocol import Solve
from ms_star_ros.ros.planner.situation import BadPlaceError, Snapshot
from ms_star_ros.ros.planner.solver import Interrupted, Job, Solver


@dataclass(frozen=True)
class Outcome:
    """A plan or a failure, published if it has a `plan_id`. `culprit` is the place at fault."""

    plan: Plan
    frame: str = ""
    snapshot: Snapshot | None = None
    culprit: Place | None = None
    plan_id: int = 0
    checkpoint: str = ""

    @classmethod
    def refusal(cls, error: ProblemError, frame: str) -> "Outcome":
        culprit = error.place if isinstance(error, BadPlaceError) else None
        return cls(Plan(Status.INVALID, str(error)), frame, culprit=culprit)


class Search:
    """Calls `on_end` exactly once. Whatever ends it early, short of `abandon`, keeps its plan."""

    def __init__(
        self,
        solver: Solver,
        snapshot: Snapshot,
        options: Options,
        on_end: Callable[["Search", Outcome], None],
        on_better: Callable[[Plan], None],
    ) -> None:
        self.snapshot = snapshot
        self.abandoned = False
        self._best: Plan | None = None
        self._began = time.monotonic()
        self._ended = False
        self._solver = solver
        self._on_end = on_end
        self._on_better = on_better
        self._job = Job(Solve(snapshot.problem, options), self._finish, self._improve)
        solver.submit(self._job)

    def cancel(self) -> None:
        """End soon, with the best plan so far."""
        self._solver.cancel(self._job)

    def abandon(self, reason: str) -> None:
        """End now, with no plan."""
        self.abandoned = True
        self.cancel()
        self._finish(Plan(Status.CANCELLED, reason, seconds=self._elapsed()))

    def _improve(self, plan: Plan) -> None:
        if not self._ended:
            self._best = plan if plan.found else self._best
            self._on_better(plan)

    def _finish(self, result: Plan | Interrupted) -> None:
        if self._ended:
            return
        self._ended = True
        plan = self._salvage(result.reason) if isinstance(result, Interrupted) else result
        fault = plan.fault
        culprit = self.snapshot.problem.places(fault.role)[fault.index] if fault else None
        self._on_end(self, Outcome(plan, self.snapshot.frame, self.snapshot, culprit))

    def _salvage(self, reason: str) -> Plan:
        if self._best is not None:
            message = f"the best plan so far; stopped because {reason}"
            return replace(self._best, message=message, seconds=self._elapsed())
        status = Status.CANCELLED if self._job.cancelled.is_set() else Status.TIMEOUT
        return Plan(status, f"stopped with no plan, because {reason}", seconds=self._elapsed())

    def _elapsed(self) -> float:
        return time.monotonic() - self._began
