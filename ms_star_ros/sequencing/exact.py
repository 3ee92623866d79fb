"""The exact sequencer: a linear program, and then a tree of them."""

from collections.abc import Iterator

from ms_star_ros.model.deadline import Deadline
from ms_star_ros.sequencing.branch_and_price import BranchAndPrice
from ms_star_ros.sequencing.branching import BranchAndCut
from ms_star_ros.sequencing.heuristics import LocalSearch, tours_near
from ms_star_ros.sequencing.sequences import Sequences
from ms_star_ros.sequencing.simple_bounds import bottleneck_bound
from ms_star_ros.sequencing.tasks import Tasks

_WORK_BEFORE_ROUNDING = 5_000_000
_IDLE_WORK = 1_000_000


def suits_arcs(tasks: Tasks) -> bool:
    """A program of arcs does not know which robot takes one. A program of whole tours does."""
    return tasks.rights is None and not tasks.instance.makespan


def sequence_exactly(sequences: Sequences, deadline: Deadline) -> Iterator[None]:
    """It ends with optimal tours, unless rounding errors leave a gap."""
    tasks = sequences.tasks
    if not tasks.instance.is_plain and sequences.is_optimal:
        return
    if tasks.instance.makespan:
        sequences.prove(bottleneck_bound(tasks, sequences.bound, deadline))
        yield
    yield from _relax(sequences, deadline)
    if sequences.is_optimal:
        return
    tree: BranchAndCut | BranchAndPrice
    if suits_arcs(tasks):
        tree = BranchAndCut(sequences.relaxation, sequences, deadline)
        while not (sequences.is_optimal or tree.is_within_reach()):
            deadline.check(_IDLE_WORK)  # until the local search has narrowed the gap
            yield
    else:
        tree = BranchAndPrice(sequences.generation, sequences)
        for bound in tree.root_bounds(sequences.bound):
            sequences.prove(bound)
            yield
    if not sequences.is_optimal:
        for bound in tree.bounds(sequences.bound):
            sequences.prove(bound)
            yield


def _relax(sequences: Sequences, deadline: Deadline) -> Iterator[None]:
    tasks, program = sequences.tasks, sequences.relaxation.program
    began, next_rounding = deadline.work, _WORK_BEFORE_ROUNDING
    for _ in sequences.tighten(deadline):
        if suits_arcs(tasks):
            sequences.offer(program.tours())
        if sequences.is_optimal:
            return
        if deadline.work - began > next_rounding and tasks.instance.is_plain:
            next_rounding = 2 * (deadline.work - began)
            _round_flow(sequences, deadline)
        yield
    if tasks.instance.is_plain:
        _round_flow(sequences, deadline)
        sequences.search = _guided_search(sequences, sequences.tours, deadline)
        yield


def _round_flow(sequences: Sequences, deadline: Deadline) -> None:
    program = sequences.relaxation.program
    sure = program.flow > 0.5 + 1e-6
    tours = tours_near(sequences.tasks, program.tails[sure], program.heads[sure], deadline)
    if tours is not None:
        search = _guided_search(sequences, tours, deadline)
        sequences.offer(search.descend(deadline))
        sequences.search = search


def _guided_search(sequences: Sequences, tours: list[list[int]], deadline: Deadline) -> LocalSearch:
    """An arc's surcharge says best whether good tours use it. Its length breaks the many ties."""
    closeness = sequences.relaxation.surcharges + 0.05 * sequences.tasks.costs
    return LocalSearch(sequences.tasks, tours, closeness, deadline)
