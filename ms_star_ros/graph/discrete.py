"""The graphs of the worlds that are made of vertices already: cell maps and edge lists."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ms_star_ros.graph.graph import Graph
from ms_star_ros.model.problem import Position
from ms_star_ros.model.worlds import CellMap, EdgeList


class CellGraph:
    def __init__(self, world: CellMap) -> None:
        free = world.free
        self._cells = np.flatnonzero(free)
        self._vertices: NDArray[np.int32] = np.full(free.shape, -1, dtype=np.int32)
        self._vertices[free] = np.arange(len(self._cells))
        ends = []
        for vertices in (self._vertices, self._vertices.T):
            joined = (vertices[:, :-1] >= 0) & (vertices[:, 1:] >= 0)
            ends.append(np.column_stack([vertices[:, :-1][joined], vertices[:, 1:][joined]]))
        self.graph = Graph(len(self._cells), np.concatenate(ends))

    def vertex(self, position: Position) -> int | None:
        if isinstance(position, str):
            return None
        (x, y), (height, width) = position, self._vertices.shape
        if not (0 <= x < width and 0 <= y < height and x == int(x) and y == int(y)):
            return None
        vertex = int(self._vertices[int(y), int(x)])
        return None if vertex < 0 else vertex

    def positions(self, vertices: Sequence[int]) -> tuple[Position, ...]:
        rows, columns = np.divmod(self._cells[vertices], self._vertices.shape[1])
        return tuple(zip(columns.tolist(), rows.tolist(), strict=True))


class NamedGraph:
    """Of several ways from one vertex to another, the cheapest counts."""

    def __init__(self, world: EdgeList) -> None:
        self._names = list(world.vertices)
        self._vertices: dict[Position, int] = {name: i for i, name in enumerate(self._names)}
        costs: dict[tuple[int, ...], float] = {}
        back = ((other, one, cost) for one, other, cost in world.edges if world.arcs)
        for one, other, cost in (*world.edges, *back, *world.arcs):
            ends = self._vertices[one], self._vertices[other]
            pair = ends if world.arcs else tuple(sorted(ends))
            costs[pair] = min(cost, costs.get(pair, cost))
        parts = len(self._names), list(costs), list(costs.values()), world.wait_cost
        self.graph = Graph(*parts, is_directed=bool(world.arcs))

    def vertex(self, position: Position) -> int | None:
        return self._vertices.get(position)

    def positions(self, vertices: Sequence[int]) -> tuple[Position, ...]:
        return tuple(self._names[vertex] for vertex in vertices)


DiscreteGraph = CellGraph | NamedGraph


def graph_of(world: CellMap | EdgeList) -> DiscreteGraph:
    return CellGraph(world) if isinstance(world, CellMap) else NamedGraph(world)
