"""When to ask the planner for a new plan, and which robots it must leave out."""

import math
from dataclasses import dataclass

from ms_star_ros.dispatch.fleet_plan import FleetPlan

# Seconds between requests. They double for as long as no plan is taken over.
SHORTEST_PAUSE, LONGEST_PAUSE = 0.5, 8.0
# Seconds beyond its time limit after which a request is taken to have died with the planner.
ANSWER_GRACE = 3.0


@dataclass(frozen=True)
class ReplanRequest:
    """`unavailable` are only those with faults: the planner knows who was taken out by hand.

    The `removed` are off the floor.
    """

    reason: str
    unavailable: tuple[str, ...]
    removed: tuple[str, ...] = ()


class ReplanRequests:
    """Of the robots that the last plan has `left_out`, it calls back those `out_for_faults`."""

    def __init__(self, time_limit: float) -> None:
        self.left_out: frozenset[str] = frozenset()
        self.out_for_faults: set[str] = set()
        self._removed: set[str] = set()
        self._open: ReplanRequest | None = None
        self._time_limit = time_limit
        self._pause = SHORTEST_PAUSE
        self._next_at = -math.inf

    def is_due(self, now: float) -> bool:
        return now >= self._next_at

    def ask(self, reason: str, unfit: set[str], now: float) -> ReplanRequest:
        self._pause = min(2 * self._pause, LONGEST_PAUSE)
        self._next_at = now + self._time_limit + ANSWER_GRACE
        self._open = ReplanRequest(reason, tuple(sorted(unfit)), tuple(sorted(self._removed)))
        return self._open

    def answered(self, now: float) -> None:
        if self._open is not None:
            self.out_for_faults = set(self._open.unavailable)
            self._removed.difference_update(self._open.removed)
            self.unanswered(now)

    def unanswered(self, now: float) -> None:
        self._open, self._next_at = None, now + self._pause

    def taken_over(self) -> None:
        self._pause = SHORTEST_PAUSE

    def remove(self, name: str) -> None:
        self.left_out -= {name}
        self.out_for_faults.discard(name)
        self._removed.add(name)

    def note_plan(self, plan: FleetPlan, unfit: set[str]) -> frozenset[str]:
        """Returns the robots that the plan calls back into service."""
        returned = self.left_out.intersection(plan.tours)
        self.out_for_faults = (self.out_for_faults - returned) | (plan.unavailable & unfit)
        self.left_out = plan.unavailable
        return returned
