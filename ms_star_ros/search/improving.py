"""The search for cheaper plans, which runs beside the proof: better tours, and better routing."""

import math
from collections.abc import Callable

from ms_star_ros.model.deadline import Deadline
from ms_star_ros.search.incumbent import Incumbent
from ms_star_ros.search.routing import Routing
from ms_star_ros.sequencing.sequences import Sequences
from ms_star_ros.sequencing.tasks import Tours

_EFFORT_TO_EXPLORE, _MOST_EFFORT = 8, 64
# In waits. Delays up to this are as likely to be proved as to be routed away.
_SMALL_GAP = 4
_GREATEST_SHARE = 4
_LEAST_STEP = 100_000


class PlanSearch:
    """While it runs it touches only copies, which `exchange` brings up to date both ways."""

    def __init__(
        self, sequences: Sequences, best: Incumbent, after_exchange: Callable[[], None]
    ) -> None:
        self._shared_sequences, self._shared_best = sequences, best
        self._after_exchange = after_exchange
        self._tasks = tasks = sequences.tasks
        self._best = Incumbent(tasks.instance)
        self._tours, self._tours_cost = sequences.tours, sequences.cost
        self._tours_bound, self._tour_search = sequences.bound, sequences.search
        self._routing: Routing | None = None
        self._routed_cost = math.inf
        self._effort = self._seed = 1

    @property
    def has_routed_best_tours(self) -> bool:
        return self._routed_cost <= self._tours_cost

    def exchange(self) -> float:
        sequences = self._shared_sequences
        if self._tours_cost < sequences.cost:
            sequences.adopt(self._tours)
        self._tours, self._tours_cost = sequences.tours, sequences.cost
        self._tours_bound, self._tour_search = sequences.bound, sequences.search
        self._shared_best.prove(sequences.bound)
        self._shared_best.take_from(self._best)
        self._best.take_from(self._shared_best)
        self._best.prove(self._shared_best.bound)
        self._after_exchange()
        return max(self._routing_share(), 1)

    def run(self, deadline: Deadline) -> None:
        credit = 0.0
        while True:
            began = deadline.work
            search = self._tour_search if self._tours_bound < self._tours_cost else None
            can_route = self._best.cost > max(self._tours_cost, self._best.bound)
            if can_route and (credit >= 0 or search is None):
                self._route(deadline)
                credit = min(credit, 0) * (search is not None) - (deadline.work - began)
            elif search is not None:
                work = max(deadline.work // 20, _LEAST_STEP)
                self._offer_tours(search.step(self._tours, self._tours_bound, work, deadline))
                credit += self._routing_share() * (deadline.work - began)
            else:
                self._routed_cost = self._tours_cost
                deadline.check(_LEAST_STEP)
            deadline.check(1)

    def _offer_tours(self, tours: Tours) -> None:
        if (cost := self._tasks.cost_of(tours)) < self._tours_cost:
            self._tours, self._tours_cost = tours, cost

    def _route(self, deadline: Deadline) -> None:
        """Route the best tours, or try harder if they are the same as last time."""
        tours_cost = self._tours_cost
        if self._routing is None or not self.has_routed_best_tours:
            self._routing, self._effort = Routing(self._tasks, self._tours, deadline), 1
        if self._effort > 1:
            self._routing.aim_at(self._makespan_to_aim_at())
        if self._effort < _EFFORT_TO_EXPLORE:
            self._routing.avoid(self._effort)
        else:
            self._routing.explore(self._effort)
        self._best.offer(self._routing.solution())
        if not self._tasks.instance.is_plain and self._effort > 1:
            self._polish(deadline)
        self._routed_cost = tours_cost
        self._effort = min(2 * self._effort, _MOST_EFFORT)

    def _polish(self, deadline: Deadline) -> None:
        """In a crowd, routing afresh may never get back to paths without conflicts."""
        assert self._best.solution is not None
        if self._best.cost > max(self._tours_cost, self._best.bound):
            self._seed += 1
            routing = Routing.of(self._tasks, self._best.solution, deadline, self._seed)
            routing.aim_at(self._makespan_to_aim_at())
            routing.polish(self._effort, 0.5)
            self._best.offer(routing.solution())

    def _makespan_to_aim_at(self) -> float:
        """A little below the best. Lower, and the sum of the overruns would hide the greatest."""
        least = max(self._tours_cost, self._best.bound)
        aim = least + 0.7 * (self._best.cost - least)
        return math.floor(aim) if self._tasks.has_whole_costs else aim

    def _routing_share(self) -> float:
        """Routing gets several times the others' work where delays make up most of the gap."""
        delays = self._best.cost - self._tours_cost
        small = _SMALL_GAP * self._tasks.instance.graph.typical_cost
        rest = max(self._tours_cost - self._best.bound, small)
        return min(max(delays / rest, 1 / _GREATEST_SHARE), _GREATEST_SHARE)
