"""Turns tours into paths that avoid each other at as little cost as it can find."""

from ms_star_ros import _native
from ms_star_ros.graph.graph import Graph, Path
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.search.settling import settle
from ms_star_ros.sequencing.tasks import Tasks, Tours

# What a conflict is charged, in waits. The first is too little to buy any delay.
_PENALTIES = (1e-3, 1.5, 3.5, 20)
_WORK_BETWEEN_CHECKS = 50_000
_WORK_PER_STEP = 10


class Routing:
    def __init__(
        self, graph: Graph, tasks: Tasks, tours: Tours, deadline: Deadline, seed: int = 1
    ) -> None:
        self.work = 0
        self._graph = graph
        self._tasks = tasks
        self._deadline = deadline
        self._router = _native.Router(graph.distances, tasks.costs, tasks.vertices, tours, seed)
        self._sweep = _WORK_PER_STEP * sum(map(len, self._router.paths()))

    def avoid_without_delay(self, effort: int, *, retour: bool = True) -> None:
        """Keep to shortest paths, and choose those with the fewest conflicts."""
        self._improve(_PENALTIES[0], effort, retour)

    def avoid(self, effort: int, *, retour: bool = True) -> None:
        """Give way, by waits and detours. Each call first undoes the delays of the last."""
        for penalty in _PENALTIES:
            self._improve(penalty, effort, retour)

    def paths(self) -> list[Path]:
        return self._router.paths()

    def conflicts(self) -> list[tuple[int, int]]:
        return self._router.conflicts()

    def plan(self) -> list[Path]:
        """Conflict-free paths, whatever has been done so far."""
        return settle(self.paths(), self._deadline) if self.conflicts() else self.paths()

    def _improve(self, penalty: float, effort: int, retour: bool) -> None:
        work = effort * self._sweep
        self.work += work
        for left in range(work, 0, -_WORK_BETWEEN_CHECKS):
            self._deadline.check()
            chunk = min(left, _WORK_BETWEEN_CHECKS)
            self._router.improve(penalty * self._graph.typical_cost, chunk, retour)
