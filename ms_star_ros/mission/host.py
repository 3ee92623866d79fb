"""What the mission's logic needs of the program that it runs in."""

from collections.abc import Callable, Sequence
from typing import Protocol

from ms_star_ros.fleet.messages import Handover, HandoverRequest
from ms_star_ros.mission.cycle.run import PlanResult
from ms_star_ros.mission.settings import PlannerSettings


class Host(Protocol):
    """The planner node, or a simulation. It makes all calls into the logic on one thread."""

    def now(self) -> float:
        """Seconds, which never fall."""

    def date(self) -> float:
        """Seconds on a clock that runs on through a restart, but may be set."""

    def clock(self) -> float:
        """Seconds on the clock on which goals give their times."""

    def settings(self) -> PlannerSettings: ...

    def wake(self) -> None:
        """Call `MissionPlanner.review` soon. It is to be called about twice a second anyway."""

    def warn(self, text: str) -> None: ...

    def prepare(self, robots: Sequence[str]) -> None:
        """A plan for these robots is on its way."""

    def deliver(self, result: PlanResult) -> None: ...

    def sees_dispatcher(self) -> bool: ...

    def ask_for_handover(
        self, request: HandoverRequest, on_answer: Callable[[Handover], None]
    ) -> None:
        """Must answer, with an empty Handover if no dispatcher does."""
