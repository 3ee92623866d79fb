"""What the mission's logic needs of the program that it runs in."""

from collections.abc import Callable, Sequence
from typing import Protocol

from ms_star_ros.mission.plans.run import PlanResult
from ms_star_ros.mission.progress import Handover
from ms_star_ros.mission.settings import PlannerSettings


class Host(Protocol):
    """The planner node, or a simulation. It makes all calls into the logic on one thread."""

    def now(self) -> float:
        """Seconds, which never fall."""

    def settings(self) -> PlannerSettings: ...

    def wake(self) -> None:
        """Call `Triggers.review` soon. It is to be called about twice a second anyway."""

    def warn(self, text: str) -> None: ...

    def prepare(self, robots: Sequence[str]) -> None:
        """A plan for these robots is on its way."""

    def deliver(self, result: PlanResult) -> None: ...

    def ask_for_handover(self, seconds: float, on_answer: Callable[[Handover], None]) -> None:
        """Must answer, with an empty Handover if no dispatcher does."""
