"""Branch and price: proves that no tours cost less than those in hand, or finds such tours.

It takes rights and either objective. For the makespan, a branch asks only whether tours that are
all shorter than the makespan in hand can do every goal.
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ms_star_ros.model.deadline import StoppedError
from ms_star_ros.sequencing.bounds import greatest_below
from ms_star_ros.sequencing.branching import MOST_OPEN_BRANCHES, Judge
from ms_star_ros.sequencing.column_generation import ColumnGeneration
from ms_star_ros.sequencing.tasks import Tasks

# With more, its tables would take much memory, and not even its root would be solved in time.
MOST_NODES = 2_500
_WHOLE = 1e-5
_ROUNDS_OF_CYCLES = 10, 1  # at the root, and below it
# With real costs, the root's makespan is narrowed down to this share of it.
_FINEST_BISECTION = 0.005


class Decision(NamedTuple):
    """Whether the node of a column follows `row` at once, or is on the tour of robot `row`."""

    is_arc: bool
    row: int
    column: int
    holds: bool


Decisions = tuple[Decision, ...]


class BranchAndPrice:
    def __init__(self, generation: ColumnGeneration, judge: Judge) -> None:
        self._generation = generation
        self._judge = judge
        self._tasks = tasks = generation.tasks
        self._program = generation.program
        self._costs = _in_one_order(tasks)
        self._direct = tasks.costs[: tasks.robots, tasks.goals :].min(axis=1)
        # Where a node goes matters more, the further it lies from the others.
        self._remoteness = np.sort(tasks.costs, axis=0)[:3].clip(max=judge.cost).mean(axis=0)

    def root_bounds(self, bound: float) -> Iterator[float]:
        """Yield each bound above `bound` that the program proves without branching."""
        if self._tasks.instance.makespan:
            yield from self._bisect_makespan(bound)
        else:
            yield self._relax((), greatest_below(self._judge.cost, self._judge.granularity))

    def bounds(self, bound: float) -> Iterator[float]:
        """Yield the proved bound after each branch, from `bound` up, until none is left."""
        judge, order = self._judge, itertools.count(1)
        self._program.visit_goals_once()
        open_branches: list[tuple[float, int, Decisions]] = [(bound, 0, ())]
        # The least bound of the leaves whose tours the judge could neither realise nor refute.
        leaves = math.inf
        while open_branches and judge.round_up(open_branches[0][0]) < judge.cost:
            bound, _, decisions = heapq.heappop(open_branches)
            bound = judge.round_up(max(bound, self._solve(decisions)))
            if bound < judge.cost and (split := self._choose_split()):
                # Among equal bounds the newest goes first, which dives to whole tours.
                for decision in (split._replace(holds=False), split):
                    heapq.heappush(open_branches, (bound, -next(order), (*decisions, decision)))
            else:
                leaves = min(leaves, bound)
            if len(open_branches) > MOST_OPEN_BRANCHES:
                raise StoppedError("the sequencer's tree reached its memory limit")
            yield min(leaves, open_branches[0][0] if open_branches else math.inf)

    def _bisect_makespan(self, bound: float) -> Iterator[float]:
        step, unrefuted = self._judge.granularity, math.inf
        while True:
            unrefuted = min(unrefuted, self._judge.cost)
            if unrefuted - bound <= (0 if step else _FINEST_BISECTION * unrefuted):
                return
            middle = (bound + unrefuted) // 2 if step else (bound + unrefuted) / 2
            if self._relax((), middle) > middle:
                bound = middle + step
                yield bound
            else:
                unrefuted = middle

    def _solve(self, decisions: Decisions) -> float:
        judge, program = self._judge, self._program
        while True:
            cost = judge.cost
            bound = self._relax(decisions, greatest_below(cost, judge.granularity))
            used = program.used() if judge.round_up(bound) < judge.cost else []
            if len(used) != self._tasks.robots or program.leaves_out:
                return bound
            delays = judge.examine([list(tour) for tour in sorted(used)])
            for delay in delays:
                program.add_delay(delay)
            if not delays and judge.cost == cost:
                return bound

    def _relax(self, decisions: Decisions, most: float) -> float:
        """A bound on the branch. It is above `most` only if no tours cost so little."""
        tasks, program, judge = self._tasks, self._program, self._judge
        costs, rights = self._restricted(decisions)
        makespan = tasks.instance.makespan
        of_others = np.zeros(tasks.robots) if makespan else self._direct.sum() - self._direct
        longest = most * (1 + 1e-13) - of_others
        most_total = most * tasks.robots * (1 + 1e-9) if makespan else most

        def is_settled(total: float) -> bool:
            if program.leaves_out or total > most_total:
                return total > most_total
            return makespan or judge.round_up(total) >= judge.round_up(program.value)

        total = self._generation.solve(costs, rights, longest, is_settled)
        for _ in range(_ROUNDS_OF_CYCLES[bool(decisions)]):
            if total > most_total or not self._generation.forbid_cycles():
                break
            total = max(total, self._generation.solve(costs, rights, longest, is_settled))
        if total > most_total:
            return most + judge.granularity if judge.granularity else math.nextafter(most, math.inf)
        return 0 if makespan else total

    def _restricted(self, decisions: Decisions) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        tasks = self._tasks
        costs = self._costs.copy()
        rights = np.isfinite(costs[: tasks.robots])
        for is_arc, row, column, holds in decisions:
            if not holds and is_arc:
                costs[row, column] = math.inf
            elif not holds:
                rights[row, column] = False
            elif is_arc:
                costs[row] = math.inf
                if tasks.capacities[column] == 1:
                    costs[:, column] = math.inf
                costs[row, column] = self._costs[row, column]
            else:
                rights[:, column] = False
                if column >= tasks.goals:
                    rights[row, tasks.goals :] = False
                rights[row, column] = True
        return costs, rights

    def _choose_split(self) -> Decision | None:
        if self._program.leaves_out:
            return None
        by_arc, by_robot = self._program.flows()
        for is_arc, flows in ((False, by_robot), (True, by_arc)):
            doubt = np.minimum(flows, 1 - flows)
            if doubt.max() > _WHOLE:
                weights = doubt * (self._remoteness + 1e-3 * self._remoteness.max() + 1e-300)
                row, column = divmod(int((weights * (doubt > _WHOLE)).argmax()), flows.shape[1])
                return Decision(is_arc, row, column, holds=True)
        return None


def _in_one_order(tasks: Tasks) -> NDArray[np.float64]:
    """The costs, but goals that take no time on one vertex follow each other only by number."""
    costs = tasks.costs.copy()
    earlier: dict[tuple[int, int], list[int]] = {}
    for goal in range(tasks.robots, tasks.first_end):
        stop, *others = set(tasks.stops[goal])
        if not others and stop[1] == 0:
            columns = earlier.setdefault(stop, [])
            costs[goal, columns] = math.inf
            columns.append(goal - tasks.robots)
    return costs
