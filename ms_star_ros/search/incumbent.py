"""The best plan so far, and the best proof of how good it is."""

import math
import operator
from collections.abc import Callable
from typing import NamedTuple

from ms_star_ros.graph.graph import Path
from ms_star_ros.graph.instance import Instance
from ms_star_ros.graph.visits import Orders, done_steps, visits_along
from ms_star_ros.model.options import Objective
from ms_star_ros.sequencing.bounds import round_up


class Solution(NamedTuple):
    """Conflict-free paths. A plain instance has no `orders`: any robot that passes does a job."""

    paths: list[Path]
    orders: Orders | None = None


class Incumbent:
    def __init__(
        self,
        instance: Instance,
        suboptimality: float = 0,
        on_change: Callable[[], None] = lambda: None,
    ) -> None:
        self.solution: Solution | None = None
        self.cost = self.total = math.inf
        self.granularity = int(instance.graph.has_whole_costs)
        self._instance = instance
        self._bound = 0.0
        self._suboptimality = suboptimality
        self._on_change = on_change

    @property
    def bound(self) -> float:
        return self.round_up(self._bound)

    @property
    def is_good_enough(self) -> bool:
        return self.solution is not None and self.cost <= (1 + self._suboptimality) * self.bound

    def round_up(self, bound: float) -> float:
        return round_up(bound, self.cost, self.granularity)

    def offer(self, solution: Solution | None) -> None:
        """Keep it if it is the cheapest yet, or costs the same with less driving."""
        if solution is None:
            return
        paths, orders = solution
        paths = [
            without_final_waits(path, self._busy_until(path, orders[robot] if orders else []))
            for robot, path in enumerate(paths)
        ]
        costs = self._instance.graph.costs_of(paths)
        cost, jobs = self._instance.combine(costs), self._instance.jobs
        if self._instance.objective is Objective.WAITING:
            done = done_steps(paths, orders or [], jobs)
            cost = sum(jobs[job].waiting_cost(step) for job, step in done.items())
            costs = [sum(map(operator.ne, path, path[1:])) for path in paths]
        self._keep(Solution(paths, orders), cost, sum(costs))

    def take_from(self, other: "Incumbent") -> None:
        self._keep(other.solution, other.cost, other.total)
        self.prove(other._bound)

    def copy(self) -> "Incumbent":
        """It tells nobody of its changes."""
        twin = Incumbent(self._instance)
        twin.take_from(self)
        return twin

    def prove(self, bound: float) -> None:
        before = self.bound
        self._bound = max(self._bound, bound)
        if self.bound > before and self.solution is not None:
            self._on_change()

    def _keep(self, solution: Solution | None, cost: float, total: float) -> None:
        if (cost, total) < (self.cost, self.total):
            self.solution, self.cost, self.total = solution, cost, total
            self._on_change()

    def _busy_until(self, path: Path, order: list[int]) -> int:
        if len(path) < 2 or path[-1] != path[-2]:
            return 0
        visits = visits_along(path, order, self._instance.jobs)
        return max((visit.step + visit.stay for visit in visits), default=0)


def without_final_waits(path: Path, busy_until: int = 0) -> Path:
    length = len(path)
    while length > busy_until + 1 and path[length - 2] == path[-1]:
        length -= 1
    return path[:length]
