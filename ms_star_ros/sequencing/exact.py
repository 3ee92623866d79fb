"""The exact sequencer: branch and cut, in turns with a local search that the LP guides."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ms_star_ros.model.deadline import Deadline
from ms_star_ros.sequencing.branching import BranchAndCut
from ms_star_ros.sequencing.heuristics import LocalSearch, tours_near
from ms_star_ros.sequencing.sequences import Sequences

# All effort is counted in steps, never in seconds, so that the same input gives the same tours.
_SIMPLEX_WORK_BEFORE_ROUNDING = 5_000_000
_SIMPLEX_WORK_PER_NODE = 1_500
_JOINS_PER_SIMPLEX_WORK = 2


def sequence_exactly(sequences: Sequences, deadline: Deadline) -> Iterator[None]:
    relaxation = sequences.relaxation
    program = relaxation.program
    next_rounding = _SIMPLEX_WORK_BEFORE_ROUNDING
    for _ in relaxation.tighten(deadline):
        sequences.offer(program.tours())
        if sequences.is_optimal:
            return
        if program.work > next_rounding:
            next_rounding = 2 * program.work
            _round_flow(sequences, program.work // 2, deadline)
        yield

    _round_flow(sequences, 0, deadline)
    search = LocalSearch(sequences.tasks, sequences.tours, _closeness(sequences), deadline)
    tree = BranchAndCut(relaxation, sequences, deadline)
    bounds = None
    turn = _SIMPLEX_WORK_PER_NODE * sequences.tasks.first_end
    matched = program.work
    while not sequences.is_optimal:
        # One branch may take far longer than a turn. The local search then gets as long again.
        search.iterate(_JOINS_PER_SIMPLEX_WORK * max(turn, program.work - matched), sequences.bound)
        matched = program.work
        sequences.offer(search.tours())
        yield
        if sequences.is_optimal or (bounds is None and not tree.is_within_reach()):
            continue
        bounds = bounds or tree.bounds()
        while program.work < matched + turn and not sequences.is_optimal:
            sequences.prove(next(bounds, sequences.cost))
            yield
    if bounds is not None:
        bounds.close()


def _round_flow(sequences: Sequences, joins: int, deadline: Deadline) -> None:
    program = sequences.relaxation.program
    sure = program.flow > 0.5 + 1e-6
    tours = tours_near(sequences.tasks, program.tails[sure], program.heads[sure], deadline)
    if tours is not None:
        search = LocalSearch(sequences.tasks, tours, _closeness(sequences), deadline)
        search.descend()
        search.iterate(joins, enough=sequences.bound)
        sequences.offer(search.tours())


def _closeness(sequences: Sequences) -> NDArray[np.float64]:
    """An arc's surcharge says best whether good tours use it. Its length breaks the many ties."""
    return sequences.relaxation.surcharges + 0.05 * sequences.tasks.costs
