"""The three algorithms, for an instance with times or loads."""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import count, pairwise

import numpy as np

from ms_star_ros.graph.graph import ANYWHERE
from ms_star_ros.graph.instance import Instance
from ms_star_ros.graph.one_way import UndecidedError, drivable_orders
from ms_star_ros.graph.visits import done_steps
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.model.options import Objective, Options
from ms_star_ros.search.incumbent import Incumbent, Solution
from ms_star_ros.search.ms_star import MsStar
from ms_star_ros.search.orders.guide import OrderGuide
from ms_star_ros.search.orders.routing import TimedRouting
from ms_star_ros.search.orders.states import OrderSpace
from ms_star_ros.sequencing.schedule import Scheduler, allowed_robots

# Beyond these, the anytime search leaves MS* out, as it would prove nothing in time.
_MOST_JOBS, _MOST_ROBOTS = 8, 6
# Rounds of ruin and recreate for each job: before the first plan, and at most between two others.
_FIRST_ROUNDS, _MOST_ROUNDS = 4, 500
_MOST_FIRST_ROUNDS = 500
_HEATS = (0.1, 0.5)
_MOST_EFFORT = 32
_LEAST_TURN_OF_MS_STAR = 2_000_000


class OrderRun:
    def __init__(
        self, instance: Instance, options: Options, best: Incumbent, deadline: Deadline
    ) -> None:
        self._instance, self._options = instance, options
        self._best, self._deadline = best, deadline
        best.prove(_simple_bound(instance, deadline))

    @cached_property
    def _scheduler(self) -> Scheduler:
        instance, orders = self._instance, None
        if not instance.is_reversible:
            if not (drivable := drivable_orders(instance, self._deadline)):
                raise UndecidedError
            # The scheduler would let two robots count on one destination.
            orders, ends = drivable
            owners = tuple(frozenset([robot]) for robot in range(len(ends)))
            if instance.destinations:
                instance = replace(instance, destinations=tuple(ends), destination_robots=owners)
        scheduler = Scheduler(instance, self._deadline, orders=orders)
        scheduler.improve(min(_FIRST_ROUNDS * len(instance.jobs), _MOST_FIRST_ROUNDS), 0.05)
        return scheduler

    def first_solution(self, timeout: float = math.inf) -> Solution:
        return self._route().quick_solution(self._options.memory_limit, timeout)

    def as_in_the_paper(self) -> Generator[None, None, None]:
        # MS* too would find that there is no plan, but only by running out of states.
        self.first_solution()
        yield from self.ms_star(conservative=self._options.algorithm == "ms-star-c")
        if self._best.solution is None:
            yield from self.ms_star(conservative=True)

    def anytime(self, timeout: float) -> Generator[None, None, None]:
        instance, best, deadline = self._instance, self._best, self._deadline
        best.offer(self.first_solution(timeout))
        yield
        is_small = len(instance.jobs) <= _MOST_JOBS and len(instance.starts) <= _MOST_ROBOTS
        ms_star = self.ms_star(conservative=True)
        for turn in count():
            began, effort = deadline.work, min(2**turn, _MOST_EFFORT)
            rounds = min(2 * _FIRST_ROUNDS * 2**turn, _MOST_ROUNDS) * len(instance.jobs)
            self._scheduler.improve(rounds, _HEATS[turn % len(_HEATS)])
            routing = self._route(seed=turn)
            routing.avoid(effort)
            best.offer(routing.solution())
            yield
            self.lower_the_total(effort)
            yield
            until = deadline.work + max(deadline.work - began, _LEAST_TURN_OF_MS_STAR)
            while is_small and deadline.work < until:
                if next(ms_star, "ended") == "ended":
                    return
                yield

    def lower_the_total(self, effort: int = 1) -> None:
        """Make the best paths cheaper, or shorter at the same cost."""
        instance, solution = self._instance, self._best.solution
        assert solution is not None and solution.orders is not None
        paths, orders = solution.paths, solution.orders
        ends = [path[-1] if instance.destinations else ANYWHERE for path in paths]
        done = done_steps(paths, orders, instance.jobs)
        routing = TimedRouting(
            instance, orders, ends, self._deadline, done=done, paths=paths, seed=self._deadline.work
        )
        routing.aim_at(self._best.cost)
        routing.polish(effort)
        self._best.offer(routing.solution())

    def _route(self, seed: int = 1) -> TimedRouting:
        schedule, deadline = self._scheduler.schedule(), self._deadline
        done, ends = schedule.done(), schedule.ends(deadline)
        routing = TimedRouting(
            self._instance,
            schedule.orders,
            ends,
            deadline,
            done=done,
            vacating=schedule.followed(),
            seed=seed,
        )
        routing.aim_at(max(done.values(), default=0))
        return routing

    def ms_star(self, *, conservative: bool) -> Iterator[None]:
        space, best, deadline = OrderSpace(self._instance), self._best, self._deadline
        search = MsStar(
            space,
            OrderGuide(space, deadline),
            best,
            deadline,
            conservative=conservative,
            megabytes=self._options.memory_limit,
        )
        for least_f in search.run(space.start()):
            if conservative:
                best.prove(min(least_f, best.cost))
            yield


def _simple_bound(instance: Instance, deadline: Deadline) -> float:
    """No job is done sooner than if the nearest robot that may take it went there at once."""
    graph = instance.graph
    ways = graph.distance_table(instance.goals, instance.starts, deadline)
    arrivals = np.where(allowed_robots(instance), ways, np.inf).min(axis=1)
    done = []
    for job, arrival in zip(instance.jobs, arrivals.tolist(), strict=True):
        legs = (
            graph.distance_table([to], [at], deadline)[0, 0] for at, to in pairwise(job.vertices)
        )
        begins = max(arrival, job.release * graph.has_unit_costs)
        done.append(float(begins + sum(legs) + sum(job.stays) * graph.wait_cost))
    if instance.objective is Objective.WAITING:
        return sum(job.waiting_cost(time) for job, time in zip(instance.jobs, done, strict=True))
    return max(done, default=0)
