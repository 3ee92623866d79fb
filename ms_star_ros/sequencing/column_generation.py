"""Solves the program of tours over all tours, by adding those that its prices make worth while."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ms_star_ros import _native
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.sequencing.heuristics import least_in_rows
from ms_star_ros.sequencing.tasks import Tasks, Tours
from ms_star_ros.sequencing.tour_program import Tour, TourProgram

_FIRST_MEMORY, _MOST_MEMORY = 8, 20
_MOST_PRICING_WORK = 15_000_000
_WORK_PER_ROUND = 40_000
# Prices swing widely from one solve to the next. This much of the steadier ones is kept.
_SMOOTHING = 0.7
_GREATEST_FINE = 1e5


class ColumnGeneration:
    def __init__(self, tasks: Tasks, tours: Tours, deadline: Deadline) -> None:
        self.tasks = tasks
        self._deadline = deadline
        self._magnitude = float(tasks.lengths(tours).sum()) or 1.0
        self.program = TourProgram(tasks, self._magnitude)
        self.program.add_tours(tours)
        self._memories: list[list[int]] = []
        if tasks.goals:
            between = tasks.costs[tasks.robots :, : tasks.goals]
            near = least_in_rows(between + between.T, _FIRST_MEMORY - 1, deadline) + tasks.robots
            own = enumerate(near.tolist(), tasks.robots)
            self._memories = [list(dict.fromkeys([goal, *others])) for goal, others in own]
        self._fine = self._magnitude * (10 if tasks.instance.makespan else 1)

    def solve(
        self,
        costs: NDArray[np.float64],
        rights: NDArray[np.bool_],
        longest: NDArray[np.float64],
        is_settled: Callable[[float], bool],
    ) -> float:
        """Return a bound on the total of the tours within these limits, as soon as it settles."""
        program, table = self.program, self.tasks.table_with(costs, rights)
        program.restrict(costs, rights, longest)
        program.set_fine(self._fine)
        bound, estimate, centre = -math.inf, -math.inf, None
        while True:
            program.solve(self._deadline)
            if is_settled(bound):
                return bound
            duals = program.simplex.duals
            trials = [(duals, False), (duals, True)]
            if centre is not None:
                smooth = _SMOOTHING * centre + (1 - _SMOOTHING) * duals
                trials[0:1] = [(smooth, False), (smooth, True)]
            for prices, exact in trials:
                tours, value, is_proof = self._price(table, prices, longest, exact=exact)
                bound = max(bound, value) if is_proof else bound
                if value > estimate or is_proof:
                    estimate, centre = value, prices
                if is_settled(bound):
                    return bound
                if gaining := self._gaining(tours, duals):
                    program.add_tours(gaining)
                    break
            else:
                if not program.leaves_out or self._fine > _GREATEST_FINE * self._magnitude:
                    return bound
                self._fine *= 8
                program.set_fine(self._fine)

    def forbid_cycles(self) -> bool:
        """Make the goals on the solution's cycles remember. False if none could be added."""
        robots, has_grown = self.tasks.robots, False
        for tour in self.program.used():
            for first, goal in enumerate(tour):
                if goal in tour[first + 1 :]:
                    between = tour[first + 1 : tour.index(goal, first + 1)]
                    lacking = [self._memories[node - robots] for node in dict.fromkeys(between)]
                    lacking = [memory for memory in lacking if goal not in memory]
                    if all(len(memory) < _MOST_MEMORY for memory in lacking):
                        for memory in lacking:
                            memory.append(goal)
                            has_grown = True
        if has_grown:
            self.program.keep_tours(np.array([self._obeys(tour) for tour in self.program.tours]))
        return has_grown

    def _obeys(self, tour: Tour) -> bool:
        if len(set(tour)) == len(tour):
            return True
        remembered: set[int] = set()
        for goal in tour[1:-1]:
            if goal in remembered:
                return False
            remembered = remembered.intersection(self._memories[goal - self.tasks.robots]) | {goal}
        return True

    def _price(
        self,
        table: _native.CostTable,
        prices: NDArray[np.float64],
        longest: NDArray[np.float64],
        *,
        exact: bool,
    ) -> tuple[Tours, float, bool]:
        """Cheap tours, the Lagrangian value that they give, and whether that is a proof."""
        priced = _native.price_tours(
            table,
            self.tasks.table,
            prices[: self.tasks.nodes].tolist(),
            self._memories,
            self.program.charges(prices),
            longest.tolist(),
            exact,
            _MOST_PRICING_WORK,
            self._deadline.raise_if_over,
        )
        pace = 0.7 + self.tasks.nodes / 700  # a large table outgrows the cache
        self._deadline.check(int(pace * priced.work) + _WORK_PER_ROUND)
        return priced.tours, self.program.bound(prices, priced.least), priced.is_exhaustive

    def _gaining(self, tours: Tours, duals: NDArray[np.float64]) -> Tours:
        if not tours:
            return []
        prices, charges = duals.tolist(), self.program.charges(duals)
        tolerance = 1e-8 * self._magnitude + 1e-10 * self._fine
        gaining = []
        for tour, length in zip(tours, self.tasks.lengths(tours).tolist(), strict=True):
            reduced = length - sum(prices[node] for node in tour)
            if charges:
                reduced += sum(charges.get(tuple(tour[: i + 1]), 0) for i in range(len(tour)))
            if reduced < -tolerance:
                gaining.append(tour)
        return gaining
