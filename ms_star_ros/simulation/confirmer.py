"""Stands in for the people or machines that say when the work at a stop is over."""

import random
from collections.abc import Iterable

from ms_star_ros.fleet.messages import GoalProgress, StopState

# Seconds after which a stop that still waits is confirmed again: the call may have been lost.
_REPEAT_AFTER = 1.0


class Confirmer:
    """It confirms each stop after `delay` seconds, and has the share `failure_rate` fail."""

    def __init__(self, delay: float, failure_rate: float, seed: int) -> None:
        self._delay, self._failure_rate, self._seed = delay, failure_rate, seed
        self._due: dict[GoalProgress, float] = {}

    def confirmations(self, goals: Iterable[GoalProgress], now: float) -> list[tuple[str, bool]]:
        """The name of each goal to confirm now, and whether its stop has succeeded."""
        waiting = (goal for goal in goals if goal.state is StopState.AT_STOP)
        self._due = {goal: self._due.get(goal, now + self._delay) for goal in waiting}
        ready = [goal for goal, due in self._due.items() if now >= due]
        self._due.update(dict.fromkeys(ready, now + _REPEAT_AFTER))
        return [(goal.name, self._succeeds(goal)) for goal in ready]

    def _succeeds(self, goal: GoalProgress) -> bool:
        return random.Random(f"{self._seed}/{goal.name}/{goal.stop}").random() >= self._failure_rate
