"""Branch and cut: proves that no tours cost less than those in hand, or finds such tours."""

import heapq
import itertools
import math
from collections.abc import Iterator
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ms_star_ros import _native
from ms_star_ros.model.deadline import Deadline, StoppedError
from ms_star_ros.sequencing.program import Row
from ms_star_ros.sequencing.relaxation import Relaxation
from ms_star_ros.sequencing.tasks import Tours

Edge = tuple[int, int]
Decisions = tuple[tuple[Edge, int], ...]

_MOST_OPEN_BRANCHES = 200_000
_MOST_ARCS = 150_000
_BLOSSOM_ROUNDS = 2
_PROBED_EDGES = 6
_PROBE_STEPS = 25


class Judge(Protocol):
    """Holds the best solution so far, and says what tours are really worth."""

    @property
    def cost(self) -> float: ...

    def round_up(self, bound: float) -> float: ...

    def examine(self, tours: Tours) -> list[Row]:
        """Take note of whole tours. Return cuts if they cost more than the program thinks."""


class BranchAndCut:
    """Branches on whether two nodes are neighbours in a tour, in either order."""

    def __init__(self, relaxation: Relaxation, judge: Judge, deadline: Deadline) -> None:
        self._relaxation = relaxation
        self._program = relaxation.program
        self._judge = judge
        self._deadline = deadline
        self._rows: dict[Edge, Row] = {}
        self._decided: dict[Edge, int] = {}
        self._pruned_arcs_at = math.inf

    def is_within_reach(self) -> bool:
        """Whether the program can hold all the arcs that better tours could use."""
        return np.count_nonzero(self._useful_arcs()) <= _MOST_ARCS

    def bounds(self) -> Iterator[float]:
        """Yield the proved bound after each branch, until the tree is exhausted."""
        judge, order = self._judge, itertools.count(1)
        open_branches: list[tuple[float, int, Decisions]] = [(self._relaxation.bound, 0, ())]
        # The least bound of the leaves whose tours the judge could neither realise nor refute.
        leaves = math.inf
        self._program.add_arcs(self._useful_arcs())
        try:
            while open_branches and judge.round_up(open_branches[0][0]) < judge.cost:
                bound, _, decisions = heapq.heappop(open_branches)
                while True:
                    bound = max(bound, self._solve(decisions))
                    if judge.round_up(bound) >= judge.cost:
                        break
                    edge = self._choose_edge()
                    if edge is None:
                        leaves = min(leaves, bound)
                        break
                    # Diving on keeps the basis warm, and meets whole tours early.
                    heapq.heappush(open_branches, (bound, -next(order), (*decisions, (edge, 0))))
                    decisions = (*decisions, (edge, 1))
                    yield judge.round_up(min(leaves, open_branches[0][0]))
                if len(open_branches) > _MOST_OPEN_BRANCHES:
                    raise StoppedError("the sequencer's tree reached its memory limit")
                yield judge.round_up(
                    min(leaves, open_branches[0][0] if open_branches else math.inf)
                )
        finally:
            self._decide(())
        yield judge.round_up(leaves)

    def _useful_arcs(self) -> NDArray[np.bool_]:
        relaxation, cost = self._relaxation, self._judge.cost
        # Bisect for the greatest bound that still rounds to less than the cost in hand.
        low, high = min(relaxation.bound, cost), cost
        for _ in range(30):
            middle = (low + high) / 2
            low, high = (middle, high) if self._judge.round_up(middle) < cost else (low, middle)
        return relaxation.surcharges <= high - relaxation.bound

    def _solve(self, decisions: Decisions) -> float:
        program, judge = self._program, self._judge
        if judge.cost < self._pruned_arcs_at:
            self._pruned_arcs_at = judge.cost
            program.keep_arcs(self._useful_arcs())
        self._decide(decisions)
        blossom_rounds = _BLOSSOM_ROUNDS
        while True:
            program.solve(self._deadline)
            if judge.round_up(program.value) >= judge.cost:
                return program.value
            tours = program.tours()
            cuts = program.broken_subtour_cuts() if tours is None else judge.examine(tours)
            if not cuts and tours is None and blossom_rounds:
                blossom_rounds -= 1
                cuts = program.broken_blossom_cuts()
            if not cuts:
                return program.value
            program.drop_idle_rows(patience=20)
            program.add_rows(cuts)

    def _decide(self, decisions: Decisions) -> None:
        wanted = dict(decisions)
        for edge in self._decided.keys() - wanted.keys():
            self._rows[edge].pinned = False
            self._program.set_range(self._rows[edge], -math.inf, 1)
        for edge, used in sorted(wanted.items() - self._decided.items()):
            if edge not in self._rows or self._rows[edge] not in self._program.rows:
                self._rows[edge] = Row.of(_native.Cut([list(edge)], 1))
                self._program.add_rows([self._rows[edge]])
            self._rows[edge].pinned = True
            self._program.set_range(self._rows[edge], used, used)
        self._decided = wanted

    def _choose_edge(self) -> Edge | None:
        """Of a few long, half-used edges, the one that seems to raise both branches most."""
        program, tasks = self._program, self._program.tasks
        if program.tours() is not None:
            return None
        used = program.flow > 1e-6
        tails, heads = program.tails[used], program.heads[used]
        keys = np.minimum(tails, heads) * len(tasks.vertices) + np.maximum(tails, heads)
        edges, arc, edge_of = np.unique(keys, return_index=True, return_inverse=True)
        flow = np.bincount(edge_of, program.flow[used])
        lengths = tasks.costs[tails[arc], heads[arc] - tasks.robots]
        doubt = np.minimum(flow, 1 - flow)
        promise = doubt * (lengths + lengths.mean() + 1e-12)
        ranked = np.argsort(-promise, kind="stable")[:_PROBED_EDGES]
        candidates = [divmod(int(edges[i]), len(tasks.vertices)) for i in ranked if doubt[i] > 1e-6]
        if len(candidates) < 2:
            return candidates[0] if candidates else None
        value, decisions = program.value, tuple(self._decided.items())
        room = self._judge.cost - value

        def gain(edge: Edge) -> float:
            product = 1.0
            for use in (0, 1):
                self._deadline.check()
                self._decide((*decisions, (edge, use)))
                product *= min(max(program.estimate(_PROBE_STEPS) - value, 0), room) + room / 100
            return product

        return max(candidates, key=gain)
