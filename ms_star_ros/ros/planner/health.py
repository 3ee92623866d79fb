"""What the planner says in its log and on /diagnostics: what it waits for, and each result."""

import math
import time
from collections import Counter

from rclpy.node import Node

from ms_star_ros.fleet.causes import FALSE_POSE, Code
from ms_star_ros.mission.cycle.cycle import Phase
from ms_star_ros.mission.cycle.run import PlanResult
from ms_star_ros.mission.goals.goal import GoalState
from ms_star_ros.mission.planner import MissionPlanner
from ms_star_ros.model.plan import Plan, Status
from ms_star_ros.ros.diagnostics import ERROR, OK, WARN, Diagnostics, Health

# Seconds for which a warning stays in the diagnostics, and is not logged again.
_WARNING_LIFE = 10.0
_MISPLACED = FALSE_POSE | {Code.TRAPPED, Code.KEEP_OUT}


class PlannerHealth:
    def __init__(self, node: Node, planner: MissionPlanner) -> None:
        self._log, self._planner = node.get_logger(), planner
        self._last: Plan | None = None
        self._warning, self._warned_at = "", -math.inf
        self._logged_wait = ""
        self._diagnostics = Diagnostics(node, self._assess)

    def note(self, result: PlanResult) -> None:
        plan = result.plan
        self._last = plan if result.id else self._last
        summary = "; ".join([f"{plan.status}: {plan.message}", *plan.warnings])
        if result.id and plan.found and not plan.warnings:
            self._log.info(summary)
        elif result.id or plan.status is Status.INVALID:
            self._log.warning(summary)

    def warn(self, text: str) -> None:
        if text != self._recent_warning():
            self._warning, self._warned_at = text, time.monotonic()
            self._log.warning(text)

    def refresh(self) -> None:
        if (awaited := self._awaited()) and awaited != self._logged_wait:
            self._log.info(awaited)
        self._logged_wait = awaited
        self._diagnostics.refresh()

    def summary(self) -> str:
        return self._awaited() or f"{len(self._planner.state.tracker.open)} goal(s) open"

    def _recent_warning(self) -> str:
        return self._warning if time.monotonic() - self._warned_at < _WARNING_LIFE else ""

    def _awaited(self) -> str:
        if missing := self._planner.missing():
            return f"waiting for {' and '.join(missing)}"
        if self._planner.cycle.phase is Phase.RECOVERING:
            return "waiting until discovery_time for a dispatcher that has a mission"
        return ""

    def _assess(self) -> Health:
        last, values = self._last, self._values()
        if self._planner.cycle.run:
            return Health(OK, "planning", values)
        warning = self._recent_warning()
        remarks = [f"{last.status}: {last.message}" if last else "", warning, self._awaited()]
        batteries = self._planner.cycle.charges.statuses().items()
        remarks += (low := [f"robot {name} {at.trouble}" for name, at in batteries if at.trouble])
        is_amiss = low or warning or values["goals_blocked"] or values["misplaced_robots"]
        if last and last.status in (Status.INFEASIBLE, Status.TIMEOUT, Status.INVALID):
            level = ERROR
        elif is_amiss or self._planner.missing() or (last and not last.found):
            level = WARN
        else:
            level = OK
        return Health(level, "; ".join(filter(None, dict.fromkeys(remarks))) or "ready", values)

    def _values(self) -> dict[str, object]:
        mission, last, result = self._planner.state.mission, self._last, self._planner.cycle.last
        states = Counter(goal.state for goal in mission.open_goals())
        roster = self._planner.roster().without(
            result.planned.trapped if result and result.planned else {}
        )
        misplaced = {name: why[0] for name, why in roster.out.items() if why[0].code in _MISPLACED}
        values: dict[str, object] = {
            "robots": len(self._planner.site.members(mission)),
            "unavailable_robots": ", ".join(name for name in roster.out if name not in misplaced),
            "misplaced_robots": "; ".join(f"{name} {why.text}" for name, why in misplaced.items()),
            "goals": len(mission.all_goals),
            "goals_left": states.total(),
            "goals_blocked": states[GoalState.BLOCKED],
        }
        for name, battery in self._planner.cycle.charges.statuses().items():
            values[f"battery_{name}"] = battery.words
        if last:
            values["status"] = last.status
        if last and last.found:
            values |= {"cost": last.cost, "lower_bound": last.lower_bound, "seconds": last.seconds}
        return values
