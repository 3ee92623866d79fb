"""Turns what the search has found into checked plans, with words that say how it ended."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ms_star_ros.checking.orders import done_times
from ms_star_ros.graph.instance import Instance
from ms_star_ros.model.deadline import Deadline, StoppedError
from ms_star_ros.model.errors import Fault, InfeasibleError
from ms_star_ros.model.options import Options
from ms_star_ros.model.plan import Plan, Status
from ms_star_ros.model.problem import Problem
from ms_star_ros.planning.layouts import Layout
from ms_star_ros.search.incumbent import Incumbent, Solution

# On a floor, robots may find no room to drive the best paths. Then earlier ones are tried.
_PATHS_KEPT = 4
# Both threads must first come to a check.
_SECONDS_TO_STOP = 0.05


def failure(problem: Problem, error: InfeasibleError | StoppedError, deadline: Deadline) -> Plan:
    if isinstance(error, InfeasibleError):
        status = Status.INFEASIBLE if error.proved else Status.TIMEOUT
        plan = Plan(status, str(error), fault=error.fault)
    else:
        status = Status.CANCELLED if error.cancelled else Status.TIMEOUT
        plan = Plan(status, f"stopped with no plan, because {error}")
    seconds = round(deadline.elapsed(), 6)
    return replace(plan, seconds=seconds, warnings=problem.warnings, objective=problem.objective)


class Reporter:
    """Owns the incumbent. Paths are completed into a plan only when somebody is to see them."""

    def __init__(
        self,
        problem: Problem,
        layout: Layout,
        instance: Instance,
        goals: list[int],
        skipped_goals: tuple[int, ...],
        options: Options,
        deadline: Deadline,
        on_plan: Callable[[Plan], None] | None,
    ) -> None:
        """`goals` has the problem's goal for each of the instance's jobs."""
        self._goals = goals
        self.best = Incumbent(instance, options.suboptimality, self._on_change)
        self._problem = problem
        self._layout = layout
        self._blank = Plan(
            Status.FEASIBLE,
            skipped_goals=skipped_goals,
            warnings=problem.warnings,
            objective=problem.objective,
        )
        self._options = options
        self._deadline = deadline
        self._on_plan = on_plan
        self._untried: deque[tuple[float, Solution]] = deque(maxlen=_PATHS_KEPT)
        self._newest: Solution | None = None
        self._completed: Plan | None = None
        self._refusal: InfeasibleError | None = None

    def final(self, stop: StoppedError | None) -> Plan:
        self._complete_best()
        plan = self._plan(f"stopped because {stop}" if stop else self._why_unproved())
        if plan is not None:
            return plan
        error = self._refusal or stop
        assert error is not None, "the search of a possible mission ended without a plan"
        plan = failure(self._problem, error, self._deadline)
        bound = self._layout.lower_bound(plan, self._number(self.best.bound))
        return replace(plan, lower_bound=bound)

    def _on_change(self) -> None:
        solution = self.best.solution
        if solution is not None and solution is not self._newest:
            self._newest = solution
            self._untried.append((self.best.cost, solution))
            to_stop = min(_SECONDS_TO_STOP, self._options.time_limit / 50)
            to_complete = self._layout.seconds_per_step * sum(map(len, solution.paths))
            self._deadline.reserve(to_stop + to_complete)
        if self._on_plan is not None and (plan := self._plan("still searching")):
            self._on_plan(plan)

    def _plan(self, why_unproved: str) -> Plan | None:
        self._complete_best()
        plan = self._completed
        if plan is None or plan.cost is None:
            return None
        bound = self._layout.lower_bound(plan, self._number(self.best.bound))
        if plan.cost <= bound:
            status, words = Status.OPTIMAL, "proved optimal"
        else:
            gap = f"within {_percent(plan.cost / bound - 1)} of" if bound else "no proof beyond"
            status, words = Status.FEASIBLE, f"{gap} the lower bound; {why_unproved}"
        for count, what in (
            (len(plan.skipped_goals), "goal(s) skipped"),
            (len(plan.moved), "place(s) moved to where a robot fits"),
        ):
            words += f"; {count} {what}" if count else ""
        seconds = round(self._deadline.elapsed(), 6)
        return replace(plan, status=status, message=words, lower_bound=bound, seconds=seconds)

    def _complete_best(self) -> None:
        while self._untried:
            cost, (paths, orders) = self._untried.pop()
            orders = orders and [[self._goals[job] for job in order] for order in orders]
            try:
                plan = self._layout.complete(
                    replace(self._blank, cost=self._number(cost)), paths, orders
                )
            except InfeasibleError as refusal:
                self._refusal = refusal
                continue
            if faults := self._layout.faults(plan):
                raise AssertionError(f"the planner made an invalid plan: {'; '.join(faults[:3])}")
            # Waits in seconds need not fall with those on the lattice.
            if not self._completed or (plan.cost or 0) <= (self._completed.cost or 0):
                warnings = *plan.warnings, *self._lateness(plan), *self._low_batteries(plan)
                self._completed = replace(plan, warnings=warnings)
            self._untried.clear()

    def _low_batteries(self, plan: Plan) -> list[str]:
        low = [
            index
            for index, robot in enumerate(self._problem.robots)
            if robot.battery and (tour := plan.robots[robot.name].trajectory)
            if tour[-1][0] > max(robot.battery.endurance(robot.charge), 0)
        ]
        words = (
            "would go below the reserve; a single plan has no charging, but a running mission has"
        )
        return [f"{self._problem.name_robots(low)} {words}"] if low else []

    def _lateness(self, plan: Plan) -> list[str]:
        problem = self._problem
        done = done_times(problem, plan) if problem.objective == "waiting" else {}
        late = [at for at in done if (due := problem.goals[at].due) is not None and done[at] > due]
        if not late:
            return []
        more = f", and so are {len(late) - 1} more" * (len(late) > 1)
        return [f"{problem.describe(Fault('goal', min(late)))} is done after it is due{more}"]

    def _why_unproved(self) -> str:
        if self._completed and self._completed.cell_size and self._problem.objective == "waiting":
            return "in metres, only straight lines bound the waits"
        if self._completed and (self._completed.cost or 0) > self.best.cost:
            return "robots found no room to drive a cheaper plan"
        if self.best.is_good_enough:
            return "that meets the suboptimality asked for"
        if self._options.sequencer == "lkh":
            return "LKH's sequences prove no more"
        if self._options.algorithm == "ms-star":
            return "ms-star proves no more"
        return "rounding errors leave no proof beyond that"

    def _number(self, value: float) -> float:
        return int(value) if self._layout.graph.has_whole_costs else float(value)


def _percent(share: float) -> str:
    """With two digits that count, and never an exponent."""
    return np.format_float_positional(100 * share, 2, fractional=False, trim="-") + "%"
