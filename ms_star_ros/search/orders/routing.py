"""Conflict-free paths for a schedule, on which each robot hurries as much as its jobs are worth."""

import math
import statistics
from collections.abc import Collection, Generator, Mapping, Sequence
from functools import partial

from ms_star_ros import _native
from ms_star_ros.graph.graph import ANYWHERE, Path
from ms_star_ros.graph.instance import LATENESS, Instance, calls_of
from ms_star_ros.graph.one_way import UndecidedError
from ms_star_ros.graph.visits import Orders
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.model.options import Objective
from ms_star_ros.search.completion import complete_search, take_turns
from ms_star_ros.search.incumbent import Solution
from ms_star_ros.search.routing import RouteSearch

# For each step, against 1 for a job of priority 0: a robot with no job left, and one that moves.
_IDLE_RATE, _DRIVING_RATE = 0.02, 0.01
# In typical steps: what a conflict costs a robot that is routed for the first time.
_FIRST_PENALTY = 20
# The most urgent robot's steps count at most as this many typical ones.
_GREATEST_RATIO = 50
_QUICK_EFFORT = 2
# In one phase. A large fleet is planned again so often that each plan may leave more to the next.
_MOST_QUICK_STATES = 100_000


class TimedRouting(RouteSearch):
    """Robots keep their `orders` and `ends`, and such of their `paths` as still serve those.

    `done` is when the schedule has each job done. `later` is the weight of the work that each robot
    has after its orders. Raises UndecidedError if a robot cannot drive its orders.

    The `vacating` robots do not end on their last stops. Otherwise one that comes next would gain
    nothing by waiting, and they nothing by leaving until it waits, so no search would part them.
    """

    def __init__(
        self,
        instance: Instance,
        orders: Orders,
        ends: Sequence[int],
        deadline: Deadline,
        *,
        done: Mapping[int, float],
        paths: Sequence[Path] = (),
        later: Sequence[float] = (),
        vacating: Collection[int] = (),
        seed: int = 1,
    ) -> None:
        self._orders, self._ends = orders, ends
        self._anew = partial(TimedRouting, instance, orders, ends, deadline, done=done, later=later)
        stops, timetables, rates = [], [], []
        for robot, (order, end) in enumerate(zip(orders, ends, strict=True)):
            stops.append([*instance.stops_of(robot, order), (end, 0)])
            if not instance.graph.leads_through([at for at, _ in stops[-1] if at != ANYWHERE]):
                raise UndecidedError
            earliest, own = _timetable(instance, order, done, later[robot] if later else 0)
            # The start is a stop too, unless the robot is in its first stay already.
            skip = len(own) - len(stops[-1])
            timetables.append(
                _native.Timetable(earliest[skip:], own[skip:], _DRIVING_RATE, robot in vacating)
            )
            rates += own[:1] if order else []
        typical = max(statistics.median(rates or [1]), max(rates or [1]) / _GREATEST_RATIO)
        unit = typical * instance.graph.typical_cost
        router = _native.Router.along(
            instance.distances,
            stops,
            timetables,
            list(paths) or [[] for _ in orders],
            _FIRST_PENALTY * unit,
            instance.makespan,
            instance.may_rotate,
            seed,
        )
        stays = sum(stay for own in stops for _, stay in own)
        super().__init__(instance, router, deadline, stays, unit, may_retour=False)

    def solution(self) -> Solution | None:
        paths = self._router.best()[1]
        return Solution(paths, self._orders) if paths else None

    def first_solution(self, megabytes: int, timeout: float = math.inf) -> Solution:
        """It may give jobs to other robots. Raises BlockedError if there is no plan."""
        return self.solution() or take_turns(
            self, self._complete_search(megabytes), self._deadline, timeout
        )

    def quick_solution(self, megabytes: int, timeout: float = math.inf) -> Solution:
        """For a plan that is soon replaced: a little search for short delays, and no more."""
        self.give_way(effort := min(_QUICK_EFFORT, _MOST_QUICK_STATES / max(self._sweep, 1)))
        self.repair(_QUICK_EFFORT - effort)
        found = self.first_solution(megabytes, timeout)
        if found.orders != self._orders or self.solution():
            return found
        polished = self._anew(paths=found.paths)
        polished.polish(_QUICK_EFFORT)
        return polished.solution() or found

    def _complete_search(self, megabytes: int) -> Generator[None, None, Solution]:
        """It knows no times, so all robots first wait until the last job may begin."""
        instance, orders = self._instance, [list(order) for order in self._orders]
        found = yield from complete_search(instance, orders, self._ends, self._deadline, megabytes)
        delay = max((instance.jobs[job].release for own in orders for job in own), default=0)
        return Solution([path[:1] * delay + path for path in found.paths], found.orders)


def _timetable(
    instance: Instance, order: Sequence[int], done: Mapping[int, float], later: float
) -> tuple[list[int], list[float]]:
    """The earliest step and the rate of the start, of each stop, and of the end."""
    is_waiting = instance.objective is Objective.WAITING
    earliest, rates = [0], [_IDLE_RATE + later if is_waiting else 1.0]
    for index, stop in reversed(calls_of(order, instance.jobs)):
        job = instance.jobs[index]
        weight = job.weight * (1 + LATENESS * (done[index] + 1 > job.due))
        earliest.append(0 if stop else job.release)
        rates.append(rates[-1] + weight * (is_waiting and stop == len(job.vertices) - 1))
    return [0, *reversed(earliest)], [rates[-1], *reversed(rates)]
