"""The sequencing problem as a table of costs, and what a sequencer answers."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ms_star_ros.graph.instance import Instance
from ms_star_ros.model.deadline import Deadline

Tours = list[list[int]]
"""For each robot, its nodes: the start, some goals, and an end."""

ANYWHERE = -1
"""The vertex of the one end that all robots share when there are no destinations."""


@dataclass(frozen=True, eq=False)
class Tasks:
    """Nodes are numbered starts first, then goals, then ends; `vertices` has the vertex of each.

    `costs[tail, head - robots]` is the length of the arc from a start or goal to a goal or end.
    """

    costs: NDArray[np.float64]
    robots: int
    vertices: tuple[int, ...]
    has_whole_costs: bool

    @classmethod
    def of(cls, instance: Instance, deadline: Deadline) -> "Tasks":
        tails, heads = instance.starts + instance.goals, instance.goals + instance.destinations
        # Searching from the heads keeps the distances useful after the robots have moved.
        costs = instance.graph.distance_table(heads, tails, deadline).T
        if not instance.destinations:
            costs = np.column_stack([costs, np.zeros(len(tails))])
        costs = np.ascontiguousarray(costs)
        np.fill_diagonal(costs[len(instance.starts) :, : len(instance.goals)], math.inf)
        vertices = tails + (instance.destinations or (ANYWHERE,))
        return cls(costs, len(instance.starts), vertices, instance.graph.has_whole_costs)

    @property
    def first_end(self) -> int:
        return len(self.costs)

    @property
    def goals(self) -> int:
        return self.first_end - self.robots

    @property
    def ends_anywhere(self) -> bool:
        return self.vertices[-1] == ANYWHERE

    @cached_property
    def capacities(self) -> NDArray[np.float64]:
        """How many arcs may enter each column."""
        capacities = np.ones(self.costs.shape[1])
        capacities[-1] = self.robots if self.ends_anywhere else 1
        return capacities

    @cached_property
    def fills_every_end(self) -> bool:
        return bool(self.capacities.sum() == self.first_end)

    @cached_property
    def one_column_per_end(self) -> NDArray[np.float64]:
        """The costs with a copy of a shared end for each robot."""
        if not self.ends_anywhere:
            return self.costs
        return np.ascontiguousarray(np.pad(self.costs, ((0, 0), (0, self.robots - 1))))

    def merge_copies(self, tours: Tours) -> Tours:
        """Turn tours on `one_column_per_end` into tours on `costs`."""
        return [[*tour[:-1], min(tour[-1], len(self.vertices) - 1)] for tour in tours]

    def split_copies(self, tours: Tours) -> Tours:
        if not self.ends_anywhere:
            return tours
        return [[*tour[:-1], self.first_end + robot] for robot, tour in enumerate(tours)]

    @cached_property
    def granularity(self) -> int:
        """The costs of any two sets of tours differ by a multiple of this; 0 if unknown."""
        if not self.has_whole_costs:
            return 0
        by_row, by_column = self.costs[:, -1:], self.costs[:1] - self.costs[0, -1:].clip(max=2**53)
        if not (
            self.fills_every_end and np.isfinite(by_row).all() and np.isfinite(by_column).all()
        ):
            return 1
        # If an arc's parity is the sum of one for its row and one for its column, as on a grid,
        # all sets of tours have the same parity, because each uses every row and column.
        rest = (self.costs - by_row - by_column)[np.isfinite(self.costs)]
        return 1 if (rest.astype(np.int64) & 1).any() else 2

    def cost_of(self, tours: Tours) -> float:
        tails, heads = arcs_of(tours)
        return float(self.costs[tails, heads - self.robots].sum())

    def waypoints(self, tour: list[int]) -> list[int]:
        return [self.vertices[node] for node in tour]


def arcs_of(tours: Tours) -> NDArray[np.int64]:
    """The tails and the heads."""
    return np.array([arc for tour in tours for arc in pairwise(tour)]).T


def follow(successors: list[int], robots: int) -> Tours:
    """The tours that lead from the starts, given the node after each start and goal."""
    tours = [[start] for start in range(robots)]
    for tour in tours:
        while tour[-1] < len(successors):
            tour.append(successors[tour[-1]])
    return tours
