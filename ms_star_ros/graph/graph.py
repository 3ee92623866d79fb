"""An undirected graph with costs, and the distances on it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ms_star_ros import _native
from ms_star_ros.model.deadline import Deadline

Path = list[int]
"""One vertex for each step, from a robot's start to its last arrival."""

_DISTANCE_CACHE_BYTES = 256 * 2**20
_BYTES_PER_DISTANCE = 2
_VERTICES_BETWEEN_CHECKS = 12_000_000


class Graph:
    """Vertices are 0 to size - 1. `ends` has a row for each edge, and no pair twice."""

    def __init__(
        self, size: int, ends: ArrayLike, costs: ArrayLike = 1.0, wait_cost: float = 1.0
    ) -> None:
        pairs = np.asarray(ends, dtype=np.int32).reshape(-1, 2)
        self.size = size
        self.wait_cost = wait_cost
        self.threads = 1
        """How many may fill a table of distances."""
        self._costs = np.atleast_1d(np.asarray(costs, float))[: len(pairs)]
        each = None if (self._costs == 1).all() else np.broadcast_to(self._costs, len(pairs))
        self.distances = _native.Distances(size, pairs, each, wait_cost, _DISTANCE_CACHE_BYTES)

    @cached_property
    def components(self) -> NDArray[np.int32]:
        """A label for each vertex; two vertices are connected if their labels are equal."""
        return self.distances.components()

    @cached_property
    def has_whole_costs(self) -> bool:
        return self.wait_cost == int(self.wait_cost) and not (self._costs % 1).any()

    @cached_property
    def has_unit_costs(self) -> bool:
        return self.wait_cost == 1 and bool((self._costs == 1).all())

    @cached_property
    def typical_cost(self) -> float:
        """About what it costs to give way once. It is above zero."""
        return float(self.wait_cost or self._costs.sum() / max(len(self._costs), 1) or 1)

    def steps(self, vertex: int) -> dict[int, float]:
        """Where a robot can be one step later, and at what cost. Waiting is one of them."""
        return dict(self.distances.steps(vertex))

    def costs_of(self, paths: Sequence[Path]) -> list[float]:
        if self.has_unit_costs:
            return [len(path) - 1 for path in paths]
        return [self.distances.cost_of(path) for path in paths]

    def cost_of(self, paths: Sequence[Path]) -> float:
        return sum(self.costs_of(paths))

    def distance_table(
        self, sources: Sequence[int], targets: Sequence[int], deadline: Deadline
    ) -> NDArray[np.float64]:
        """A row for each source. The searches from the sources are kept, if there is room."""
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
        return searches * self.size * _BYTES_PER_DISTANCE <= _DISTANCE_CACHE_BYTES
