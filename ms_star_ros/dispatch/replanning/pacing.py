"""When to ask the planner for a new plan."""

import math

# Seconds between requests. They double for as long as no plan is taken over.
SHORTEST_PAUSE, LONGEST_PAUSE = 0.5, 8.0
# Seconds beyond its time limit after which a request is taken to have died with the planner.
ANSWER_GRACE = 3.0
# Seconds for which a blocked way may still clear by itself.
BLOCKED_TIMEOUT = 1.0


class ReplanPacing:
    def __init__(self, time_limit: float) -> None:
        self._time_limit = time_limit
        self._pause = SHORTEST_PAUSE
        self._is_open = False
        self._next_at, self._blocked_at = -math.inf, math.inf

    def is_due(self, now: float) -> bool:
        return now >= self._next_at

    def lasting(self, blockers: set[str], now: float) -> set[str]:
        """The robots that block the way, once it has been blocked for long enough."""
        self._blocked_at = min(self._blocked_at, now) if blockers else math.inf
        return blockers if now - self._blocked_at > BLOCKED_TIMEOUT else set()

    def note_request(self, now: float) -> None:
        self._pause, self._is_open = min(2 * self._pause, LONGEST_PAUSE), True
        self._next_at = now + self._time_limit + ANSWER_GRACE

    def note_plan(self, now: float) -> None:
        self._blocked_at = math.inf
        if self._is_open:
            self.note_failure(now)

    def note_failure(self, now: float) -> None:
        self._is_open, self._next_at = False, now + self._pause

    def note_takeover(self) -> None:
        self._pause = SHORTEST_PAUSE
