"""How far `eta` and `done_in` were off, on a simulated day in metres."""

from collections.abc import Iterator

import numpy as np

from ms_star_ros.checking.orders import done_times
from ms_star_ros.mission.goals.goal import GoalState, GoalStatus
from ms_star_ros.mission.planner import MissionPlanner
from ms_star_ros.model.plan import Plan
from ms_star_ros.model.problem import Problem

# Seconds between two looks at all open goals.
_PERIOD = 5.0


class Forecasts:
    def __init__(self) -> None:
        self._told: list[tuple[float, GoalStatus]] = []
        self._next_at = 0.0

    def watch(self, now: float, planner: MissionPlanner) -> None:
        if now >= self._next_at:
            self._next_at = now + _PERIOD
            self._told += [(now, status) for status in planner.open_statuses()]

    def errors(self, problem: Problem, plan: Plan) -> Iterator[str]:
        """A line for each forecast, against the `plan` of what happened."""
        if not self._told:
            return
        done, begun = done_times(problem, plan), _beginnings(problem, plan)
        etas = [
            (status.eta, begun[int(status.name), status.stop] - now)
            for now, status in self._told
            if status.state in (GoalState.ASSIGNED, GoalState.UNDER_WAY)
        ]
        ends = [(at.done_in, done[int(at.name)] - now) for now, at in self._told if at.done_in >= 0]
        for name, pairs in (("eta", etas), ("done_in", ends)):
            if pairs:
                told, true = np.transpose(pairs)
                median, high = np.percentile(abs(told - true), [50, 95])
                ahead = f"{np.median(true):.0f} s ahead"
                yield f"{name} is off by {median:.1f} s (95%: {high:.1f} s) at {ahead}"


def _beginnings(problem: Problem, plan: Plan) -> dict[tuple[int, int], float]:
    begun: dict[tuple[int, int], float] = {}
    for own in plan.robots.values():
        stops = ((goal, n) for goal in own.goals for n in range(len(problem.goals[goal].stops)))
        times = (own.trajectory[entry][0] for entry in own.stop_waypoints)
        begun.update(zip(stops, times, strict=True))
    return begun
