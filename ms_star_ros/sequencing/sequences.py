"""The interface of a sequencer: it improves a `Sequences`, and yields whenever it pauses."""

from collections.abc import Callable, Iterator

from ms_star_ros.model.deadline import Deadline
from ms_star_ros.sequencing.bounds import round_up
from ms_star_ros.sequencing.heuristics import first_tours
from ms_star_ros.sequencing.program import Row
from ms_star_ros.sequencing.relaxation import Relaxation
from ms_star_ros.sequencing.tasks import Tasks, Tours


class Sequences:
    """The best tours found for some tasks, and a proved bound on all tours."""

    def __init__(self, tasks: Tasks, deadline: Deadline) -> None:
        self.tasks = tasks
        self.tours = first_tours(tasks, deadline)
        self.cost = tasks.cost_of(self.tours)
        self.relaxation = Relaxation(tasks, self.tours)
        self._bound = 0.0

    @property
    def bound(self) -> float:
        return self.round_up(max(self._bound, self.relaxation.bound))

    @property
    def is_optimal(self) -> bool:
        return self.bound >= self.cost

    def round_up(self, bound: float) -> float:
        return round_up(bound, self.cost, self.tasks.granularity)

    def prove(self, bound: float) -> None:
        self._bound = max(self._bound, bound)

    def adopt(self, tours: Tours | None) -> None:
        if tours is not None:
            self.tours, self.cost = tours, self.tasks.cost_of(tours)

    def offer(self, tours: Tours | None) -> None:
        """Adopt the tours if they are cheaper."""
        if tours is not None and self.tasks.cost_of(tours) < self.cost:
            self.adopt(tours)

    def examine(self, tours: Tours) -> list[Row]:
        self.offer(tours)
        return []


Sequencer = Callable[[Sequences, Deadline], Iterator[None]]
