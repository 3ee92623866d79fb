"""Tours that reckon with the robots that will be parked in their way.

A robot that is parked in a door must step aside and come back for each that passes, and pays for
all the time until then. For the total, goals behind such doors should therefore be done early.
"""

import numpy as np
from numpy.typing import NDArray

from ms_star_ros.model.deadline import Deadline
from ms_star_ros.sequencing.annealing import Annealing
from ms_star_ros.sequencing.tasks import Tasks, Tours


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
    """None if no goal is shut off, or if robots can trade their way past each other."""
    if tasks.instance.is_plain or tasks.instance.makespan or tasks.ends_anywhere:
        return None
    lengths = tasks.lengths(tours)
    early = (
        tour for tour, length in zip(tours, lengths, strict=True) if 2 * length < lengths.max()
    )
    parked = [tasks.stops[tour[-1]][0][0] for tour in early]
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
    return WaryTours(tasks, tours, urgency, deadline) if goals_in else None
