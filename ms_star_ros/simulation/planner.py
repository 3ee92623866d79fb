"""The planner's logic on a simulated clock, with the solver in the same process."""

import time
from collections import deque
from collections.abc import Callable, Sequence

from ms_star_ros.fleet.messages import Handover, HandoverRequest
from ms_star_ros.fleet.state_file import StateFile
from ms_star_ros.mission.cycle.run import PlanResult
from ms_star_ros.mission.planner import MissionPlanner
from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.mission.site.site import Site
from ms_star_ros.mission.solver.performing import perform
from ms_star_ros.mission.solver.process import Submission
from ms_star_ros.model.site import NO_SITE, SiteDescription
from ms_star_ros.planning.planner import Planner

AskForHandover = Callable[[HandoverRequest, Callable[[Handover], None]], None]

_REVIEW_PERIOD = 0.5
# The date at which simulated time begins, in seconds.
_EPOCH = 1e9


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
        now: float = 0.0,
        site: SiteDescription = NO_SITE,
    ) -> None:
        self.time, self.parameters, self.latency = now, settings, latency
        self.dispatcher: AskForHandover | None = None
        self.results: list[PlanResult] = []
        self.warnings: list[str] = []
        self.solver_seconds: list[float] = []
        self._solver = Planner()
        self._submissions: deque[tuple[float, Submission]] = deque()
        self._review_at = now
        self.logic = MissionPlanner(self, Site(robot_names, site), self, self, file)
        self.manager, self.listener = self.logic.manager, self.logic.listener
        self.tracker = self.logic.state.tracker

    def advance(self, now: float) -> None:
        self.time = now
        if now >= self._review_at:
            self._review_at = now + _REVIEW_PERIOD
            self.logic.review()
        while self._submissions and self._submissions[0][0] <= now:
            self._perform(self._submissions.popleft()[1])

    def now(self) -> float:
        return self.time

    def date(self) -> float:
        return _EPOCH + self.time

    def clock(self) -> float:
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

    def sees_dispatcher(self) -> bool:
        return self.dispatcher is not None

    def ask_for_handover(
        self, request: HandoverRequest, on_answer: Callable[[Handover], None]
    ) -> None:
        if self.dispatcher:
            self.dispatcher(request, on_answer)
        else:
            on_answer(Handover())

    def submit(self, submission: Submission) -> None:
        self._submissions.append((self.time + self.latency, submission))

    def cancel(self, submission: Submission) -> None:
        submission.cancelled.set()

    def _perform(self, submission: Submission) -> None:
        began = time.process_time()
        task, cancelled = submission.task, submission.cancelled.is_set
        answer = perform(task, self._solver, submission.on_better, cancelled)
        self.solver_seconds.append(time.process_time() - began)
        submission.on_done(answer)
