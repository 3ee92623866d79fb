"""Lifts the bound of a plain fleet by the queues that form as it sets off.

It is the program of arcs, with a row for each *slot*: a busy vertex at an early step, which holds
one robot. A robot that can reach a slot leaves its start by a *beginning*: its first few arcs, with
the slots that it takes and the steps that it loses on the way. The slots' duals are tolls, and
pricing finds each robot's cheapest beginning under them.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ms_star_ros import _native
from ms_star_ros.graph.graph import Path
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.sequencing.bounds import safe_sum
from ms_star_ros.sequencing.program import Program
from ms_star_ros.sequencing.relaxation import ENTRIES_PER_WORK
from ms_star_ros.sequencing.simplex import summed

# Slots lie within the first steps, at vertices that several robots visit then. A vertex has one for
# each visitor, and some spare. Late slots prove little of a large fleet, and cost a great deal.
_FEWEST_STEPS, _MOST_STEPS, _STEPS_IN_ALL = 16, 40, 800
_FEWEST_SPARE, _SPARE_IN_ALL = 3, 1_200
_ROBOTS_FOR_A_FURTHER_VISITOR = 300
# In steps. A robot may leave by a bare arc for a fine, which keeps the program feasible. The fine
# doubles with each round, so that the basis changes gradually.
_FINES = [2.0**power for power in range(-4, 4)]
_FIRST_DRAWS, _FEW_BEGINNINGS, _FEW_ARCS = 4, 3, 3
_MOST_ARCS = 3_000_000
# A limit that binds would take a dual of its own, which pricing knows nothing of.
_LIMIT = 2
_GAIN = 1e-6


class _Column(NamedTuple):
    nodes: tuple[int, ...]
    slots: tuple[int, ...] = ()
    delay: int = 0

    @classmethod
    def of(cls, beginning: _native.Beginning) -> "_Column":
        return cls(tuple(beginning.nodes), tuple(beginning.slots), beginning.delay)


def busy_vertices(paths: list[Path]) -> dict[int, int]:
    """Those where these paths crowd early on, each with the last step that gets a slot."""
    robots = len(paths)
    steps = min(max(_STEPS_IN_ALL // robots, _FEWEST_STEPS), _MOST_STEPS)
    spare = max(_SPARE_IN_ALL // robots, _FEWEST_SPARE)
    least = 2 if robots < _ROBOTS_FOR_A_FURTHER_VISITOR else 3
    visitors = Counter(vertex for path in paths for vertex in set(path[1 : steps + 1]))
    return {
        vertex: min(count + spare, steps)
        for vertex, count in sorted(visitors.items())
        if count >= least
    }


class CongestionProgram:
    """It copies a program that has just been solved at the root. Every step must cost 1."""

    def __init__(self, program: Program, last_steps: dict[int, int], deadline: Deadline) -> None:
        self._tasks = tasks = program.tasks
        self._deadline = deadline
        self._known: set[_Column] = set()
        self._search = _native.TollSearch(
            tasks.instance.graph.distances,
            [stops[0][0] for stops in tasks.stops],
            tasks.robots,
            tasks.first_end,
            list(last_steps.items()),
        )
        self._is_timed = np.isin(np.arange(tasks.first_end), self._search.robots())
        self._is_fined = np.pad(self._is_timed[program.tails], (tasks.robots, 0))
        self._bare_costs = program.simplex.costs.copy()
        self._simplex = simplex = program.simplex.copy()
        simplex.set_limits(_LIMIT * simplex.limits)
        self._first_cut = sum(tasks.costs.shape)
        is_kept = program.simplex.activities > simplex.upper - _GAIN
        is_kept[: self._first_cut] = True
        simplex.keep_rows(is_kept)
        self._cuts = [row.cut for row in compress(program.rows, is_kept[self._first_cut :])]
        self._first_slot = len(simplex.lower)
        slots = sum(last_steps.values())
        simplex.add_rows(np.full(slots, -math.inf), np.ones(slots))
        self._add_beginnings_along(program, slots)

    def bounds(self, enough: float) -> Iterator[float]:
        """Yield a bound on all plans after each round. It ends once it cannot exceed `enough`."""
        simplex, fines = self._simplex, iter(_FINES)
        while True:
            if fine := next(fines, 0):
                simplex.set_first_costs(self._bare_costs + fine * self._is_fined)
            simplex.solve(self._deadline)
            if (priced := self._price()) is None:
                return
            bound, columns = priced
            yield bound
            has_grown = self._add(columns)
            can_rise = simplex.value - _GAIN > max(enough, math.ceil(bound - _GAIN))
            if not fine and not (has_grown and can_rise):
                return

    def _add_beginnings_along(self, program: Program, slots: int) -> None:
        """With small random prices, so that each draw takes other branches of the flow."""
        used, random = program.flow > _GAIN, np.random.default_rng(0)
        tails, heads = program.tails[used], program.heads[used]
        for _ in range(_FIRST_DRAWS):
            surcharges, tolls = random.random(len(tails)) / 100, random.random(slots) / 1000
            self._add(map(_Column.of, self._cheapest(tails, heads, surcharges, tolls)))

    def _price(self) -> tuple[float, list[_Column]] | None:
        """What the duals prove, by weak duality on the whole table, and the columns that gain.

        It is None if too many arcs would have to be looked at.
        """
        tasks, deadline = self._tasks, self._deadline
        paid, prices, cut_duals, slot_duals = np.split(
            self._simplex.duals, [tasks.first_end, self._first_cut, self._first_slot]
        )
        priced = np.flatnonzero(cut_duals < 0)
        cuts = [self._cuts[index] for index in priced]
        scanner = _native.ArcScanner(tasks.table, prices, cuts, -cut_duals[priced])
        tails, heads, surcharges, least = scanner.within(
            _FINES[-1], _MOST_ARCS, deadline.raise_if_over
        )
        deadline.check(tasks.costs.size // ENTRIES_PER_WORK)
        if len(tails) > _MOST_ARCS:
            return None
        # Any price for leaving a node is valid if no arc is charged less.
        leaving = np.where(self._is_timed, least, np.minimum(least, paid))
        surcharges += (least - leaving)[tails]
        beginnings = self._cheapest(tails, heads, surcharges, -slot_duals)
        tolls_and_delays = np.where(self._is_timed, _FINES[-1], 0.0)
        np.minimum.at(
            tolls_and_delays,
            [own.nodes[0] for own in beginnings],
            [own.price for own in beginnings],
        )
        limits = [cut.limit for cut in cuts]
        terms = prices * tasks.capacities, cut_duals[priced] * limits, slot_duals
        gains = paid - leaving - _GAIN
        columns = [_Column.of(own) for own in beginnings if own.price < gains[own.nodes[0]]]
        gaining = np.flatnonzero((surcharges < gains[tails]) & ~self._is_timed[tails])
        arcs = _least_of_each_tail(gaining, tails, surcharges)
        columns += map(_Column, zip(tails[arcs].tolist(), heads[arcs].tolist(), strict=True))
        return safe_sum(*terms, leaving, tolls_and_delays), columns

    def _cheapest(
        self,
        tails: NDArray[np.integer],
        heads: NDArray[np.integer],
        surcharges: NDArray[np.float64],
        tolls: NDArray[np.float64],
    ) -> list[_native.Beginning]:
        search = self._search
        beginnings = search.cheapest(tails, heads, surcharges, tolls, _FINES[-1], _FEW_BEGINNINGS)
        self._deadline.check(3 * len(tails) + 10 * search.states() + 200 * len(beginnings))
        return beginnings

    def _add(self, columns: Iterable[_Column]) -> bool:
        """Whether any of them was new."""
        tasks = self._tasks
        new = [column for column in dict.fromkeys(columns) if column not in self._known]
        if not new:
            return False
        self._known.update(new)
        owners, tails, heads = np.array(
            [(index, *arc) for index, own in enumerate(new) for arc in pairwise(own.nodes)]
        ).T
        taken = [(index, slot) for index, own in enumerate(new) for slot in own.slots]
        takers, slots = np.array(taken, dtype=int).reshape(-1, 2).T
        cuts, arcs, times = _native.cut_matrix(self._cuts, tails, heads, tasks.nodes)
        entered = heads - tasks.robots
        rows = tails, tasks.first_end + entered, self._first_slot + slots, self._first_cut + cuts
        entries = (
            np.concatenate(rows),
            np.concatenate([owners, owners, takers, owners[arcs]]),
            np.concatenate([np.ones(2 * len(tails) + len(slots)), times]),
        )
        costs = np.bincount(owners, tasks.costs[tails, entered]) + [own.delay for own in new]
        self._simplex.add_columns(costs, _LIMIT, summed(entries))
        return True


def _least_of_each_tail(
    arcs: NDArray[np.int64], tails: NDArray[np.integer], surcharges: NDArray[np.float64]
) -> NDArray[np.int64]:
    arcs = arcs[np.lexsort((surcharges[arcs], tails[arcs]))]
    ranks = np.arange(len(arcs)) - np.searchsorted(tails[arcs], tails[arcs])
    return np.asarray(arcs[ranks < _FEW_ARCS])
