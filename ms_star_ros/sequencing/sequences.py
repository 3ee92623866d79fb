"""The interface of a sequencer: it improves a `Sequences`, and yields whenever it pauses."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Protocol

from ms_star_ros import _native
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.sequencing.annealing import Annealing
from ms_star_ros.sequencing.bounds import Delay, round_up
from ms_star_ros.sequencing.column_generation import ColumnGeneration
from ms_star_ros.sequencing.heuristics import first_tours
from ms_star_ros.sequencing.relaxation import Relaxation
from ms_star_ros.sequencing.simple_bounds import simple_bound
from ms_star_ros.sequencing.tasks import Tasks, Tours
from ms_star_ros.sequencing.transport import Transport

_MOST_STEPS_OVER_SUBSETS = 1_000_000


class TourSearch(Protocol):
    def step(self, best: Tours, bound: float, work: int, deadline: Deadline) -> Tours:
        """Search on for at most about `work`, and return good tours."""


class Sequences:
    """The best tours found for some tasks, and a proved bound on all tours.

    Whoever runs the sequencer also gives turns to `search`, a local search with no proof.
    """

    def __init__(self, tasks: Tasks, deadline: Deadline) -> None:
        self.tasks = tasks
        self.search: TourSearch | None = None
        self._deadline = deadline
        self._transport = Transport.of(tasks, deadline) if tasks.instance.is_plain else None
        if self._transport:
            self.adopt(first_tours(tasks, self._transport.ends, deadline))
            self._bound = self.relaxation.bound
        elif fits_subsets(tasks):
            self.adopt(_native.best_tours_by_subsets(tasks.table))
            self._bound = self.cost
        else:
            self._bound = simple_bound(tasks, deadline)
            self.search = annealing = Annealing(tasks, deadline)
            self.adopt(annealing.first_tours(self._bound, deadline))

    @cached_property
    def relaxation(self) -> Relaxation:
        """It bounds the total, and ignores rights."""
        return Relaxation(self.tasks, self.tours, self._deadline, self._transport)

    @cached_property
    def generation(self) -> ColumnGeneration:
        return ColumnGeneration(self.tasks, self.tours, self._deadline)

    @property
    def bound(self) -> float:
        return self.round_up(self._bound)

    @property
    def is_optimal(self) -> bool:
        return self.bound >= self.cost

    @property
    def granularity(self) -> int:
        return self.tasks.granularity

    def round_up(self, bound: float) -> float:
        return round_up(bound, self.cost, self.granularity)

    def prove(self, bound: float) -> None:
        self._bound = max(self._bound, bound)

    def tighten(self, deadline: Deadline) -> Iterator[None]:
        """Raise the bound to that of the relaxation."""
        share = self.tasks.robots if self.tasks.instance.makespan else 1
        for _ in self.relaxation.tighten(deadline):
            self.prove(self.relaxation.bound / share)
            yield

    def adopt(self, tours: Tours | None) -> None:
        if tours is not None:
            self.tours, self.cost = tours, self.tasks.cost_of(tours)

    def offer(self, tours: Tours | None) -> None:
        """Adopt the tours if they are cheaper."""
        if tours is not None and self.tasks.cost_of(tours) < self.cost:
            self.adopt(tours)

    def examine(self, tours: Tours) -> list[Delay]:
        self.offer(tours)
        return []


Sequencer = Callable[[Sequences, Deadline], Iterator[None]]


def fits_subsets(tasks: Tasks) -> bool:
    ends = tasks.nodes - tasks.first_end
    steps: int = tasks.robots * ends * 2**ends * 3**tasks.goals
    return steps + tasks.robots * tasks.nodes * (1 << tasks.goals) <= _MOST_STEPS_OVER_SUBSETS


def sequence_alone(
    sequencer: Sequencer, sequences: Sequences, deadline: Deadline
) -> Iterator[None]:
    """Run the sequencer, and give the local search as much work again."""
    matched = deadline.work
    for _ in sequencer(sequences, deadline):
        until = 2 * deadline.work - matched
        while sequences.search and deadline.work < until and not sequences.is_optimal:
            work = until - deadline.work
            sequences.offer(sequences.search.step(sequences.tours, sequences.bound, work, deadline))
        matched = deadline.work
        yield
