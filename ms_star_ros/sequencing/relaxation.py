"""The lower bound of the linear program over all arcs, by cutting planes and pricing."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ms_star_ros import _native
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.sequencing.bounds import Prices, safe_sum
from ms_star_ros.sequencing.program import Program, Row
from ms_star_ros.sequencing.tasks import Tasks, Tours, arcs_of
from ms_star_ros.sequencing.transport import Transport

_FIRST_ARCS = 5
_PRICED_ARCS = 4
# Cutting stops when this many rounds together raise the bound by a hundredth of an arc or less,
# or by this share of it.
_STALLED_ROUNDS, _LEAST_GAIN = 6, 1e-4
# From this size on, the simplex is slow enough that an ascent goes first.
_NODES_FOR_ASCENT = 1_000
_ASCENT_ROUNDS, _ASCENT_STEPS, _STEPS_BETWEEN_CHECKS = 12, 200, 10
_LARGEST_ASCENT_CUT = 300
# The ascent ends with a round that raises the bound, but by less than this share.
_LEAST_ASCENT = 0.0015
# In one round of the ascent, a price moves by at most so many of the tours' mean arcs.
_ASCENT_REACH = 8.0
ENTRIES_PER_WORK = 5


class Relaxation:
    """Tours that use an arc cost at least `bound` plus that arc's surcharge in `scanner`.

    Both come from weak duality on the whole table, so they hold however the duals were found,
    and do not rest on the tolerances of the solver.
    """

    def __init__(
        self, tasks: Tasks, tours: Tours, deadline: Deadline, transport: Transport | None = None
    ) -> None:
        self.tasks = tasks
        self.bound = -math.inf
        self.is_tight = False
        """Whether `tighten` has ended."""
        self._total = float(tasks.lengths(tours).sum())
        self.program = Program(tasks, self._total)
        self.sure_arcs: tuple[NDArray[np.integer], NDArray[np.integer]] | None = None
        """Those that the last solution used most. They share no tail or head."""
        self._tour_arcs = arcs_of(tours)
        column_prices = tasks.costs.min(axis=0)
        column_prices[tasks.goals :] = 0
        if transport and tasks.nodes >= _NODES_FOR_ASCENT:
            column_prices += transport.column_prices(tasks, self._total)
        self._first_arcs = self._adopt(column_prices, [], [], _FIRST_ARCS, deadline)[:2]

    def tighten(self, deadline: Deadline) -> Iterator[None]:
        """Yield after each set of prices, until no arc or cut would change the bound much."""
        program = self.program
        if self.tasks.nodes >= _NODES_FOR_ASCENT and self.sure_arcs is None:
            yield from self._ascend(deadline)
        program.add_arcs(*np.concatenate([self._first_arcs, self._tour_arcs], axis=1))
        values: list[float] = []
        while True:
            program.solve(deadline)
            row_duals, column_duals, cut_duals = program.duals()
            sure = program.flow > 0.5 + 1e-6
            self.sure_arcs = program.tails[sure], program.heads[sure]
            cuts = [row.cut for row in program.rows]
            tails, heads, charged = self._adopt(
                column_duals, cuts, -cut_duals, _PRICED_ARCS, deadline
            )
            yield
            gaining = charged - row_duals[tails] < -1e-7 * abs(program.value) / self.tasks.first_end
            gaining &= ~program.has_arc[tails, heads - self.tasks.robots]
            rows = program.broken_subtours()
            if not rows and not gaining.any():
                values.append(program.value)
                rows = [] if self._has_stalled(values) else program.broken_combs()
                if not rows:
                    self.is_tight = True
                    return
            program.drop_idle_rows(most_rounds=3)
            program.add_arcs(tails[gaining], heads[gaining])
            if rows:
                program.add_rows(rows)

    def _ascend(self, deadline: Deadline) -> Iterator[None]:
        """The program then starts from the arcs and cuts that the ascent ends with."""
        tasks, prices = self.tasks, self.prices.columns.tolist()
        ascent = _native.Ascent(
            tasks.table, tasks.capacities.tolist(), tasks.fills_every_end, prices
        )
        before = self._first_arcs
        for rounds in range(1, _ASCENT_ROUNDS + 1):
            tails, heads = np.concatenate([before, self._first_arcs, self._tour_arcs], axis=1)
            ascent.use_arcs(tails, heads, _ASCENT_REACH * self._total / tasks.first_end)
            for _ in range(_ASCENT_STEPS // _STEPS_BETWEEN_CHECKS):
                deadline.check(ascent.climb(_STEPS_BETWEEN_CHECKS, self._total))
            cuts, cut_prices = ascent.cuts(_LARGEST_ASCENT_CUT)
            before, bound = self._first_arcs, self.bound
            self._first_arcs = self._adopt(
                ascent.prices(), cuts, cut_prices, _FIRST_ARCS, deadline
            )[:2]
            if rounds == _ASCENT_ROUNDS or bound < self.bound < (1 + _LEAST_ASCENT) * bound:
                self.sure_arcs = ascent.sure_arcs()
            yield
            if self.sure_arcs:
                break
        if cuts:
            self.program.add_rows([Row.of(cut) for cut in cuts])

    def _has_stalled(self, values: list[float]) -> bool:
        if len(values) <= _STALLED_ROUNDS:
            return False
        share = max(0.01 / self.tasks.first_end, _LEAST_GAIN)
        return values[-1] - values[-1 - _STALLED_ROUNDS] <= share * values[-1]

    def _adopt(
        self,
        column_prices: NDArray[np.float64],
        cuts: Sequence[_native.Cut],
        cut_prices: ArrayLike,
        few: int,
        deadline: Deadline,
    ) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float64]]:
        """Keep these prices if they prove more. Return the arcs of least charge, with it."""
        tasks, cut_prices = self.tasks, np.asarray(cut_prices, float)
        if not tasks.fills_every_end:
            column_prices[tasks.goals :] = column_prices[tasks.goals :].clip(max=0)
        priced = [cut for cut, price in zip(cuts, cut_prices.tolist(), strict=True) if price > 0]
        cut_prices = cut_prices[cut_prices > 0]
        scanner = _native.ArcScanner(tasks.table, column_prices, priced, cut_prices)
        tails, heads, surcharges, least = scanner.cheapest(few, 0, deadline.raise_if_over)
        limits = np.array([cut.limit for cut in priced])
        bound = safe_sum(column_prices * tasks.capacities, -cut_prices * limits, least)
        if bound >= self.bound:
            self.bound, self.scanner = bound, scanner
            self.prices = Prices(bound - float(least[: tasks.robots].sum()), column_prices)
        deadline.check(tasks.costs.size // ENTRIES_PER_WORK + 30 * tasks.nodes)
        return tails, heads, surcharges + least[tails]
