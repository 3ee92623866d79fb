"""Branch and cut: proves that no tours cost less than those in hand, or finds such tours."""

import heapq
import itertools
import math
from collections.abc import Generator
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ms_star_ros import _native
from ms_star_ros.model.deadline import Deadline, StoppedError
from ms_star_ros.sequencing.bounds import Delay
from ms_star_ros.sequencing.program import Row
from ms_star_ros.sequencing.relaxation import Relaxation
from ms_star_ros.sequencing.tasks import Tours

Nodes = tuple[int, ...]
Decision = tuple[Nodes, float, float]
"""The least and the most arcs that may lie within a set of nodes."""
Decisions = tuple[Decision, ...]

MOST_OPEN_BRANCHES = 200_000
_MOST_ARCS = 150_000
_COMB_ROUNDS = 2
_PROBED_SETS = 6
_PROBE_STEPS = 25


class Judge(Protocol):
    """Holds the best solution so far, and says what tours are really worth."""

    @property
    def cost(self) -> float: ...

    @property
    def granularity(self) -> int: ...

    def round_up(self, bound: float) -> float: ...

    def examine(self, tours: Tours) -> list[Delay]:
        """Take note of whole tours, and say why if they cost more than the program thinks."""


class BranchAndCut:
    """Branches on the number of arcs within a set: two nodes, or a room or wing of the map.

    Nodes along a corridor can be joined in many ways at the same cost, so deciding on single arcs
    would hardly move the bound.
    """

    def __init__(self, relaxation: Relaxation, judge: Judge, deadline: Deadline) -> None:
        self._relaxation = relaxation
        self._program = relaxation.program
        self._judge = judge
        self._deadline = deadline
        self._rows: dict[Nodes, Row] = {}
        self._decided: dict[Nodes, tuple[float, float]] = {}
        self._pruned_arcs_at = math.inf

    def is_within_reach(self) -> bool:
        """Whether the program can hold all the arcs that better tours could use."""
        return len(self._useful_arcs()[0]) <= _MOST_ARCS

    def bounds(self, bound: float = -math.inf) -> Generator[float, None, None]:
        """Yield the proved bound after each branch, from `bound` up, until none is left."""
        judge, order = self._judge, itertools.count(1)
        open_branches: list[tuple[float, int, Decisions]] = [
            (max(bound, self._relaxation.bound), 0, ())
        ]
        # The least bound of the leaves whose tours the judge could neither realise nor refute.
        leaves = math.inf
        assert self.is_within_reach(), "the list of useful arcs would be cut short"
        self._program.add_arcs(*self._useful_arcs())
        try:
            while open_branches and judge.round_up(open_branches[0][0]) < judge.cost:
                bound, _, decisions = heapq.heappop(open_branches)
                while True:
                    bound = max(bound, self._solve(decisions))
                    if judge.round_up(bound) >= judge.cost:
                        break
                    split = self._choose_split(decisions)
                    if split is None:
                        leaves = min(leaves, bound)
                        break
                    # Diving on keeps the basis warm, and meets whole tours early.
                    heapq.heappush(open_branches, (bound, -next(order), (*decisions, split[0])))
                    decisions = (*decisions, split[1])
                    yield judge.round_up(min(leaves, open_branches[0][0]))
                if len(open_branches) > MOST_OPEN_BRANCHES:
                    raise StoppedError("the sequencer's tree reached its memory limit")
                yield judge.round_up(
                    min(leaves, open_branches[0][0] if open_branches else math.inf)
                )
        finally:
            self._decide(())
        yield judge.round_up(leaves)

    def _useful_arcs(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        relaxation, cost = self._relaxation, self._judge.cost
        # Bisect for the greatest bound that still rounds to less than the cost in hand.
        low, high = min(relaxation.bound, cost), cost
        for _ in range(30):
            middle = (low + high) / 2
            low, high = (middle, high) if self._judge.round_up(middle) < cost else (low, middle)
        self._deadline.check(relaxation.tasks.costs.size // 10)
        limit = high - relaxation.bound
        return relaxation.scanner.within(limit, _MOST_ARCS, self._deadline.raise_if_over)[:2]

    def _solve(self, decisions: Decisions) -> float:
        program, judge = self._program, self._judge
        if judge.cost < self._pruned_arcs_at:
            self._pruned_arcs_at = judge.cost
            program.keep_arcs(*self._useful_arcs())
        self._decide(decisions)
        comb_rounds = _COMB_ROUNDS
        while True:
            program.solve(self._deadline)
            bound = program.simplex.bound()
            if judge.round_up(bound) >= judge.cost:
                return bound
            tours = program.tours()
            cuts = (
                program.broken_subtours()
                if tours is None
                else list(map(Row.charging, judge.examine(tours)))
            )
            if not cuts and tours is None and comb_rounds:
                comb_rounds -= 1
                cuts = program.broken_combs()
            if not cuts:
                return bound
            program.drop_idle_rows(most_rounds=20)
            program.add_rows(cuts)

    def _decide(self, decisions: Decisions) -> None:
        wanted: dict[Nodes, tuple[float, float]] = {}
        for nodes, least, most in decisions:
            lower, upper = wanted.get(nodes, (least, most))
            wanted[nodes] = max(lower, least), min(upper, most)
        for nodes in self._decided.keys() - wanted.keys():
            self._rows[nodes].pinned = False
            self._program.set_range(self._rows[nodes], -math.inf, len(nodes) - 1)
        for nodes, limits in sorted(wanted.items() - self._decided.items()):
            if self._rows.get(nodes) not in self._program.rows:
                self._rows[nodes] = Row.of(_native.Cut([list(nodes)], len(nodes) - 1))
                self._program.add_rows([self._rows[nodes]])
            self._rows[nodes].pinned = True
            self._program.set_range(self._rows[nodes], *limits)
        self._decided = wanted

    def _choose_split(self, decisions: Decisions) -> tuple[Decision, Decision] | None:
        """Of a few weighty sets, the one that seems to raise the bounds of both branches most."""
        program = self._program
        if program.tours() is not None:
            return None
        splits = [
            (
                (tuple(nodes), -math.inf, math.floor(within)),
                (tuple(nodes), math.ceil(within), math.inf),
            )
            for nodes, within in program.separator.fractional_sets(_PROBED_SETS)
        ]
        if len(splits) < 2:
            return splits[0] if splits else None
        value = program.value
        room = self._judge.cost - value

        def gain(split: tuple[Decision, Decision]) -> float:
            product = 1.0
            for decision in split:
                self._decide((*decisions, decision))
                product *= (
                    min(
                        max(program.simplex.estimate(_PROBE_STEPS, self._deadline) - value, 0), room
                    )
                    + room / 100
                )
            return product

        return max(splits, key=gain)
