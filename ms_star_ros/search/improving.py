"""The search for cheaper plans, which runs beside the proof: better tours, and better routing."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ms_star_ros.model.deadline import Deadline
from ms_star_ros.search.incumbent import Incumbent
from ms_star_ros.search.obstruction import WaryTours
from ms_star_ros.search.routing import Routing
from ms_star_ros.sequencing.sequences import TourSearch
from ms_star_ros.sequencing.tasks import Tasks, Tours

_EFFORT_TO_REFINE, _MOST_EFFORT = 8, 64
# In waits. Delays up to this are as likely to be proved as to be routed away.
_SMALL_GAP = 4
_GREATEST_SHARE = 4
_LEAST_STEP = 100_000
# The best tours are not routed if parked robots seem to make them this much costlier than the plan.
_HOPELESS = 1.2


@dataclass
class _Attempt:
    """The routing of some tours of a certain cost, and the effort of its next round."""

    cost: float = math.inf
    routing: Routing | None = None
    effort: int = 1


class Findings(NamedTuple):
    """What the proof and the search for plans tell each other. The latter runs `tour_search`."""

    tours: Tours
    tours_cost: float
    tours_bound: float
    best: Incumbent
    tour_search: TourSearch | None = None


class PlanSearch:
    """While it runs it touches only copies, which `learn` brings up to date."""

    def __init__(self, tasks: Tasks, wary: WaryTours | None, findings: Findings) -> None:
        self._tasks = tasks
        self._wary = wary
        self._best = Incumbent(tasks.instance)
        self._tours, self._tours_cost = findings.tours, findings.tours_cost
        self._of_best, self._of_wary = _Attempt(), _Attempt()
        self._routed_cost = math.inf
        self.learn(findings)

    def has_routed(self, tours_cost: float) -> bool:
        return min(self._routed_cost, self._best.cost) <= tours_cost

    def news(self) -> Findings:
        return Findings(self._tours, self._tours_cost, self._tours_bound, self._best.copy())

    def learn(self, news: Findings) -> None:
        if news.tours_cost < self._tours_cost:
            self._tours, self._tours_cost = news.tours, news.tours_cost
        self._tours_bound, self._tour_search = news.tours_bound, news.tour_search
        self._best.take_from(news.best)

    def run(self, deadline: Deadline) -> None:
        credit = 0.0  # the work that routing is owed
        while True:
            began = deadline.work
            if credit >= 0 and self._best.cost > self._least_to_hope_for():
                self._route(deadline)
                credit = began - deadline.work
            elif self._improve_tours(deadline):
                credit += self._routing_share() * (deadline.work - began)
            elif credit < 0:
                credit = 0
            else:
                deadline.check(_LEAST_STEP)
            deadline.check(1)

    def _improve_tours(self, deadline: Deadline) -> bool:
        work = max(deadline.work // 20, _LEAST_STEP)
        search = self._tour_search if self._tours_bound < self._tours_cost else None
        if search is not None:
            tours = search.step(self._tours, self._tours_bound, work, deadline)
            if (cost := self._tasks.cost_of(tours)) < self._tours_cost:
                self._tours, self._tours_cost = tours, cost
        if self._wary is not None:
            self._wary.step(work, deadline)
        return search is not None or self._wary is not None

    def _route(self, deadline: Deadline) -> None:
        tours, cost, wary = self._tours, self._tours_cost, self._wary
        if wary is None or wary.estimate(tours) < _HOPELESS * self._best.cost:
            self._go_on(self._of_best, tours, cost, deadline)
        self._routed_cost = cost
        if wary is not None:
            self._go_on(self._of_wary, wary.tours, wary.cost, deadline)
        effort = max(self._of_best.effort, self._of_wary.effort)
        is_open = self._best.cost > self._least_to_hope_for()
        if is_open and effort > 2 and not self._tasks.instance.is_plain:
            self._polish(effort // 2, deadline)

    def _go_on(self, attempt: _Attempt, tours: Tours, cost: float, deadline: Deadline) -> None:
        """Route the tours, or try harder if they are the same as last time."""
        if attempt.routing is None or cost < attempt.cost:
            attempt.cost, attempt.effort = cost, 1
            attempt.routing = Routing(self._tasks, tours, deadline)
        else:
            attempt.routing.aim_at(self._makespan_to_aim_at())
            known = self._tours_cost
            attempt.routing.is_obsolete = lambda: self._tours_cost < known
        if attempt.effort < _EFFORT_TO_REFINE:
            attempt.routing.avoid(attempt.effort)
        else:
            attempt.routing.refine(attempt.effort)
        self._best.offer(attempt.routing.solution())
        attempt.effort = min(2 * attempt.effort, _MOST_EFFORT)

    def _polish(self, effort: int, deadline: Deadline) -> None:
        """In a crowd, routing afresh may never get back to paths without conflicts."""
        assert self._best.solution is not None
        routing = Routing.of(self._tasks, self._best.solution, deadline, seed=deadline.work)
        routing.aim_at(self._makespan_to_aim_at())
        routing.polish(effort, heat=0.5)
        self._best.offer(routing.solution())

    def _least_to_hope_for(self) -> float:
        return max(self._tours_cost, self._best.bound)

    def _makespan_to_aim_at(self) -> float:
        """A little below the best. Lower, and the sum of the overruns would hide the greatest."""
        least = self._least_to_hope_for()
        aim = least + 0.7 * (self._best.cost - least)
        return math.floor(aim) if self._tasks.has_whole_costs else aim

    def _routing_share(self) -> float:
        """Routing gets several times the tours' work where delays make up most of the gap."""
        delays = self._best.cost - self._tours_cost
        small = _SMALL_GAP * self._tasks.instance.graph.typical_cost
        rest = max(self._tours_cost - self._best.bound, small)
        return min(max(delays / rest, 1 / _GREATEST_SHARE), _GREATEST_SHARE)
