"""The way from the starts to the ends, which the tours must make whatever the goals."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ms_star_ros import _native
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.sequencing.tasks import Tasks


class Transport(NamedTuple):
    """`ends` has a node of `one_column_per_end` for each robot, as if there were no goals."""

    ends: list[int]
    end_prices: list[float]

    @classmethod
    def of(cls, tasks: Tasks, deadline: Deadline) -> "Transport":
        direct = tasks.one_column_per_end[: tasks.robots, tasks.goals :]
        costs = direct**3 if tasks.instance.makespan else direct
        ends, prices = _native.assign(costs, deadline.check)
        return cls([tasks.first_end + end for end in ends], prices)

    def column_prices(self, tasks: Tasks, total: float) -> NDArray[np.float64]:
        """For a plain instance, whose good tours cost `total`.

        Where many robots must cross the map, good prices rise all along their way. An ascent moves
        each price by itself, and would take very long to build such a slope.
        """
        if tasks.ends_anywhere or not total:
            return np.zeros(tasks.costs.shape[1])
        robots, goals, costs = tasks.robots, tasks.goals, tasks.costs
        of_ends, ends = np.array(self.end_prices), np.array(self.ends)
        lengths = costs[range(robots), ends - robots]
        of_starts = of_ends[ends - tasks.first_end] - lengths
        # A goal's price may differ from a start's or an end's by the distance between them.
        lowest = (of_ends - costs[robots:, goals:]).max(axis=1)
        highest = (of_starts[:, None] + costs[:robots, :goals]).min(axis=0)
        # The more of the tours is spent on goals, the more of the crossing comes for free.
        return np.asarray(np.append((lowest + highest) / 2, of_ends) * lengths.sum() / total)
