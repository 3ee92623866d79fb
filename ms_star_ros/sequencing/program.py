"""The linear program of the tours, on HiGHS.

A variable is the flow on an arc. One unit leaves each start and goal, one enters each goal, and
an end takes no more than its capacity. Cuts rule out cycles. Arcs and cuts join as needed.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import highspy
import numpy as np
from numpy.typing import NDArray

from ms_star_ros import _native
from ms_star_ros.model.deadline import Deadline, StoppedError
from ms_star_ros.sequencing.tasks import Tasks, Tours, follow

_Status = highspy.HighsModelStatus
# Simplex steps times the size of the program. Counting steps, not seconds, keeps results the same.
_WORK_BETWEEN_CHECKS = 1_000_000
_WHOLE = 1e-6
_TOUR_COST_BITS = 10


@dataclass(eq=False)
class Row:
    """A cut in the program. Its activity lies between `lower` and `upper`.

    A row with `excuses` does not forbid its arcs. It may be exceeded by one if those robots pay
    `delay` between them.
    """

    cut: _native.Cut
    lower: float
    upper: float
    excuses: tuple[int, ...] = ()
    delay: float = 0.0
    pinned: bool = False
    idle_rounds: int = 0

    @classmethod
    def of(cls, cut: _native.Cut) -> "Row":
        return cls(cut, -math.inf, cut.limit)


class Program:
    """Its first columns are the robots' delays, and its first rows the degrees of the nodes."""

    def __init__(self, tasks: Tasks, magnitude: float) -> None:
        """`magnitude` is the cost of some good tours."""
        self.tasks = tasks
        self.rows: list[Row] = []
        self.tails = self.heads = np.empty(0, dtype=np.int64)
        self.has_arc = np.zeros(tasks.costs.shape, dtype=bool)
        self.value = 0.0
        self.work = 0
        self.flow = self.delays = self._duals = np.empty(0)
        self._degree_rows = sum(tasks.costs.shape)
        degrees = np.concatenate([np.ones(tasks.robots), tasks.capacities])
        degrees[tasks.robots : tasks.first_end] = 2
        self.separator = _native.Separator(tasks.costs, tasks.robots, degrees)
        # HiGHS's tolerances are absolute, so costs are scaled to suit them. Lowering the cost of
        # an arc that is far too dear to be used keeps every bound true.
        magnitude = magnitude or tasks.costs.max(initial=0, where=np.isfinite(tasks.costs)) or 1
        self._scale = 2.0 ** (_TOUR_COST_BITS - math.frexp(magnitude)[1])
        self._dearest = 1000 * magnitude
        # Delays outside this range would make rows that HiGHS cannot handle.
        self.least_delay, self.most_delay = 1e-4 / self._scale, 1e4 / self._scale

        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in (("output_flag", False), ("presolve", "off"), ("threads", 1)):
            self._highs.setOptionValue(name, value)
        upper = np.concatenate([np.ones(tasks.first_end), tasks.capacities])
        lower = upper.copy()
        if not tasks.fills_every_end:
            lower[tasks.first_end + tasks.goals :] = -math.inf
        nothing = np.empty(0, dtype=np.int32)
        self._highs.addRows(
            len(upper), lower, upper, 0, *_by_line(len(upper), nothing, nothing, np.empty(0))
        )
        robots = tasks.robots
        self._add_columns(np.ones(robots), math.inf, nothing, nothing, np.empty(0))

    def add_arcs(self, wanted: NDArray[np.bool_]) -> None:
        """Add the arcs of a mask shaped as the costs, unless they are there already."""
        tails, columns = np.nonzero(wanted & ~self.has_arc)
        possible = np.isfinite(self.tasks.costs[tails, columns])
        tails, columns = tails[possible], columns[possible]
        if len(tails):
            heads, own = columns + self.tasks.robots, np.arange(len(tails))
            rows, arcs, values = self._coefficients(self.rows, tails, heads)
            self._add_columns(
                self.tasks.costs[tails, columns].clip(max=self._dearest) * self._scale,
                1.0,
                np.concatenate([own, own, arcs]),
                np.concatenate([tails, self.tasks.first_end + columns, self._degree_rows + rows]),
                np.concatenate([np.ones(2 * len(tails)), values]),
            )
            self.tails, self.heads = np.append(self.tails, tails), np.append(self.heads, heads)
            self.has_arc[tails, columns] = True

    def keep_arcs(self, wanted: NDArray[np.bool_]) -> None:
        """Remove the arcs outside a mask. The flow is then stale until the next solve."""
        kept = wanted[self.tails, self.heads - self.tasks.robots]
        dropped = np.flatnonzero(~kept).astype(np.int32) + self.tasks.robots
        self._highs.deleteCols(len(dropped), dropped)
        self.tails, self.heads = self.tails[kept], self.heads[kept]
        self.has_arc &= wanted

    def add_rows(self, rows: Sequence[Row]) -> None:
        lines, arcs, values = self._coefficients(rows, self.tails, self.heads)
        columns = arcs + self.tasks.robots
        for line, row in enumerate(rows):
            if row.excuses:
                lines = np.append(lines, [line] * len(row.excuses))
                columns = np.append(columns, row.excuses)
                values = np.append(values, [-1 / (row.delay * self._scale)] * len(row.excuses))
        lower, upper = np.array([(row.lower, row.upper) for row in rows]).T
        matrix = _by_line(len(rows), lines, columns, values)
        self._highs.addRows(len(rows), lower.copy(), upper.copy(), len(values), *matrix)
        self.rows.extend(rows)

    def set_range(self, row: Row, lower: float, upper: float) -> None:
        row.lower, row.upper = lower, upper
        self._highs.changeRowBounds(self._degree_rows + self.rows.index(row), lower, upper)

    def drop_idle_rows(self, patience: int) -> None:
        """Call right after a solve. Rows that have long been slack only slow the simplex down."""
        activities = self._highs.getSolution().row_value[self._degree_rows :]
        for row, activity in zip(self.rows, activities, strict=True):
            is_slack = row.lower + _WHOLE < activity < row.upper - _WHOLE
            row.idle_rounds = row.idle_rounds + 1 if is_slack and not row.pinned else 0
        idle = np.array([row.idle_rounds > patience for row in self.rows], dtype=bool)
        if idle.sum() * 5 > len(idle):
            dropped = np.flatnonzero(idle).astype(np.int32) + self._degree_rows
            self._highs.deleteRows(len(dropped), dropped)
            self.rows = [row for row, is_idle in zip(self.rows, idle, strict=True) if not is_idle]

    def solve(self, deadline: Deadline) -> None:
        """Find the optimum. `value` is infinite if there is none."""
        steps = max(20, _WORK_BETWEEN_CHECKS // self._work_per_step())
        status = _Status.kIterationLimit
        while status == _Status.kIterationLimit:
            deadline.check()
            status = self._run(steps)
        if status not in (_Status.kOptimal, _Status.kInfeasible):
            self._highs.clearSolver()  # a numerically poor basis; start afresh
            status = self._run(2**30)
        if status == _Status.kInfeasible:
            self.value = math.inf
            return
        if status != _Status.kOptimal:
            raise StoppedError(f"HiGHS could not solve the sequencing program ({status.name})")
        solution = self._highs.getSolution()
        delays, self.flow = np.split(np.array(solution.col_value), [self.tasks.robots])
        self.delays = delays / self._scale
        self._duals = np.array(solution.row_dual) / self._scale
        self.value = self._highs.getObjectiveValue() / self._scale
        self.separator.set_flow(self.tails, self.heads, self.flow)

    def estimate(self, steps: int) -> float:
        """The value after a few simplex steps. It proves nothing."""
        if self._run(steps) == _Status.kInfeasible:
            return math.inf
        return float(self._highs.getObjectiveValue() / self._scale)

    def duals(self) -> list[NDArray[np.float64]]:
        """The duals of the table's rows, of its columns, and of `rows`, from the last solve."""
        return np.split(self._duals, [self.tasks.first_end, self._degree_rows])

    def tours(self) -> Tours | None:
        """The tours that the flow describes, if it is whole and has no cycle."""
        used = self.flow > _WHOLE
        if np.count_nonzero(used) != self.tasks.first_end:
            return None
        successors = self.heads[used][self.tails[used].argsort()]
        tours = follow(successors.tolist(), self.tasks.robots)
        visited = sum(len(tour) - 2 for tour in tours)
        return tours if visited == self.tasks.goals else None

    def broken_subtours(self) -> list[Row]:
        return [Row.of(cut) for cut in self.separator.broken_subtours()]

    def broken_combs(self) -> list[Row]:
        most = 10 + self.tasks.first_end // 8
        return [Row.of(cut) for cut in self.separator.broken_combs(most)]

    def _run(self, steps: int) -> highspy.HighsModelStatus:
        self._highs.setOptionValue("simplex_iteration_limit", steps)
        self._highs.run()
        steps_taken = self._highs.getInfoValue("simplex_iteration_count")[1]
        self.work += (10 + int(steps_taken)) * self._work_per_step()
        return self._highs.getModelStatus()

    def _work_per_step(self) -> int:
        return self._degree_rows + len(self.rows) + self._highs.getNumNz() // 20

    def _coefficients(
        self, rows: Sequence[Row], tails: NDArray[np.int64], heads: NDArray[np.int64]
    ) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float64]]:
        return _native.cut_matrix([row.cut for row in rows], tails, heads, len(self.tasks.vertices))

    def _add_columns(
        self,
        costs: NDArray[np.float64],
        upper: float,
        columns: NDArray[np.int32],
        rows: NDArray[np.int32],
        values: NDArray[np.float64],
    ) -> None:
        size = len(costs)
        lowers, uppers = np.zeros(size), np.full(size, upper)
        matrix = _by_line(size, columns, rows, values)
        self._highs.addCols(size, costs, lowers, uppers, len(values), *matrix)


def _by_line(
    size: int, lines: NDArray[np.int32], places: NDArray[np.int32], values: NDArray[np.float64]
) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float64]]:
    """Compress the entries of a sparse matrix by row or by column, as HiGHS takes them."""
    order = lines.argsort(kind="stable")
    starts = np.searchsorted(lines[order], np.arange(size))
    return starts.astype(np.int32), places[order].astype(np.int32), values[order]
