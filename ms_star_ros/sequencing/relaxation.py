"""The lower bound of the linear program over all arcs, by cutting planes and pricing."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ms_star_ros import _native
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.sequencing.bounds import Prices, safe_sum
from ms_star_ros.sequencing.heuristics import least_in_rows
from ms_star_ros.sequencing.program import Program
from ms_star_ros.sequencing.tasks import Tasks, Tours, arcs_of

_FIRST_ARCS = 5
_PRICED_ARCS = 3
# Cutting stops when this many rounds together raise the bound by a hundredth of an arc or less.
_STALLED_ROUNDS = 6


class Relaxation:
    """Tours that use an arc cost at least `bound` plus that arc's entry in `surcharges`.

    Both come from weak duality on the whole table, so they hold however the duals were found,
    and do not rest on the tolerances of the solver.
    """

    def __init__(self, tasks: Tasks, tours: Tours) -> None:
        self.tasks = tasks
        self.bound = -math.inf
        self.program = Program(tasks, float(tasks.lengths(tours).sum()))
        self._tours = tours
        column_prices = tasks.costs.min(axis=0)
        column_prices[tasks.goals :] = 0
        self._adopt(column_prices, np.empty(0))

    def tighten(self, deadline: Deadline) -> Iterator[None]:
        """Yield after each solve of the program, until no arc or cut would change it much."""
        program = self.program
        first_arcs = _cheapest(self.tasks.costs, _FIRST_ARCS, deadline)
        tails, heads = arcs_of(self._tours)
        first_arcs[tails, heads - self.tasks.robots] = True
        program.add_arcs(first_arcs)
        values: list[float] = []
        while True:
            program.solve(deadline)
            row_duals, column_duals, cut_duals = program.duals()
            reduced = self._adopt(column_duals, np.maximum(-cut_duals, 0)) - row_duals[:, None]
            deadline.check(reduced.size + 30 * self.tasks.nodes)
            yield
            reduced[program.has_arc] = math.inf
            gaining = reduced < -1e-7 * abs(program.value) / self.tasks.first_end
            cuts = program.broken_subtours()
            if not cuts and not gaining.any():
                values.append(program.value)
                cuts = [] if self._has_stalled(values) else program.broken_combs()
                if not cuts:
                    return
            program.drop_idle_rows(patience=3)
            if gaining.any():
                program.add_arcs(gaining & _cheapest(reduced, _PRICED_ARCS, deadline))
            if cuts:
                program.add_rows(cuts)

    def _has_stalled(self, values: list[float]) -> bool:
        if len(values) <= _STALLED_ROUNDS:
            return False
        return values[-1] - values[-1 - _STALLED_ROUNDS] <= 0.01 * values[-1] / self.tasks.first_end

    def _adopt(
        self, column_prices: NDArray[np.float64], cut_prices: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """Keep these prices if they prove more, and return the costs with them charged."""
        tasks = self.tasks
        if not tasks.fills_every_end:
            column_prices[tasks.goals :] = column_prices[tasks.goals :].clip(max=0)
        charged = tasks.costs - column_prices
        rows = self.program.rows
        _native.add_cut_prices(charged, tasks.robots, [row.cut for row in rows], cut_prices)
        least = charged.min(axis=1)
        limits = np.array([row.upper for row in rows])
        bound = safe_sum(column_prices * tasks.capacities, -cut_prices * limits, least)
        if bound >= self.bound:
            self.bound = bound
            self.surcharges: NDArray[np.float64] = charged - least[:, None]
            self.prices = Prices(bound - float(least[: tasks.robots].sum()), column_prices)
        return charged


def _cheapest(table: NDArray[np.float64], wanted: int, deadline: Deadline) -> NDArray[np.bool_]:
    """A mask of the least few entries of each row and of each column."""
    mask = np.zeros(table.shape, dtype=bool)
    np.put_along_axis(mask, least_in_rows(table, wanted, deadline), True, axis=1)
    np.put_along_axis(mask.T, least_in_rows(table.T, wanted, deadline), True, axis=1)
    return mask
