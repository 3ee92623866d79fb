"""The exact sequencer: a linear program, and then a tree of them."""

from collections.abc import Iterator

from ms_star_ros.model.deadline import Deadline
from ms_star_ros.sequencing.branch_and_price import MOST_NODES, BranchAndPrice
from ms_star_ros.sequencing.branching import BranchAndCut
from ms_star_ros.sequencing.heuristics import LocalSearch, tours_near
from ms_star_ros.sequencing.sequences import Sequences
from ms_star_ros.sequencing.simple_bounds import bottleneck_bound
from ms_star_ros.sequencing.tasks import Tasks

_WORK_BEFORE_ROUNDING = 5_000_000
_IDLE_WORK = 1_000_000


def suits_arcs(tasks: Tasks) -> bool:
    """A program of arcs does not know which robot takes one. A program of whole tours does."""
    return tasks.rights is None and tasks.layers is None and not tasks.instance.makespan


def sequence_exactly(sequences: Sequences, deadline: Deadline) -> Iterator[None]:
    """It ends with optimal tours, unless rounding errors leave a gap."""
    tasks = sequences.tasks
    if not tasks.instance.is_plain and sequences.is_optimal:
        return
    if tasks.instance.makespan:
        sequences.prove(bottleneck_bound(tasks, sequences.bound, deadline))
        yield
    yield from _relax(sequences, deadline)
    branch = _branch_and_cut if suits_arcs(tasks) else _branch_and_price
    for bound in () if sequences.is_optimal else branch(sequences, deadline):
        sequences.prove(bound)
        yield
        if sequences.is_optimal:
            return


def _branch_and_cut(sequences: Sequences, deadline: Deadline) -> Iterator[float]:
    tree = BranchAndCut(sequences.relaxation, sequences, deadline)
    while not tree.is_within_reach():
        yield from _leave_to_local_search(sequences, deadline)
    yield from tree.bounds(sequences.bound)


def _branch_and_price(sequences: Sequences, deadline: Deadline) -> Iterator[float]:
    while sequences.tasks.nodes > MOST_NODES:
        yield from _leave_to_local_search(sequences, deadline)
    tree = BranchAndPrice(sequences.generation, sequences)
    yield from tree.root_bounds(sequences.bound)
    yield from tree.bounds(sequences.bound)


def _leave_to_local_search(sequences: Sequences, deadline: Deadline) -> Iterator[float]:
    """Wait until it has found better tours."""
    cost = sequences.cost
    while sequences.cost == cost:
        deadline.check(_IDLE_WORK)
        yield sequences.bound


def _relax(sequences: Sequences, deadline: Deadline) -> Iterator[None]:
    tasks, program = sequences.tasks, sequences.relaxation.program
    began, next_rounding = deadline.work, _WORK_BEFORE_ROUNDING
    for _ in sequences.tighten(deadline):
        if suits_arcs(tasks):
            sequences.offer(program.tours())
        if sequences.is_optimal:
            return
        is_due = deadline.work - began > next_rounding and sequences.relaxation.sure_arcs
        if is_due and tasks.instance.is_plain:
            next_rounding = 2 * (deadline.work - began)
            _guide_local_search(sequences, deadline)
        yield
    if tasks.instance.is_plain:
        _guide_local_search(sequences, deadline)
        yield


def _guide_local_search(sequences: Sequences, deadline: Deadline) -> None:
    """Round the program's flow to tours, and search on from the best with its prices."""
    tasks, relaxation = sequences.tasks, sequences.relaxation
    scanner, sure_arcs = relaxation.scanner, relaxation.sure_arcs
    tours = sure_arcs and tours_near(tasks, *sure_arcs, relaxation.prices.columns, deadline)
    search = None
    if tours is not None:
        search = LocalSearch(tasks, tours, scanner, deadline)
        tours = search.descend(deadline)
        sequences.offer(tours)
    if search is None or sequences.tours is not tours:
        search = LocalSearch(tasks, sequences.tours, scanner, deadline)
    sequences.search = search
