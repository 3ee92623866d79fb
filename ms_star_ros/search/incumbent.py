"""The best plan so far, and the best proof of how good it is."""

import math
from collections.abc import Callable

from ms_star_ros.graph.graph import Graph, Path
from ms_star_ros.sequencing.bounds import round_up


class Incumbent:
    def __init__(
        self, graph: Graph, suboptimality: float = 0, on_change: Callable[[], None] = lambda: None
    ) -> None:
        self.paths: list[Path] | None = None
        self.cost = math.inf
        self._graph = graph
        self._bound = 0.0
        self._suboptimality = suboptimality
        self._on_change = on_change

    @property
    def bound(self) -> float:
        return self.round_up(self._bound)

    @property
    def is_good_enough(self) -> bool:
        return self.paths is not None and self.cost <= (1 + self._suboptimality) * self.bound

    def round_up(self, bound: float) -> float:
        return round_up(bound, self.cost, int(self._graph.has_whole_costs))

    def offer(self, paths: list[Path]) -> None:
        """Keep conflict-free paths if they are the cheapest yet."""
        paths = [without_final_waits(path) for path in paths]
        cost = self._graph.cost_of(paths)
        if cost < self.cost:
            self.paths, self.cost = paths, cost
            self._on_change()

    def prove(self, bound: float) -> None:
        before = self.bound
        self._bound = max(self._bound, bound)
        if self.bound > before and self.paths is not None:
            self._on_change()


def without_final_waits(path: Path) -> Path:
    length = len(path)
    while length > 1 and path[length - 2] == path[-1]:
        length -= 1
    return path[:length]
