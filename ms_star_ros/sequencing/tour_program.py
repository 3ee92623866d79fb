"""The linear program of whole tours.

A variable is the share in which a robot drives one tour. Each robot drives one in all, each goal
lies on one, and an end takes no more than its capacity. Row i is about node i, so its dual is that
node's price. Delays add further rows.
"""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from ms_star_ros.model.deadline import Deadline
from ms_star_ros.sequencing.bounds import Delay, safe_sum
from ms_star_ros.sequencing.simplex import Simplex, scale_for
from ms_star_ros.sequencing.tasks import Tasks, Tours, arcs_of

Tour = tuple[int, ...]

_WHOLE = 1e-6
_TOURS_PER_ROW = 12
# No share can be above 1. A limit that never binds leaves all its worth in the prices.
_NO_LIMIT = 1e3


class TourProgram:
    """Before the tours come a column to leave each start and goal out, and each robot's delay."""

    def __init__(self, tasks: Tasks, magnitude: float) -> None:
        self.tasks = tasks
        self.tours: list[Tour] = []
        self.least_delay, self.most_delay = 1e-6 * magnitude, 10 * magnitude
        self._delay_unit = magnitude / 1000
        self._delays: list[Delay] = []
        self._rows_of: dict[Tour, list[int]] = {}
        self._first_tour = tasks.first_end + tasks.robots
        # The arcs of all tours: the index of the tour, its robot, the tail and the head's column.
        self._arcs = np.empty((4, 0), dtype=np.int64)
        self.simplex = Simplex(scale_for(magnitude), adds_columns=True)
        # At first a goal may lie on several tours. Prices are then positive, and settle sooner.
        lower = np.append(
            np.ones(tasks.first_end), np.full(tasks.nodes - tasks.first_end, -math.inf)
        )
        upper = np.append(np.ones(tasks.robots), tasks.capacities)
        upper[tasks.robots : tasks.first_end] = math.inf
        self.simplex.add_rows(lower, upper)
        own = np.arange(tasks.first_end)
        self.simplex.add_columns(np.zeros(len(own)), _NO_LIMIT, (own, own, np.ones(len(own))))
        most_units = self.most_delay / self._delay_unit
        self.simplex.add_columns(np.full(tasks.robots, self._delay_unit), most_units)

    @property
    def value(self) -> float:
        return self.simplex.value

    @property
    def delays(self) -> NDArray[np.float64]:
        return self.simplex.solution[self.tasks.first_end : self._first_tour] * self._delay_unit

    @property
    def leaves_out(self) -> bool:
        """Whether the solution pays a fine for some start or goal, and so is no set of tours."""
        return bool(self.simplex.solution[: self.tasks.first_end].sum() > _WHOLE)

    def successors(self, tail: int) -> list[int]:
        """The nodes that good tours may go on to."""
        _, _, tails, columns = self._arcs
        heads = Counter((columns[tails == tail] + self.tasks.robots).tolist())
        return [head for head, _ in heads.most_common(8)]

    def set_fine(self, fine: float) -> None:
        self.simplex.set_first_costs(np.full(self.tasks.first_end, fine))

    def visit_goals_once(self) -> None:
        for goal in range(self.tasks.robots, self.tasks.first_end):
            self.simplex.set_range(goal, 1, 1)

    def add_tours(self, tours: Tours) -> None:
        rows: list[int] = []
        columns: list[int] = []
        values: list[int] = []
        for column, tour in enumerate(tours):
            entries = Counter(tour)
            for length in range(2, len(tour) + 1) if self._delays else ():
                entries.update(self._rows_of.get(tuple(tour[:length]), ()))
            rows += entries.keys()
            values += entries.values()
            columns += [column] * len(entries)
        self.simplex.add_columns(self.tasks.lengths(tours), _NO_LIMIT, (rows, columns, values))
        owners = np.repeat(np.arange(len(tours)), [len(tour) - 1 for tour in tours])
        robots = np.array([tour[0] for tour in tours])[owners]
        tails, heads = arcs_of(tours)
        arcs = [owners + len(self.tours), robots, tails, heads - self.tasks.robots]
        self._arcs = np.hstack([self._arcs, np.array(arcs)])
        self.tours += map(tuple, tours)

    def add_delay(self, delay: Delay) -> None:
        row, beginnings = len(self.simplex.lower), delay.variants()
        for beginning in beginnings:
            self._rows_of.setdefault(beginning, []).append(row)
        length = {nodes[0]: len(nodes) + 1 for nodes in delay.beginnings}
        columns = [
            self._first_tour + index
            for index, tour in enumerate(self.tours)
            if tour[: length.get(tour[0], 0)] in beginnings
        ]
        values = [1.0] * len(columns)
        if math.isfinite(delay.cost):
            columns += [self.tasks.first_end + robot for robot in delay.robots]
            values += [-self._delay_unit / delay.cost] * len(delay.robots)
        entries = [0] * len(columns), columns, values
        self.simplex.add_rows([-math.inf], [len(delay.robots) - 1], entries)
        self._delays.append(delay)

    def restrict(
        self, costs: NDArray[np.float64], rights: NDArray[np.bool_], longest: NDArray[np.float64]
    ) -> None:
        """Close the tours that take an infinite arc or a node not theirs, or are too long."""
        owners, robots, tails, columns = self._arcs
        lengths = self.simplex.costs[self._first_tour :]
        is_wrong = np.isinf(costs[tails, columns]) | ~rights[robots, columns]
        is_wrong |= lengths[owners] > longest[robots]
        limits = self.simplex.limits.copy()
        limits[self._first_tour :] = _NO_LIMIT
        limits[self._first_tour + owners[is_wrong]] = 0
        self.simplex.set_limits(limits)

    def keep_tours(self, kept: NDArray[np.bool_]) -> None:
        self.simplex.keep_columns(np.append(np.ones(self._first_tour, bool), kept))
        self.tours = list(compress(self.tours, kept))
        self._arcs = self._arcs[:, kept[self._arcs[0]]]
        self._arcs[0] = (kept.cumsum() - 1)[self._arcs[0]]

    def solve(self, deadline: Deadline) -> None:
        self.simplex.solve(deadline)
        most = _TOURS_PER_ROW * self.tasks.nodes + 300
        if len(self.tours) > most:
            reduced = self.simplex.reduced_costs(self.simplex.duals)[self._first_tour :]
            kept = self.simplex.solution[self._first_tour :] > 0
            kept[np.abs(reduced).argsort(kind="stable")[: most // 2]] = True
            self.keep_tours(kept)
            self.simplex.solve(deadline)

    def charges(self, duals: NDArray[np.float64]) -> dict[Tour, float]:
        """What the tours that begin so must pay for the delays' rows."""
        prices = duals.tolist()
        paid = {nodes: -sum(prices[row] for row in rows) for nodes, rows in self._rows_of.items()}
        return {nodes: charge for nodes, charge in paid.items() if charge > 0}

    def bound(self, duals: NDArray[np.float64], least: Sequence[float]) -> float:
        """The Lagrangian bound of any duals, given each robot's least tour at those prices."""
        robots = self.tasks.robots
        terms = [self.simplex.dual_terms(duals)[robots:], np.array(least)]
        if self._delays:
            own = slice(self.tasks.first_end, self._first_tour)
            terms.append(
                self.simplex.reduced_costs(duals)[own].clip(max=0) * self.simplex.limits[own]
            )
        return safe_sum(*terms)

    def used(self) -> list[Tour]:
        return list(compress(self.tours, self.simplex.solution[self._first_tour :] > _WHOLE))

    def flows(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The solution by arc, shaped as the costs; and by robot and node, shaped as the rights."""
        owners, robots, tails, columns = self._arcs
        shares = self.simplex.solution[self._first_tour + owners]
        height, width = self.tasks.costs.shape
        by_arc = np.bincount(tails * width + columns, shares, height * width)
        by_robot = np.bincount(robots * width + columns, shares, self.tasks.robots * width)
        return by_arc.reshape(-1, width).astype(float), by_robot.reshape(-1, width).astype(float)
