"""Turns tours into paths that avoid each other at as little cost as it can find."""

from ms_star_ros import _native
from ms_star_ros.graph.graph import Graph, Path
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.search.settling import settle
from ms_star_ros.sequencing.tasks import Tasks, Tours

# The penalty for a conflict and the temperature of each phase, both counted in waits. The first
# penalty is too little to buy any delay, and the last leaves hardly a conflict.
_PHASES = ((1e-3, 0.0), (1.5, 0.3), (3.0, 0.2), (20.0, 0.0))
_EXPLORING_PHASES = ((1.5, 0.35), (1.5, 0.3), (2.0, 0.25), (3.0, 0.2), (20.0, 0.1))
# Counted in waits. On a grid, the least by which tours can get longer.
_SLACK = 2
_WORK_BETWEEN_CHECKS = 20_000
_WORK_PER_STEP = 10


def shortest_paths(graph: Graph, tasks: Tasks, tours: Tours, deadline: Deadline) -> list[Path]:
    paths = []
    for tour in tours:
        deadline.check()
        paths.append(graph.distances.path_through(tasks.waypoints(tour)))
    return paths


class Routing:
    def __init__(
        self, graph: Graph, tasks: Tasks, tours: Tours, deadline: Deadline, seed: int = 1
    ) -> None:
        self.work = 0
        self._graph = graph
        self._deadline = deadline
        paths = shortest_paths(graph, tasks, tours, deadline)
        self._router = _native.Router(
            graph.distances, tasks.costs, tasks.vertices, tours, paths, seed
        )
        self._sweep = _WORK_PER_STEP * sum(map(len, paths))

    def avoid_without_delay(self, effort: int, *, retour: bool = True) -> None:
        """Keep to shortest paths, and choose those with the fewest conflicts."""
        self._improve(*_PHASES[0], effort, retour)

    def avoid(self, effort: int) -> None:
        """Give way, by waits and detours. Each call first undoes the delays of the last."""
        for penalty, temperature in _PHASES:
            self._improve(penalty, temperature, effort, retour=True)

    def explore(self, effort: int) -> None:
        """Go on from the paths in hand, and also try longer tours, which may spare a queue."""
        for penalty, temperature in _EXPLORING_PHASES:
            self._improve(penalty, temperature, effort, retour=True, slack=_SLACK)

    def paths(self) -> list[Path]:
        return self._router.paths()

    def conflicts(self) -> list[tuple[int, int]]:
        return self._router.conflicts()

    def plan(self) -> list[Path]:
        """Conflict-free paths, whatever has been done so far."""
        return settle(self.paths(), self._deadline) if self.conflicts() else self.paths()

    def _improve(
        self, penalty: float, temperature: float, effort: int, retour: bool, slack: float = 0
    ) -> None:
        work, unit = effort * self._sweep, self._graph.typical_cost
        self.work += work
        for left in range(work, 0, -_WORK_BETWEEN_CHECKS):
            self._deadline.check()
            chunk = min(left, _WORK_BETWEEN_CHECKS)
            self._router.improve(penalty * unit, temperature * unit, retour, slack * unit, chunk)
