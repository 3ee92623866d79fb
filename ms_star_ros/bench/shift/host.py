"""The planner's logic on a simulated clock, with the solver in the same process."""

import time
from collections import deque
from collections.abc import Callable, Sequence

from ms_star_ros.mission.manager import MissionManager
from ms_star_ros.mission.plans.run import PlanResult
from ms_star_ros.mission.progress import Handover
from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.mission.site.site import Site
from ms_star_ros.mission.solver.performing import perform
from ms_star_ros.mission.solver.process import Submission
from ms_star_ros.mission.state_file import StateFile
from ms_star_ros.mission.triggers.triggers import Triggers
from ms_star_ros.planning.planner import Planner

_REVIEW_PERIOD = 0.5


class SimulatedPlanner:
    """A Host and its Solver. Each answer comes `latency` seconds after it was asked for.

    `results`, `warnings` and `solver_seconds` grow until the caller empties them.
    """

    def __init__(
        self,
        settings: PlannerSettings,
        robot_names: Sequence[str] = (),
        file: StateFile | None = None,
        latency: float = 0.0,
    ) -> None:
        self.time = 0.0
        self.parameters = settings
        self.handover: Callable[[float], Handover] = lambda seconds: Handover()
        self.results: list[PlanResult] = []
        self.warnings: list[str] = []
        self.solver_seconds: list[float] = []
        self._latency = latency
        self._planner = Planner()
        self._submissions: deque[tuple[float, Submission]] = deque()
        self._review_at = 0.0
        self.manager = MissionManager(self, Site(robot_names), self, self, file)
        self._triggers = Triggers(self.manager, self, self)
        self.listener = self._triggers.listener

    def advance(self, now: float) -> None:
        self.time = now
        if now >= self._review_at:
            self._review_at = now + _REVIEW_PERIOD
            self._triggers.review()
        while self._submissions and self._submissions[0][0] <= now:
            self._perform(self._submissions.popleft()[1])
        self.manager.state.save()

    def now(self) -> float:
        return self.time

    def settings(self) -> PlannerSettings:
        return self.parameters

    def wake(self) -> None:
        self._review_at = self.time

    def warn(self, text: str) -> None:
        self.warnings.append(text)

    def prepare(self, robots: Sequence[str]) -> None:
        pass

    def deliver(self, result: PlanResult) -> None:
        self.results.append(result)
        self.wake()

    def ask_for_handover(self, seconds: float, on_answer: Callable[[Handover], None]) -> None:
        on_answer(self.handover(seconds))

    def submit(self, submission: Submission) -> None:
        self._submissions.append((self.time + self._latency, submission))

    def cancel(self, submission: Submission) -> None:
        submission.cancelled.set()

    def _perform(self, submission: Submission) -> None:
        began = time.process_time()
        task, cancelled = submission.task, submission.cancelled.is_set
        answer = perform(task, self._planner, submission.on_better, cancelled)
        self.solver_seconds.append(time.process_time() - began)
        submission.on_done(answer)
