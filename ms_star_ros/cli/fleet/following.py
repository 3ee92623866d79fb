"""Follows the goals that were sent to their ends, and tells what needs somebody's hand."""

import shlex
from collections import Counter
from collections.abc import Mapping

from ms_star_ros.ros.operator.snapshot import GoalRow, Snapshot

# Seconds. A planner that has restarted lists no goals until it has recovered them.
_LOST_AFTER = 30.0
# Seconds that a standstill of the whole fleet must last to be told.
_LONG_STANDSTILL = 3.0


class Following:
    def __init__(self, names: Mapping[int, str]) -> None:
        """`names` are those of the goals, by id."""
        self._open = dict(names)
        self._ends: Counter[str] = Counter()
        self._missing_since: dict[int, float] = {}
        self._standstill = "", 0.0
        self._told: set[str] = set()

    @property
    def is_over(self) -> bool:
        return not self._open

    @property
    def are_all_done(self) -> bool:
        return self._ends["done"] == self._ends.total()

    def summary(self) -> str:
        return ", ".join(f"{count} {end}" for end, count in self._ends.most_common())

    def news(self, snapshot: Snapshot, now: float) -> list[str]:
        """Each line is told once for as long as it holds."""
        lines = self._fleet_lines(snapshot, now)
        listed = {goal.id: goal for goal in snapshot.goals}
        missing = self._open.keys() - listed.keys() if snapshot.has_planner else ()
        self._missing_since = {at: self._missing_since.get(at, now) for at in missing}
        for number, name in list(self._open.items()):
            goal = listed.get(number)
            if now - self._missing_since.get(number, now) > _LOST_AFTER:
                goal = GoalRow(name, "lost", message="the planner does not list it any more")
            if goal and (words := _words(goal)):
                lines.append(f"{name}: {words}")
            if goal and (goal.state == "lost" or not goal.is_open):
                self._ends[goal.state] += 1
                del self._open[number]
        news, self._told = [line for line in lines if line not in self._told], set(lines)
        return news

    def _fleet_lines(self, snapshot: Snapshot, now: float) -> list[str]:
        why = ""
        if not (snapshot.has_planner and snapshot.has_dispatcher):
            why = f"the {'dispatcher' if snapshot.has_planner else 'planner'} is not running"
        elif snapshot.state in ("paused", "holding"):
            why = f"the fleet is {snapshot.message}"
        elif snapshot.state == "idle":
            why = "; ".join(snapshot.warnings)
        if why != self._standstill[0]:
            self._standstill = why, now
        return [f"waiting: {why}"] if why and now - self._standstill[1] >= _LONG_STANDSTILL else []


def _words(goal: GoalRow) -> str:
    if goal.awaits_confirmation:
        return f"{goal.robot} waits at {goal.place} for: ms-star confirm {shlex.quote(goal.name)}"
    if goal.state == "done":
        return f"done by {goal.robot}" if goal.robot else "done"
    if goal.state == "cancelled":
        return goal.message
    return f"{goal.state}: {goal.message}" if goal.message else ""
