"""One attempt at a plan: the best so far, and the result."""

import math
import time
from collections.abc import Callable, Container, Iterable, Iterator
from dataclasses import dataclass, replace

from ms_star_ros.fleet.causes import Cause, Code
from ms_star_ros.fleet.messages import GoalProgress, PublishedPlan
from ms_star_ros.mission.cycle.problems import Excluded, MissionProblem
from ms_star_ros.mission.goals.goal import Goal, Origin
from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.mission.solver.process import Interrupted, Solver, Submission
from ms_star_ros.mission.solver.tasks import Outcome, Solve
from ms_star_ros.model.plan import Plan, Status
from ms_star_ros.model.problem import Place, format_position


@dataclass(eq=False)
class Caller:
    """Whoever waits for the result of a request."""

    on_better: Callable[[Plan], None] = lambda plan: None


@dataclass(frozen=True)
class PlanResult(PublishedPlan):
    """A plan or a failure: published if it has an `id`, and answered if it has a `caller`.

    The `stranded` robots do not get to a destination. A new plan is due in `review_in` seconds.
    """

    frame: str = ""
    planned: MissionProblem | None = None
    stranded: tuple[str, ...] = ()
    review_in: float = math.inf
    culprit: Place | None = None
    caller: Caller | None = None

    def move_warnings(self) -> Iterator[str]:
        """Stops are numbered as in the whole goal, though the plan has only those still to do."""
        for move in self.plan.moved:
            assert self.planned
            place = self.planned.problem.places(move.role)[move.index]
            what = f"{move.role} {place.name or move.index}"
            if move.role == "goal" and self.planned.goals[move.index].place.then:
                what = f"stop {self.planned.stops[move.index][move.stop]} of {what}"
            at, to = map(format_position, (place.stops[move.stop].position, move.to))
            yield f"{what} at {at} was moved by {move.distance:.2f} m, to {to}"

    def is_outdated(self, goals: Iterable[Goal], blocked: Container[Goal]) -> bool:
        """Whether a robot has begun one of these goals, and the plan has it do others instead.

        A goal that the plan has as `blocked` may have been begun while it was made.
        """
        for goal in goals:
            if goal.is_begun and goal.robot in self.plan.robots:
                assert self.planned
                tour = (self.planned.goals[index] for index in self.plan.robots[goal.robot].goals)
                work = (at for at in tour if at.is_open and at.origin is not Origin.CHARGE)
                begun = {at: at.is_begun and at.robot == goal.robot for at in work}
                if goal in blocked:
                    is_minded = all(begun.values())
                elif goal.place.load:
                    is_minded = goal in begun
                else:
                    is_minded = next(iter(begun.values()), False)
                if not is_minded:
                    return True
        return False


class PlanningRun:
    """Calls `on_answer` once for each `submit`. Only `abandon` loses the best plan so far."""

    def __init__(
        self,
        solver: Solver,
        planned: MissionProblem,
        settings: PlannerSettings,
        caller: Caller | None,
        on_answer: Callable[["PlanningRun", Outcome], None],
    ) -> None:
        self.planned, self.settings, self.caller = planned, settings, caller
        self.excluded = Excluded()
        self.is_cancelled = self.is_abandoned = False
        self.retries = 0
        self.submission: Submission | None = None
        self._solver, self._on_answer = solver, on_answer
        self._best: Plan | None = None
        self._began = time.monotonic()

    @property
    def is_search(self) -> bool:
        task = self.submission and self.submission.task
        return isinstance(task, Solve) and task.in_force is None

    def submit(self, planned: MissionProblem, task: Solve) -> None:
        self.planned, self._best = planned, None
        self.submission = Submission(task, self._finish, self._improve)
        self._solver.submit(self.submission)
        if self.is_cancelled:
            self.cancel()

    def cancel(self) -> None:
        """End soon, with the best plan so far."""
        self.is_cancelled = True
        if self.submission:
            self._solver.cancel(self.submission)

    def abandon(self, reason: str) -> None:
        """End now, with no plan."""
        self.is_abandoned = True
        self.cancel()
        self._on_answer(self, Outcome(Plan(Status.CANCELLED, reason, seconds=self._elapsed())))

    def hurry(self, seconds: float) -> None:
        """End a search that has a plan and has taken so long."""
        if self._best and not self.is_cancelled and self._elapsed() > seconds:
            self.cancel()

    def result(self, outcome: Outcome) -> PlanResult:
        plan, planned, part = outcome.plan, self.planned, outcome.part
        fault = None if part else plan.fault
        culprit = planned.problem.places(fault.role)[fault.index] if fault else None
        stranded = tuple(planned.problem.robots[at].name for at in part.stranded) if part else ()
        planned = planned.narrowed(part.goals, keeps_ends=not stranded) if part else planned
        parts = zip(planned.goals, planned.stops, strict=True)
        fleet = planned.roster.report()
        for name in part.without_charger if part else ():
            fleet[name] = replace(fleet[name], causes=(Cause(Code.NO_CHARGER),))
        return PlanResult(
            plan,
            robot_radius=planned.floor.robot_radius,
            goals=planned.problem.goals,
            ends=planned.problem.ends,
            progress=tuple(GoalProgress(goal.id, goal.name, stop=at.start) for goal, at in parts),
            handover_id=planned.handover_id,
            unavailable=planned.roster.unavailable,
            fleet=fleet,
            speeds=dict(
                zip((at.name for at in planned.problem.robots), planned.problem.speeds, strict=True)
            ),
            frame=planned.frame,
            planned=planned,
            stranded=stranded,
            review_in=part.review_in if part else math.inf,
            culprit=culprit,
            caller=self.caller,
        )

    def _improve(self, plan: Plan) -> None:
        self._best = plan if plan.found else self._best
        if self.caller and not self.is_abandoned:
            self.caller.on_better(plan)

    def _finish(self, answer: Outcome | Interrupted) -> None:
        if not self.is_abandoned:
            self.submission = None
            self._on_answer(self, answer if isinstance(answer, Outcome) else self._salvage(answer))

    def _salvage(self, stop: Interrupted) -> Outcome:
        if self._best is not None:
            message = f"the best plan so far; stopped because {stop.reason}"
            plan = replace(self._best, message=message, seconds=self._elapsed())
            return Outcome(plan, dict.fromkeys(plan.skipped_goals))
        status = Status.CANCELLED if self.is_cancelled else Status.TIMEOUT
        message = f"stopped with no plan, because {stop.reason}"
        return Outcome(Plan(status, message, seconds=self._elapsed()))

    def _elapsed(self) -> float:
        return time.monotonic() - self._began
