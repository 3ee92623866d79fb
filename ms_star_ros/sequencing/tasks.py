"""The sequencing problem as a table of costs, and what a sequencer answers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ms_star_ros import _native
from ms_star_ros.graph.graph import ANYWHERE, Graph
from ms_star_ros.graph.instance import Instance, Job
from ms_star_ros.graph.visits import Orders
from ms_star_ros.model.deadline import Deadline

Tours = list[list[int]]
"""For each robot, its nodes: the start, some goals, and an end."""
Stops = list[tuple[int, int]]
"""Vertices, each with the number of waits on it."""

_MOST_PAIRS_TO_RULE_OUT = 300_000_000


@dataclass(frozen=True, eq=False)
class Tasks:
    """Nodes are numbered starts first, then goals, then ends; `stops` has those of each.

    `costs[tail, head - robots]` is the cost of going from the last stop of a start or goal to a
    goal or end, and of doing all that node's stops. A job that is begun is part of its robot's
    start. `rights[robot, head - robots]` says who may take what, and is None if all may take all.
    With no destinations, all robots share one end, whose vertex is ANYWHERE.

    `tables` has such costs for each of the instance's graphs. Those of the fastest bound them all.
    """

    instance: Instance
    tables: NDArray[np.float64]
    rights: NDArray[np.bool_] | None
    stops: list[Stops]
    jobs: list[int | None]
    """The instance's job at each start and goal."""

    @classmethod
    def of(cls, instance: Instance, deadline: Deadline, spent: Sequence[float] = ()) -> "Tasks":
        """`spent` is what each robot has cost before its start."""
        robots = len(instance.starts)
        begun = {min(job.robots or (0,)): i for i, job in enumerate(instance.jobs) if job.begun}
        others = [job for job in instance.jobs if not job.begun]
        jobs = [*map(begun.get, range(robots))]
        stops = [instance.stops_of(i, [] if job is None else [job]) for i, job in enumerate(jobs)]
        jobs += [index for index, job in enumerate(instance.jobs) if not job.begun]
        stops += [list(zip(job.vertices, job.stays, strict=True)) for job in others]
        each = [_table(instance, graph, stops, spent, deadline) for graph in instance.graphs]
        tables = each[0][None] if len(each) == 1 else np.stack(each)
        tables[:, :robots] = tables[instance.layers, range(robots)]
        rights = None if instance.is_plain else _rights(instance, others)
        if rights is not None:
            _rule_out_arcs(tables, rights)
        stops += [[(end, 0)] for end in instance.destinations or (ANYWHERE,)]
        return cls(instance, tables, rights, stops, jobs)

    @cached_property
    def costs(self) -> NDArray[np.float64]:
        return np.asarray(self.tables[0])

    def costs_within_goals(self, deadline: Deadline) -> NDArray[np.float64]:
        """The part of each goal's column that is the same for every tail."""
        goals = self.stops[self.robots : self.first_end]
        return np.array([_cost_within(self.instance.graph, own, deadline) for own in goals])

    @cached_property
    def layers(self) -> NDArray[np.int32] | None:
        """Which of the tables is each robot's, if there are several."""
        return np.array(self.instance.layers, np.int32) if len(self.tables) > 1 else None

    @property
    def robots(self) -> int:
        return len(self.instance.starts)

    @property
    def first_end(self) -> int:
        return len(self.costs)

    @property
    def goals(self) -> int:
        return self.first_end - self.robots

    @property
    def nodes(self) -> int:
        return len(self.stops)

    @property
    def ends_anywhere(self) -> bool:
        return not self.instance.destinations

    @property
    def has_whole_costs(self) -> bool:
        return self.instance.graph.has_whole_costs

    @cached_property
    def table(self) -> _native.CostTable:
        return self.table_with(self.costs, self.rights)

    def table_with(
        self, costs: NDArray[np.float64], rights: NDArray[np.bool_] | None
    ) -> _native.CostTable:
        """`costs` are its own, with some arcs ruled out."""
        tables = costs if self.layers is None else np.maximum(self.tables, costs)
        makespan = self.instance.makespan
        return _native.CostTable(
            tables, self.robots, rights, self.ends_anywhere, makespan, self.layers
        )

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
        return np.pad(self.costs, ((0, 0), (0, self.robots - 1)), mode="edge")

    def merge_copies(self, tours: Tours) -> Tours:
        """Turn tours on `one_column_per_end` into tours on `costs`."""
        return [[*tour[:-1], min(tour[-1], self.nodes - 1)] for tour in tours]

    def split_copies(self, tours: Tours) -> Tours:
        if not self.ends_anywhere:
            return tours
        return [[*tour[:-1], self.first_end + robot] for robot, tour in enumerate(tours)]

    @cached_property
    def granularity(self) -> int:
        """The costs of any two sets of tours differ by a multiple of this; 0 if unknown."""
        if not self.has_whole_costs:
            return 0
        if self.instance.makespan or not self.fills_every_end or self.layers is not None:
            return 1
        # If an arc's parity is the sum of one for its row and one for its column, as on a grid,
        # all sets of tours have the same parity, because each uses every row and column.
        return 2 if _native.has_one_parity(self.table) else 1

    def lengths(self, tours: Tours) -> NDArray[np.float64]:
        tails, heads = arcs_of(tours)
        owners = np.repeat(np.arange(len(tours)), [len(tour) - 1 for tour in tours])
        layers = 0 if self.layers is None else self.layers[[tour[0] for tour in tours]][owners]
        costs = self.tables[layers, tails, heads - self.robots]
        return np.asarray(np.bincount(owners, costs), float)

    def cost_of(self, tours: Tours) -> float:
        return self.instance.combine(self.lengths(tours).tolist())

    def allows(self, robot: int, node: int) -> bool:
        return self.rights is None or bool(self.rights[robot, node - self.robots])

    def least_to_end(self, robot: int) -> NDArray[np.float64]:
        """From each start and goal, the cost to the nearest end that the robot may take."""
        ends = self.costs[:, self.goals :]
        allowed = ends if self.rights is None else ends[:, self.rights[robot, self.goals :]]
        return np.asarray(allowed.min(axis=1))

    def stops_of(self, tour: list[int]) -> Stops:
        return [stop for node in tour for stop in self.stops[node]]

    def orders(self, tours: Tours) -> Orders:
        jobs = ([self.jobs[node] for node in tour[:-1]] for tour in tours)
        return [[job for job in own if job is not None] for own in jobs]

    def tours_of(self, orders: Orders, last_vertices: Sequence[int]) -> Tours:
        node_of = {job: node for node, job in enumerate(self.jobs) if node >= self.robots}
        ends = {
            vertex: end for end, vertex in enumerate(self.instance.destinations, self.first_end)
        }
        return [
            [
                robot,
                *(node_of[job] for job in order if job in node_of),
                ends.get(last, self.first_end),
            ]
            for robot, (order, last) in enumerate(zip(orders, last_vertices, strict=True))
        ]


def _table(
    instance: Instance, graph: Graph, stops: list[Stops], spent: Sequence[float], deadline: Deadline
) -> NDArray[np.float64]:
    robots = len(instance.starts)
    heads = [own[0][0] for own in stops[robots:]] + list(instance.destinations)
    tails = [own[-1][0] for own in stops]
    if graph.can_keep(len(heads)) or graph.is_directed:
        # Searching from the heads keeps the distances useful after the robots have moved.
        costs = graph.distance_table(heads, tails, deadline).T
    else:
        costs = graph.distance_table(tails, heads, deadline)
    if not instance.destinations:
        to_park = graph.no_parking and graph.distance_table([ANYWHERE], tails, deadline)[0].tolist()
        costs = np.column_stack([costs, to_park or np.zeros(len(stops))])
    costs = np.ascontiguousarray(costs)
    goals = len(stops) - robots
    np.fill_diagonal(costs[robots:, :goals], math.inf)
    if not instance.is_plain:
        within = np.array([_cost_within(graph, own, deadline) for own in stops])
        costs[:, :goals] += within[robots:]
        costs[:robots] += (within[:robots] + (spent or 0))[:, None]
    return costs


def _cost_within(graph: Graph, stops: Stops, deadline: Deadline) -> float:
    cost = graph.wait_cost * sum(stay for _, stay in stops)
    for (tail, _), (head, _) in pairwise(stops):
        cost += graph.distance_table([head], [tail], deadline)[0, 0]
    return cost


def _rights(instance: Instance, goals: list[Job]) -> NDArray[np.bool_] | None:
    lists = [*(job.robots for job in goals), *instance.destination_robots]
    if all(robots is None for robots in lists):
        return None
    columns = len(goals) + max(len(instance.destinations), 1)
    rights = np.ones((len(instance.starts), columns), dtype=bool)
    for column, robots in enumerate(lists):
        if robots is not None:
            rights[:, column] = False
            rights[list(robots), column] = True
    return rights


def _rule_out_arcs(tables: NDArray[np.float64], rights: NDArray[np.bool_]) -> None:
    """An arc is of no use unless some robot may take both its nodes."""
    robots = len(rights)
    tables[:, :robots][:, ~rights] = math.inf
    if tables[0].size * robots <= _MOST_PAIRS_TO_RULE_OUT:
        weights = rights.astype(np.float32)
        is_useless = weights[:, : tables.shape[1] - robots].T @ weights == 0
        for costs in tables:
            costs[robots:][is_useless] = math.inf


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
