"""The linear program of the arcs.

A variable is the flow on an arc. One unit leaves each start and goal, one enters each goal, and
an end takes no more than its capacity. Cuts rule out cycles. Arcs and cuts join as needed.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ms_star_ros import _native
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.sequencing.bounds import Delay
from ms_star_ros.sequencing.simplex import Simplex, scale_for
from ms_star_ros.sequencing.tasks import Tasks, Tours, follow

_WHOLE = 1e-6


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

    @classmethod
    def charging(cls, delay: Delay) -> "Row":
        edges = [list(edge) for nodes in delay.beginnings for edge in pairwise(nodes)]
        arcs = [
            (nodes[-1], head)
            for nodes, heads in zip(delay.beginnings, delay.next_nodes, strict=True)
            for head in heads
        ]
        cut = _native.Cut(edges, len(edges) + len(delay.robots) - 1, arcs)
        return cls(cut, -math.inf, cut.limit, delay.robots, delay.cost, pinned=True)


class Program:
    """Its first columns are the robots' delays, and its first rows the degrees of the nodes."""

    def __init__(self, tasks: Tasks, magnitude: float) -> None:
        """`magnitude` is the total cost of some good tours."""
        self.tasks = tasks
        self.rows: list[Row] = []
        self.tails = self.heads = np.empty(0, dtype=np.int64)
        self.has_arc: NDArray[np.bool_] = np.zeros(tasks.costs.shape, dtype=bool)
        self.flow = self.delays = np.empty(0)
        self._degree_rows = sum(tasks.costs.shape)
        degrees = np.concatenate([np.ones(tasks.robots), tasks.capacities])
        degrees[tasks.robots : tasks.first_end] = 2
        self.separator = _native.Separator(tasks.costs, tasks.robots, degrees)
        magnitude = magnitude or tasks.costs.max(initial=0, where=np.isfinite(tasks.costs)) or 1
        # Lowering the cost of an arc that is far too costly to be used keeps every bound true.
        self._costliest = 1000 * magnitude
        # Delays outside this range would make rows that HiGHS cannot handle.
        self.least_delay, self.most_delay = 1e-7 * magnitude, 10 * magnitude
        self._delay_unit = magnitude / 1000

        self.simplex = Simplex(scale_for(magnitude))
        upper = np.concatenate([np.ones(tasks.first_end), tasks.capacities])
        lower = upper.copy()
        if not tasks.fills_every_end:
            lower[tasks.first_end + tasks.goals :] = -math.inf
        self.simplex.add_rows(lower, upper)
        most_units = self.most_delay / self._delay_unit
        self.simplex.add_columns(np.full(tasks.robots, self._delay_unit), most_units)

    @property
    def value(self) -> float:
        return self.simplex.value

    def successors(self, tail: int) -> list[int]:
        """The nodes that good tours may go on to."""
        return sorted(self.heads[self.tails == tail].tolist())

    def add_arcs(self, tails: NDArray[np.integer], heads: NDArray[np.integer]) -> None:
        """Add these arcs, unless they are there already."""
        numbers = np.unique(self._numbers(tails, heads))
        tails, columns = np.divmod(numbers[~self.has_arc.flat[numbers]], self.has_arc.shape[1])
        if len(tails):
            heads, own = columns + self.tasks.robots, np.arange(len(tails))
            rows, arcs, values = self._coefficients(self.rows, tails, heads)
            entries = (
                np.concatenate([tails, self.tasks.first_end + columns, self._degree_rows + rows]),
                np.concatenate([own, own, arcs]),
                np.concatenate([np.ones(2 * len(tails)), values]),
            )
            costs = self.tasks.costs[tails, columns].clip(max=self._costliest)
            self.simplex.add_columns(costs, 1, entries)
            self.tails, self.heads = np.append(self.tails, tails), np.append(self.heads, heads)
            self.has_arc[tails, columns] = True

    def keep_arcs(self, tails: NDArray[np.integer], heads: NDArray[np.integer]) -> None:
        """Remove all other arcs. The flow is then stale until the next solve."""
        numbers = self._numbers(self.tails, self.heads)
        kept = np.isin(numbers, self._numbers(tails, heads))
        self.simplex.keep_columns(np.append(np.ones(self.tasks.robots, bool), kept))
        self.tails, self.heads = self.tails[kept], self.heads[kept]
        self.has_arc.flat[numbers[~kept]] = False

    def add_rows(self, rows: Sequence[Row]) -> None:
        lines, arcs, values = self._coefficients(rows, self.tails, self.heads)
        columns = arcs + self.tasks.robots
        for line, row in enumerate(rows):
            if row.excuses:
                lines = np.append(lines, [line] * len(row.excuses))
                columns = np.append(columns, row.excuses)
                values = np.append(values, [-self._delay_unit / row.delay] * len(row.excuses))
        lower, upper = np.array([(row.lower, row.upper) for row in rows]).T
        self.simplex.add_rows(lower, upper, (lines, columns, values))
        self.rows.extend(rows)

    def set_range(self, row: Row, lower: float, upper: float) -> None:
        row.lower, row.upper = lower, upper
        self.simplex.set_range(self._degree_rows + self.rows.index(row), lower, upper)

    def drop_idle_rows(self, most_rounds: int) -> None:
        """Call right after a solve. Rows that have long been slack only slow the simplex down."""
        activities = self.simplex.activities[self._degree_rows :].tolist()
        for row, activity in zip(self.rows, activities, strict=True):
            is_slack = row.lower + _WHOLE < activity < row.upper - _WHOLE
            row.idle_rounds = row.idle_rounds + 1 if is_slack and not row.pinned else 0
        idle = np.array([row.idle_rounds > most_rounds for row in self.rows], dtype=bool)
        if idle.sum() * 5 > len(idle):
            self.simplex.keep_rows(np.append(np.ones(self._degree_rows, bool), ~idle))
            self.rows = [row for row, is_idle in zip(self.rows, idle, strict=True) if not is_idle]

    def solve(self, deadline: Deadline) -> None:
        """Find the optimum. `value` is infinite if there is none."""
        self.simplex.solve(deadline)
        if math.isfinite(self.value):
            delays, self.flow = np.split(self.simplex.solution, [self.tasks.robots])
            self.delays = delays * self._delay_unit
            self.separator.set_flow(self.tails, self.heads, self.flow)

    def duals(self) -> list[NDArray[np.float64]]:
        """The duals of the table's rows, of its columns, and of `rows`, from the last solve."""
        return np.split(self.simplex.duals.copy(), [self.tasks.first_end, self._degree_rows])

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

    def _numbers(self, tails: NDArray[np.integer], heads: NDArray[np.integer]) -> NDArray[np.int64]:
        return np.asarray(
            tails.astype(np.int64) * self.has_arc.shape[1] + heads - self.tasks.robots
        )

    def _coefficients(
        self, rows: Sequence[Row], tails: NDArray[np.integer], heads: NDArray[np.integer]
    ) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float64]]:
        return _native.cut_matrix([row.cut for row in rows], tails, heads, self.tasks.nodes)
