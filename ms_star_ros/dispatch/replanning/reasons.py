"""Why a fleet that drives needs a new plan."""

import math
from collections.abc import Iterator

from ms_star_ros.dispatch.faults.fleet_monitor import FleetMonitor
from ms_star_ros.dispatch.releasing.execution import PlanExecution

# Seconds for which a blocked way may still clear by itself, before a new plan is asked for.
BLOCKED_PATIENCE = 1.0


class ReplanReasons:
    """`blockers` have barred another robot's way for longer than BLOCKED_PATIENCE."""

    def __init__(self, fleet: FleetMonitor, stop_time: float) -> None:
        self.blockers: set[str] = set()
        self._fleet = fleet
        self._stop_time = stop_time
        self._blocked_at = math.inf

    def watch(self, execution: PlanExecution | None, now: float) -> None:
        blockers = set()
        if execution is not None:
            blockers = {*execution.blocked().values(), *execution.outsiders_in_the_way()}
        self._blocked_at = min(self._blocked_at, now) if blockers else math.inf
        self.blockers = blockers if now - self._blocked_at > BLOCKED_PATIENCE else set()

    def of(self, execution: PlanExecution, now: float) -> Iterator[str]:
        faults = self._fleet.faults()
        for name, tracker in execution.trackers.items():
            if name in faults:
                yield f"{name} {faults[name].message}"
            elif tracker.has_strayed and now - self._fleet.robots[name].sent_at >= self._stop_time:
                yield f"{name} has left its route"
        if self.blockers:
            names = ", ".join(sorted(self.blockers - {""})) or "a robot off its route"
            yield f"the way is blocked by {names}"
