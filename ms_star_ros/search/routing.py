"""Turns tours into paths that avoid each other at as little cost as it can find."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

from ms_star_ros import _native
from ms_star_ros.graph.graph import Path
from ms_star_ros.graph.instance import Instance
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.search.incumbent import Solution
from ms_star_ros.sequencing.tasks import Tasks, Tours

# The penalty for a conflict and the temperature of each phase, both counted in waits. The first
# penalty is too little to buy any delay, and the last leaves hardly a conflict.
_PHASES = ((1e-3, 0.0), (1.5, 0.3), (3.0, 0.2), (20.0, 0.0))
_REFINING, _SWEEPS_TO_REFINE = (2.0, 0.25), 5
# For the makespan: enough to buy a delay that a robot can spare, and none that it cannot.
_PENALTY_WITHIN_LIMIT = 0.9
# The penalty, and the share of effort, of each phase that only removes conflicts.
_REPAIRS = ((20.0, 4), (100.0, 4), (500.0, 4), (math.inf, 16))
_PROHIBITIVE = 1e6
# Counted in waits. On a grid, the least by which tours can get longer.
_SLACK = 2
_LEAST_STATES_BETWEEN_CHECKS, _MOST_STATES_BETWEEN_CHECKS = 20_000, 100_000
_STATES_PER_STEP = 10
_WORK_PER_STATE, _LOOKUPS_PER_WORK = 5, 4


def shortest_paths(tasks: Tasks, tours: Tours, deadline: Deadline) -> list[Path]:
    paths = []
    for tour in tours:
        distances = tasks.instance.graph_of(tour[0]).distances
        paths.append(distances.path_through(tasks.stops_of(tour)))
        deadline.check(5 * len(paths[-1]))
    return paths


class RouteSearch(ABC):
    """The phases of a router's search. `unit` is about what it costs to give way once."""

    def __init__(
        self,
        instance: Instance,
        router: _native.Router,
        deadline: Deadline,
        stays: int,
        unit: float,
        *,
        may_retour: bool,
    ) -> None:
        self._instance, self._router, self._deadline = instance, router, deadline
        self._unit, self._may_retour = unit, may_retour
        self.is_obsolete: Callable[[], bool] = lambda: False
        """Once it is true, every method returns at once."""
        self._steps = sum(map(len, router.paths()))
        self._sweep = _STATES_PER_STEP * (self._steps - stays)

    @abstractmethod
    def solution(self) -> Solution | None:
        """The best so far that has no conflict."""

    def aim_at(self, makespan: float) -> None:
        """If the objective is the makespan, robots may take this long at almost no cost."""
        if self._instance.makespan:
            self._router.aim_at(makespan)

    def avoid_without_delay(self, effort: int, *, retour: bool = True) -> None:
        """Keep to paths that add nothing to the objective, with the fewest conflicts."""
        penalty = _PENALTY_WITHIN_LIMIT if self._instance.makespan else _PHASES[0][0]
        self._improve(penalty, 0, effort, retour=retour)

    def avoid(self, effort: int) -> None:
        """Give way, by waits and detours. Each call first undoes the delays of the last."""
        self.avoid_without_delay(effort)
        self.give_way(effort)

    def give_way(self, effort: float) -> None:
        """The same, from the paths in hand."""
        for penalty, temperature in _PHASES[1:]:
            self._improve(penalty, temperature, effort)
        self.repair(effort)

    def refine(self, effort: int) -> None:
        """Go on from the paths in hand, and also try longer tours, which may spare a queue."""
        self._improve(*_REFINING, _SWEEPS_TO_REFINE * effort, slack=_SLACK, in_episodes=True)
        self.repair(effort)

    def polish(self, effort: int, heat: float = 0) -> None:
        """Make conflict-free paths cheaper, and keep them free of conflicts."""
        for temperature in (heat, heat / 3, 0):
            self._improve(_PROHIBITIVE, temperature, effort, slack=_SLACK if heat else 0)

    def repair(self, effort: float) -> None:
        """Remove conflicts at any cost, where robots cannot settle them by trading."""
        for penalty, share in () if self._instance.is_plain else _REPAIRS:
            penalty = min(penalty, 5000 + 10 * self._steps)  # more than any wait that could help
            self._improve(penalty, penalty / 10, share * effort, only_conflicts=True)

    def paths(self) -> list[Path]:
        return self._router.paths()

    def conflicts(self) -> list[tuple[int, int]]:
        return self._router.conflicts()

    def _improve(
        self,
        penalty: float,
        temperature: float,
        effort: float,
        *,
        retour: bool = True,
        slack: float = 0,
        only_conflicts: bool = False,
        in_episodes: bool = False,
    ) -> None:
        unit, retour = self._unit, retour and self._may_retour
        phase = _native.Phase(
            penalty * unit, temperature * unit, retour, slack * unit, only_conflicts
        )
        method = self._router.refine if in_episodes else self._router.improve
        left = round(effort * self._sweep)
        while left > 0 and not self.is_obsolete():
            # Long slices spare a second thread the wait for the interpreter.
            most = max(self._deadline.work // 200, _LEAST_STATES_BETWEEN_CHECKS)
            asked = min(left, most, _MOST_STATES_BETWEEN_CHECKS)
            done, lookups = method(phase, asked)
            self._deadline.check(_WORK_PER_STATE * done + lookups // _LOOKUPS_PER_WORK + 500)
            left = left - done if done >= asked else 0


class Routing(RouteSearch):
    """It starts from `paths` through the tours, or else from the shortest."""

    def __init__(
        self,
        tasks: Tasks,
        tours: Tours,
        deadline: Deadline,
        seed: int = 1,
        paths: list[Path] | None = None,
    ) -> None:
        self._tasks, instance = tasks, tasks.instance
        paths = paths or shortest_paths(tasks, tours, deadline)
        router = _native.Router(
            instance.distances, tasks.table, tasks.stops, tours, paths, instance.may_rotate, seed
        )
        stays = sum(stay for stops in tasks.stops for _, stay in stops)
        unit = instance.graph.typical_cost
        super().__init__(instance, router, deadline, stays, unit, may_retour=True)
        self.aim_at(tasks.cost_of(tours))

    @classmethod
    def of(cls, tasks: Tasks, solution: Solution, deadline: Deadline, seed: int) -> "Routing":
        assert solution.orders is not None
        tours = tasks.tours_of(solution.orders, [path[-1] for path in solution.paths])
        return cls(tasks, tours, deadline, seed, solution.paths)

    def tours(self) -> Tours:
        return self._router.tours()

    def solution(self) -> Solution | None:
        """A plain instance always has one, since its conflicts can be settled."""
        tours, paths = self._router.best()
        if not self._instance.is_plain:
            return Solution(paths, self._tasks.orders(tours)) if paths else None
        choices = [paths] if paths else []
        if self.conflicts():
            choices.append(_native.settle(self.paths(), self._deadline.check))
        return Solution(min(choices, key=self._instance.graph.cost_of))
