"""When to ask the planner for a new plan, and which robots it must leave out."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from ms_star_ros.dispatch.fleet_plan import FleetPlan

# Seconds between requests. They double for as long as no plan is taken over.
SHORTEST_PAUSE, LONGEST_PAUSE = 0.5, 8.0
# Seconds beyond its time limit after which a request is taken to have died with the planner.
ANSWER_GRACE = 3.0


@dataclass(frozen=True)
class ReplanRequest:
    reason: str
    unavailable: tuple[str, ...]


class ReplanRequests:
    """Of the robots that the last plan has `left_out`, it calls back only those with faults."""

    def __init__(self, time_limit: float) -> None:
        self.left_out: frozenset[str] = frozenset()
        self.out_for_faults: set[str] = set()
        self._time_limit = time_limit
        self._pause = SHORTEST_PAUSE
        self._next_at = -math.inf

    def is_due(self, now: float) -> bool:
        return now >= self._next_at

    def ask(
        self, reason: str, unfit: set[str], in_the_way: Iterable[str], now: float
    ) -> ReplanRequest:
        self.out_for_faults |= unfit
        self._pause = min(2 * self._pause, LONGEST_PAUSE)
        self._next_at = now + self._time_limit + ANSWER_GRACE
        unavailable = unfit | (self.left_out - self.out_for_faults) | set(in_the_way)
        return ReplanRequest(reason, tuple(sorted(unavailable)))

    def answered(self, now: float) -> None:
        self._next_at = now + self._pause

    def taken_over(self) -> None:
        self._pause = SHORTEST_PAUSE

    def forget(self, name: str) -> None:
        self.left_out -= {name}
        self.out_for_faults.discard(name)

    def note_plan(self, plan: FleetPlan, unfit: set[str]) -> frozenset[str]:
        """Returns the robots that the plan calls back into service."""
        returned = self.left_out.intersection(plan.tours)
        # Also those that recovered before any plan had left them out.
        self.out_for_faults -= returned | (plan.tours.keys() - unfit)
        self.left_out = plan.unavailable
        return returned
