"""Tours that reckon with the robots that will be parked in their way.

A robot that is parked in a door must step aside and come back for each that passes, and pays for
all the time until then. For the total, tours should therefore go round such doors, and do the goals
behind them early.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ms_star_ros.model.deadline import Deadline
from ms_star_ros.sequencing.annealing import Annealing
from ms_star_ros.sequencing.tasks import Tasks, Tours

# Counted in waits: the longest detour that is better than passing a parked robot.
_TOLL = 40
# Ways round are worth their distances if so many robots are parked, on such a share of the
# vertices, and the nodes times the vertices are no more than this.
_MANY_PARKED, _CROWDED, _MOST_WORK = 30, 0.02, 8_000_000


class WaryTours:
    """`cost` is that of `tours`, with an estimate of what the parked robots lose to them."""

    def __init__(
        self, tasks: Tasks, tours: Tours, urgency: NDArray[np.float64], deadline: Deadline
    ) -> None:
        self._tasks = tasks
        self._urgency = urgency
        self._annealing = Annealing(tasks, deadline, urgency.tolist())
        self.tours = self._annealing.first_tours(0, deadline)
        self.cost = self.estimate(self.tours)
        self._offer(tours)

    def estimate(self, tours: Tours) -> float:
        costs, robots, total = self._tasks.costs, self._tasks.robots, 0.0
        for tour in tours:
            times = costs[tour[:-1], np.array(tour[1:]) - robots].cumsum()
            total += times[-1] + times @ self._urgency[tour[1:]]
        return float(total)

    def step(self, work: int, deadline: Deadline) -> None:
        self._offer(self._annealing.step(self.tours, 0, work, deadline))

    def _offer(self, tours: Tours) -> None:
        if (cost := self.estimate(tours)) < self.cost:
            self.tours, self.cost = tours, cost


def wary_tours(tasks: Tasks, tours: Tours, deadline: Deadline) -> WaryTours | None:
    """None if the parked robots do little harm, or robots can trade their way past each other."""
    if tasks.instance.is_plain or tasks.instance.makespan or tasks.ends_anywhere:
        return None
    lengths = tasks.lengths(tours)
    ends = [tasks.stops[tour[-1]][0][0] for tour in tours]
    parked = [ends[robot] for robot in np.flatnonzero(2 * lengths < lengths.max())]
    size = tasks.instance.graph.size
    if len(parked) >= max(_MANY_PARKED, _CROWDED * size) and tasks.nodes * size <= _MOST_WORK:
        # The few that drive for long may be others in the new tours, so all count as parked.
        return WaryTours(_with_tolls(tasks, ends, deadline), tours, _urgency(tasks, ends), deadline)
    urgency = _urgency(tasks, parked)
    return WaryTours(tasks, tours, urgency, deadline) if urgency.any() else None


def _with_tolls(tasks: Tasks, parked: list[int], deadline: Deadline) -> Tasks:
    """The same tasks, whose ways cost more for each parked robot that they pass."""
    instance = tasks.instance
    half = math.ceil(_TOLL * instance.graph.typical_cost / 2)
    tolled = {graph: graph.with_surcharge(parked, half) for graph in instance.graphs}
    own = tuple(tolled[graph] for graph in instance.robot_graphs)
    instance = replace(instance, graph=tolled[instance.graph], robot_graphs=own)
    tables = Tasks.of(instance, deadline).tables
    # No robot is in its own way.
    paid = half * np.isin([stops[-1][0] for stops in tasks.stops], parked)
    tables[:, : tasks.robots] -= paid[: tasks.robots, None]
    tables[:, :, tasks.goals :] -= paid[tasks.first_end :]
    return replace(tasks, tables=np.maximum(tables, tasks.tables))


def _urgency(tasks: Tasks, parked: list[int]) -> NDArray[np.float64]:
    """For each node, what the parked robots lose with each step by which it is done later."""
    graph = tasks.instance.graph
    parts = graph.distances.components_without(parked)
    sizes = np.bincount(parts)
    largest = np.zeros(graph.size, dtype=sizes.dtype)
    np.maximum.at(largest, graph.components, sizes[parts])
    is_shut_off = sizes[parts] < largest[graph.components]
    goals_in: dict[int, set[int]] = {}
    for goal in range(tasks.robots, tasks.first_end):
        for vertex, _ in tasks.stops[goal]:
            if is_shut_off[vertex]:
                goals_in.setdefault(int(parts[vertex]), set()).add(goal)
    urgency = np.zeros(tasks.nodes)
    for goals in goals_in.values():
        # Only the last to pass counts, so several goals behind one door share the blame.
        urgency[list(goals)] += len(goals) ** -0.5
    return urgency
