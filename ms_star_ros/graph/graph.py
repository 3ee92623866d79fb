"""A graph with costs, and the distances on it."""

from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ms_star_ros import _native
from ms_star_ros.model.deadline import Deadline

Path = list[int]
"""One vertex for each step, from a robot's start to its last arrival."""

ANYWHERE = -1
"""In place of a vertex: any on which a robot may park."""

_DISTANCE_CACHE_BYTES = 256 * 2**20
_VERTICES_BETWEEN_CHECKS = 12_000_000


class Graph:
    """Vertices are 0 to size - 1. `ends` has a row for each edge, and no pair twice.

    If it `has_durations`, an edge's cost is the steps that it takes, and a path has the robot on
    its tail until the last of them. No path may end on a vertex of `no_parking`.
    """

    def __init__(
        self,
        size: int,
        ends: ArrayLike,
        costs: ArrayLike = 1.0,
        wait_cost: float = 1.0,
        *,
        is_directed: bool = False,
        has_durations: bool = False,
        no_parking: Collection[int] = (),
    ) -> None:
        pairs = np.asarray(ends, dtype=np.int32).reshape(-1, 2)
        self.size = size
        self.wait_cost = wait_cost
        self.threads = 1
        """How many may fill a table of distances."""
        self._costs = np.atleast_1d(np.asarray(costs, float))[: len(pairs)]
        each = None if (self._costs == 1).all() else np.broadcast_to(self._costs, len(pairs))
        self.is_directed, self.has_durations = is_directed, has_durations and each is not None
        self.no_parking = frozenset(no_parking)
        self._arcs = pairs if is_directed else np.empty((0, 2), np.int32)
        self._bytes_per_distance = 2 if each is None else 8
        self._onward: dict[int, frozenset[int]] = {}
        traits = is_directed, has_durations, list(no_parking)
        self.distances = _native.Distances(
            size, pairs, each, wait_cost, *traits, _DISTANCE_CACHE_BYTES
        )

    @cached_property
    def components(self) -> NDArray[np.int32]:
        """For each vertex, one that stands for all that it can reach and be reached from."""
        return self.distances.components()

    @cached_property
    def exits(self) -> dict[int, set[int]]:
        """For each component that an arc leaves, those that its arcs lead to."""
        pairs, exits = self.components[self._arcs], dict[int, set[int]]()
        for tail, head in pairs[pairs[:, 0] != pairs[:, 1]].tolist():
            exits.setdefault(tail, set()).add(head)
        return exits

    def onward(self, vertex: int) -> frozenset[int]:
        """The components that can be reached from a vertex."""
        if (own := int(self.components[vertex])) not in self._onward:
            found, queue = {own}, [own]
            for component in queue:
                queue += (new := self.exits.get(component, found) - found)
                found |= new
            self._onward[own] = frozenset(found)
        return self._onward[own]

    def depth(self, vertex: int) -> int:
        """A number that rises along each arc that cannot be driven back."""
        return -len(self.onward(vertex))

    def leads_through(self, vertices: Sequence[int]) -> bool:
        return all(self.components[head] in self.onward(tail) for tail, head in pairwise(vertices))

    @cached_property
    def has_whole_costs(self) -> bool:
        return self.wait_cost == int(self.wait_cost) and not (self._costs % 1).any()

    @cached_property
    def has_unit_costs(self) -> bool:
        """Whether each step of a path costs 1."""
        return self.has_durations or (self.wait_cost == 1 and bool((self._costs == 1).all()))

    @cached_property
    def typical_cost(self) -> float:
        """About what it costs to give way once. It is above zero."""
        return float(self.wait_cost or self._costs.sum() / max(len(self._costs), 1) or 1)

    def steps(self, vertex: int) -> dict[int, float]:
        """Where a robot can be one step later, and at what cost. Waiting is one of them."""
        return dict(self.distances.steps(vertex))

    def with_surcharge(self, vertices: Sequence[int], surcharge: float) -> "Graph":
        """For distances alone. An edge costs that much more for each of its ends among these."""
        edges = np.array(
            [
                (tail, head, cost)
                for tail in range(self.size)
                for head, cost in self.steps(tail).items()
                if tail < head or (self.is_directed and tail != head)
            ]
        ).reshape(-1, 3)
        costs = edges[:, 2] + surcharge * np.isin(edges[:, :2], vertices).sum(axis=1)
        return Graph(self.size, edges[:, :2], costs, self.wait_cost, is_directed=self.is_directed)

    def duration(self, tail: int, head: int) -> int:
        return int(self.steps(tail)[head]) if self.has_durations else 1

    def aims_along(self, path: Path) -> Path:
        """The path, with each slow move's head in place of the steps that wait for it."""
        aims = list(path)
        for step, move in enumerate(pairwise(path) if self.has_durations else (), start=1):
            steps = self.duration(*move)
            aims[step + 1 - steps : step] = [path[step]] * (steps - 1)
        return aims

    def costs_of(self, paths: Sequence[Path]) -> list[float]:
        if self.has_unit_costs:
            return [len(path) - 1 for path in paths]
        return [self.distances.cost_of(path) for path in paths]

    def cost_of(self, paths: Sequence[Path]) -> float:
        return sum(self.costs_of(paths))

    def distance_table(
        self, sources: Sequence[int], targets: Sequence[int], deadline: Deadline
    ) -> NDArray[np.float64]:
        """A row for each source, with the cost to it from each target.

        The searches from the sources are kept, if there is room.
        """
        row_of = {source: row for row, source in enumerate(sources)}
        distinct, keeps = list(row_of), self.can_keep(len(row_of))
        table = np.empty((len(sources), len(targets)))
        batch = max(2, _VERTICES_BETWEEN_CHECKS // max(self.size, len(targets), 1))
        for first in range(0, len(distinct), batch):
            deadline.check()
            some = distinct[first : first + batch]
            rows = [row_of[source] for source in some]
            table[rows] = self.distances.table(some, targets, keeps, self.threads)
        for row, source in enumerate(sources) if len(distinct) < len(sources) else ():
            table[row] = table[row_of[source]]
        return table

    def can_keep(self, searches: int) -> bool:
        return searches * self.size * self._bytes_per_distance <= _DISTANCE_CACHE_BYTES
