"""A linear program on HiGHS that grows and shrinks, and whose bounds do not rest on tolerances."""

import contextlib
import math
from collections.abc import Iterator
from itertools import count

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ms_star_ros.model.deadline import Deadline, StoppedError
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.sequencing.bounds import safe_sum

try:
    import highspy
except ModuleNotFoundError:
    raise ProblemError(
        "planning needs the package highspy; install it with: python3 -m pip install highspy"
    ) from None

_Status = highspy.HighsModelStatus
_PAUSED = (_Status.kIterationLimit, _Status.kTimeLimit)
# Simplex steps times the size of the program. After each pause HiGHS factorises and perturbs
# afresh, so short runs are slow, and its primal simplex may never end.
_WORK_BETWEEN_CHECKS = 6_000_000
_PAUSES_BEFORE_DUAL = 10
_CHOOSE_PRIMAL_OR_DUAL, _DUAL = 0, 1
_CLOCK_ERROR = 0.002

Entries = tuple[ArrayLike, ArrayLike, ArrayLike]
"""Of a sparse matrix: rows, columns and values. New rows or columns are numbered from 0."""


@contextlib.contextmanager
def own_thread_pool() -> Iterator[None]:
    """HiGHS sizes its pool at a thread's first solve, and then refuses any other `threads`.

    Dropping the pool before and after lets a caller use highspy too, with any number.
    """
    highspy.Highs.resetGlobalScheduler(True)
    try:
        yield
    finally:
        highspy.Highs.resetGlobalScheduler(True)


class Simplex:
    """Minimises over columns from 0 up to a finite limit. HiGHS sees the costs times `scale`."""

    def __init__(self, scale: float, *, adds_columns: bool = False) -> None:
        self.value = 0.0
        self.solution = self.duals = self.activities = np.empty(0)
        self.costs = self.limits = self.lower = self.upper = np.empty(0)
        self._rows = self._columns = np.empty(0, dtype=np.int32)
        self._values = np.empty(0)
        self._scale = scale
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in (("output_flag", False), ("presolve", "off"), ("threads", 1)):
            self._highs.setOptionValue(name, value)
        self._strategy = _CHOOSE_PRIMAL_OR_DUAL if adds_columns else _DUAL

    def copy(self) -> "Simplex":
        """It starts from this one's basis, and is set up for adding columns."""
        twin = Simplex(self._scale, adds_columns=True)
        twin.add_rows(self.lower, self.upper)
        twin.add_columns(self.costs, 1, (self._rows, self._columns, self._values))
        twin.set_limits(self.limits)
        twin._highs.setBasis(self._highs.getBasis())
        return twin

    def add_rows(self, lower: ArrayLike, upper: ArrayLike, entries: Entries = ((), (), ())) -> None:
        lower, upper = np.array(lower, float), np.array(upper, float)
        rows, columns, values = self._note(entries, len(self.lower), 0)
        matrix = _by_line(len(lower), rows, columns, values)
        self._highs.addRows(len(lower), lower, upper, len(values), *matrix)
        self.lower, self.upper = np.append(self.lower, lower), np.append(self.upper, upper)

    def add_columns(self, costs: ArrayLike, limit: float, entries: Entries = ((), (), ())) -> None:
        costs = np.asarray(costs, float)
        size, limits = len(costs), np.full(len(costs), float(limit))
        rows, columns, values = self._note(entries, 0, len(self.costs))
        matrix = _by_line(size, columns, rows, values)
        self._highs.addCols(size, costs * self._scale, np.zeros(size), limits, len(values), *matrix)
        self.costs, self.limits = np.append(self.costs, costs), np.append(self.limits, limits)

    def keep_rows(self, kept: NDArray[np.bool_]) -> None:
        dropped = np.flatnonzero(~kept).astype(np.int32)
        self._highs.deleteRows(len(dropped), dropped)
        self.lower, self.upper = self.lower[kept], self.upper[kept]
        self._keep_entries(kept[self._rows])
        self._rows = (kept.cumsum(dtype=np.int32) - 1)[self._rows]

    def keep_columns(self, kept: NDArray[np.bool_]) -> None:
        dropped = np.flatnonzero(~kept).astype(np.int32)
        self._highs.deleteCols(len(dropped), dropped)
        self.costs, self.limits = self.costs[kept], self.limits[kept]
        self._keep_entries(kept[self._columns])
        self._columns = (kept.cumsum(dtype=np.int32) - 1)[self._columns]

    def set_range(self, row: int, lower: float, upper: float) -> None:
        self.lower[row], self.upper[row] = lower, upper
        self._highs.changeRowBounds(row, lower, upper)

    def set_limits(self, limits: NDArray[np.float64]) -> None:
        changed = np.flatnonzero(limits != self.limits).astype(np.int32)
        self._highs.changeColsBounds(len(changed), changed, np.zeros(len(changed)), limits[changed])
        self.limits = limits

    def set_first_costs(self, costs: NDArray[np.float64]) -> None:
        columns = np.arange(len(costs), dtype=np.int32)
        self._highs.changeColsCost(len(costs), columns, costs * self._scale)
        self.costs[columns] = costs

    def solve(self, deadline: Deadline) -> None:
        """Find the optimum. `value` is infinite if there is none."""
        status = self._run_to_the_end(deadline)
        if status not in (_Status.kOptimal, _Status.kInfeasible):
            self._highs.clearSolver()  # a numerically poor basis; start afresh
            status = self._run_to_the_end(deadline)
        if status == _Status.kInfeasible:
            self.value = math.inf
            return
        if status != _Status.kOptimal:
            raise StoppedError(f"HiGHS could not solve the sequencing program ({status.name})")
        solution = self._highs.getSolution()
        self.solution, self.activities = np.array(solution.col_value), np.array(solution.row_value)
        duals = np.array(solution.row_dual) / self._scale
        self.duals = np.where(np.isfinite(np.where(duals > 0, self.lower, self.upper)), duals, 0)
        self.value = self._highs.getObjectiveValue() / self._scale

    def estimate(self, steps: int, deadline: Deadline) -> float:
        """The value after a few simplex steps. It proves nothing."""
        if self._run(steps, deadline) == _Status.kInfeasible:
            return math.inf
        return float(self._highs.getObjectiveValue() / self._scale)

    def reduced_costs(self, duals: NDArray[np.float64]) -> NDArray[np.float64]:
        paid = np.bincount(self._columns, self._values * duals[self._rows], len(self.costs))
        return self.costs - paid

    def dual_terms(self, duals: NDArray[np.float64]) -> NDArray[np.float64]:
        """What each row adds to the dual objective."""
        return duals * np.where(duals > 0, self.lower, np.where(duals < 0, self.upper, 0))

    def bound(self) -> float:
        """What the last solve proves, by weak duality. `value` may be above the true optimum."""
        if math.isinf(self.value):
            return math.inf
        gains = self.reduced_costs(self.duals).clip(max=0) * self.limits
        return safe_sum(self.dual_terms(self.duals), gains)

    def _run_to_the_end(self, deadline: Deadline) -> highspy.HighsModelStatus:
        steps = max(50, _WORK_BETWEEN_CHECKS // self._work_per_step())
        self._highs.setOptionValue("simplex_strategy", self._strategy)
        for pauses in count(1):
            if (status := self._run(steps, deadline)) not in _PAUSED:
                break
            if pauses == _PAUSES_BEFORE_DUAL:
                self._highs.setOptionValue("simplex_strategy", _DUAL)
        return status

    def _run(self, steps: int, deadline: Deadline) -> highspy.HighsModelStatus:
        self._highs.setOptionValue("simplex_iteration_limit", steps)
        # Its clock adds up all runs.
        seconds = self._highs.getRunTime() + max(deadline.remaining(), 0)
        self._highs.setOptionValue("time_limit", seconds + _CLOCK_ERROR)
        self._highs.run()
        steps_taken = self._highs.getInfoValue("simplex_iteration_count")[1]
        set_up = 5_000 + 40 * len(self.lower) + 6 * len(self._values)
        deadline.check(set_up + int(steps_taken) * self._work_per_step())
        return self._highs.getModelStatus()

    def _work_per_step(self) -> int:
        """Fitted to timings, as is the work of setting up."""
        return 1_000 + 2 * len(self.lower) // 3 + len(self._values) // 60

    def _note(
        self, entries: Entries, first_row: int, first_column: int
    ) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float64]]:
        rows, columns = np.asarray(entries[0], np.int32), np.asarray(entries[1], np.int32)
        values = np.asarray(entries[2], float)
        self._rows = np.append(self._rows, rows + first_row)
        self._columns = np.append(self._columns, columns + first_column)
        self._values = np.append(self._values, values)
        return rows, columns, values

    def _keep_entries(self, kept: NDArray[np.bool_]) -> None:
        self._rows, self._columns = self._rows[kept], self._columns[kept]
        self._values = self._values[kept]


def summed(entries: Entries) -> Entries:
    """HiGHS takes each place of a matrix only once."""
    rows, columns = np.asarray(entries[0], np.int64), np.asarray(entries[1], np.int64)
    height = rows.max(initial=0) + 1
    places, which = np.unique(columns * height + rows, return_inverse=True)
    return places % height, places // height, np.bincount(which, entries[2])


def _by_line(
    size: int, lines: NDArray[np.int32], places: NDArray[np.int32], values: NDArray[np.float64]
) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float64]]:
    """Compress the entries of a sparse matrix by row or by column, as HiGHS takes them."""
    order = lines.argsort(kind="stable")
    starts = np.searchsorted(lines[order], np.arange(size))
    return starts.astype(np.int32), places[order], values[order]


def scale_for(magnitude: float) -> float:
    """HiGHS's tolerances are absolute. This suits them to a program of about that value.

    A large value is scaled less, so that a difference of 1 still shows.
    """
    exponent = math.frexp(magnitude)[1]
    return 2.0 ** (min(max(exponent - 12, 10), 24) - exponent)
