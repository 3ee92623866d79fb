"""Good tours for a plain instance: an assignment, patched into tours, and local search."""

import math

import numpy as np
from numpy.typing import NDArray

from ms_star_ros import _native
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.sequencing.tasks import Tasks, Tours, follow

_NEIGHBOURS = 8
_WORK_BETWEEN_CHECKS = 1_000_000


def first_tours(tasks: Tasks, ends: list[int], deadline: Deadline) -> Tours:
    """Insert the goals between the starts and their `ends`, and descend. It takes no LP."""
    successors = np.array([*ends, *range(tasks.robots, tasks.first_end)])
    tours = _patch_cycles(tasks, successors, deadline)
    return LocalSearch(tasks, tours, None, deadline).descend(deadline)


def tours_near(
    tasks: Tasks,
    tails: NDArray[np.integer],
    heads: NDArray[np.integer],
    prices: NDArray[np.float64],
    deadline: Deadline,
) -> Tours | None:
    """Tours that keep most of these arcs, which may form cycles but share no tail or head.

    Good `prices` of the columns make it much quicker to join the rest.
    """
    kept = tasks.capacities[heads - tasks.robots] == 1
    costs = tasks.one_column_per_end
    successors = np.full(tasks.first_end, -1)
    successors[tails[kept]] = heads[kept]
    rows = np.flatnonzero(successors < 0)
    columns = np.setdiff1d(np.arange(costs.shape[1]), heads[kept] - tasks.robots)
    # A goal may follow itself, at a price, and is then patched in like any other cycle.
    rest = costs[np.ix_(np.resize(rows, len(columns)), columns)]
    costliest = 2 * rest.max(initial=0, where=np.isfinite(rest)) + 1
    rest[: len(rows)][rows[:, None] == columns + tasks.robots] = costliest
    # A spare row takes each end that is left over.
    rest[len(rows) :] = np.where(columns < tasks.goals, math.inf, 0.0)
    rest -= prices.take(columns, mode="clip")
    chosen, _ = _native.assign(rest, lambda: deadline.check(_WORK_BETWEEN_CHECKS))
    if len(chosen) < len(columns):
        return None
    successors[rows] = columns[chosen[: len(rows)]] + tasks.robots
    return _patch_cycles(tasks, successors, deadline)


def _patch_cycles(tasks: Tasks, successors: NDArray[np.int64], deadline: Deadline) -> Tours:
    """Open each cycle of goals, and put it into a tour where that costs least."""
    costs, robots = tasks.one_column_per_end, tasks.robots
    on_tour = np.zeros(tasks.first_end, dtype=bool)
    # Kept at hand, as each of these entries is a miss of the cache in a large table.
    onward = costs[range(tasks.first_end), successors - robots]
    on_tour[[node for tour in follow(successors.tolist(), robots) for node in tour[:-1]]] = True
    for first in np.flatnonzero(~on_tour).tolist():
        if on_tour[first]:
            continue
        deadline.check(len(on_tour) + 2_000)
        nodes = [first]
        while successors[nodes[-1]] != first:
            nodes.append(successors[nodes[-1]])
        cycle, hosts = np.array(nodes), np.flatnonzero(on_tour)
        after_cycle, after_hosts = successors[cycle] - robots, successors[hosts] - robots
        change = costs[hosts[:, None], after_cycle] + costs[cycle, after_hosts[:, None]]
        change -= onward[hosts][:, None]
        if len(cycle) > 1:
            change -= onward[cycle]
        host, member = divmod(int(change.argmin()), len(cycle))
        pair = (hosts[host], after_cycle[member]), (cycle[member], after_hosts[host])
        for tail, column in pair:
            successors[tail], onward[tail] = robots + column, costs[tail, column]
        on_tour[cycle] = True
    return tasks.merge_copies(follow(successors.tolist(), robots))


class LocalSearch:
    """Iterated k-opt that tries to join near nodes, or those cheap at the `scanner`'s prices."""

    def __init__(
        self, tasks: Tasks, tours: Tours, scanner: _native.ArcScanner | None, deadline: Deadline
    ) -> None:
        self._tasks = tasks
        near = _nearest(tasks, scanner, deadline)
        self._search = _native.TourSearch(
            tasks.one_column_per_end, tasks.split_copies(tours), near, seed=1
        )

    def descend(self, deadline: Deadline) -> Tours:
        work = min(200 * self._tasks.nodes, _WORK_BETWEEN_CHECKS)
        while not self._search.at_local_optimum():
            self._search.improve(self._joins(work), enough=0, kicks=False)
            deadline.check(work)
        return self._tasks.merge_copies(self._search.tours())

    def step(self, best: Tours, bound: float, work: int, deadline: Deadline) -> Tours:
        """Search on from its own tours, unless they meet the bound."""
        work = min(work, _WORK_BETWEEN_CHECKS)
        self._search.improve(self._joins(work), bound, kicks=True)
        deadline.check(work)
        return self._tasks.merge_copies(self._search.tours())

    def _joins(self, work: int) -> int:
        """Each trial join reads the table, which is slower the less of it the cache holds."""
        return 1 + int(work / (1 + math.sqrt(self._tasks.costs.size) / 700))


def least_in_rows(
    table: NDArray[np.floating], wanted: int, deadline: Deadline
) -> NDArray[np.int64]:
    """The columns of the least entries in each row, least first."""
    wanted = min(wanted, table.shape[1])
    parts = []
    batch = max(1, 1_000_000 // table.shape[1])
    for first in range(0, len(table), batch):
        deadline.check()
        rows = table[first : first + batch]
        least = np.argpartition(rows, wanted - 1, axis=1)[:, :wanted]
        order = np.take_along_axis(rows, least, axis=1).argsort(axis=1, kind="stable")
        parts.append(np.take_along_axis(least, order, axis=1))
    return np.concatenate(parts)


def _nearest(
    tasks: Tasks, scanner: _native.ArcScanner | None, deadline: Deadline
) -> list[list[int]]:
    """An arc's surcharge says best whether good tours use it. Its length breaks the many ties."""
    length_weight = 0.05 if scanner else 100.0
    scanner = scanner or _native.ArcScanner(tasks.table, np.zeros(tasks.costs.shape[1]), [], [])
    tails, heads, surcharges, _ = scanner.cheapest(
        _NEIGHBOURS, length_weight, deadline.raise_if_over
    )
    keys = surcharges + length_weight * tasks.costs[tails, heads - tasks.robots]
    order = keys.argsort(kind="stable")
    near: list[dict[int, None]] = [{} for _ in range(tasks.nodes)]
    # A shared end is equally near to everything, so it would crowd out the real neighbours.
    shared = tasks.first_end if tasks.ends_anywhere else -1
    for tail, head in zip(tails[order].tolist(), heads[order].tolist(), strict=True):
        if head != shared:
            near[tail][head] = near[head][tail] = None
    return [list(own)[:_NEIGHBOURS] for own in near[: tasks.nodes - tasks.ends_anywhere]]
