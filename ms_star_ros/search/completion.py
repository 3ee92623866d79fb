"""Finds a first plan wherever there is one, or proves that there is none."""

import math
from collections.abc import Generator, Sequence
from itertools import count

from ms_star_ros import _native
from ms_star_ros.graph.graph import Path
from ms_star_ros.graph.instance import Instance
from ms_star_ros.graph.one_way import UndecidedError
from ms_star_ros.graph.visits import Orders
from ms_star_ros.model.deadline import Deadline, StoppedError
from ms_star_ros.search.incumbent import Solution
from ms_star_ros.search.routing import RouteSearch, Routing
from ms_star_ros.sequencing.tasks import Tasks, Tours

_STEPS_BETWEEN_CHECKS = 20_000
_WORK_PER_STEP = 8
_MOST_EFFORT = 64
_TRIES_WITHOUT_A_WAY_BACK = 3


class BlockedError(Exception):
    """These robots can never all get to destinations, or none of them can get to `job`."""

    def __init__(self, robots: list[int], job: int | None = None) -> None:
        super().__init__(robots, job)
        self.robots = robots
        self.job = job


class NoWayBackError(BlockedError):
    """In whatever order the jobs are done, some robot is left with no way on."""


def first_solution(
    tasks: Tasks, tours: Tours, deadline: Deadline, megabytes: int, timeout: float = math.inf
) -> Solution:
    ends = [tasks.stops[tour[-1]][0][0] for tour in tours]
    complete = complete_search(tasks.instance, tasks.orders(tours), ends, deadline, megabytes)
    return take_turns(Routing(tasks, tours, deadline), complete, deadline, timeout)


def take_turns(
    routing: RouteSearch,
    complete: Generator[None, None, Solution],
    deadline: Deadline,
    timeout: float,
) -> Solution:
    """Routing finds good paths, but may fail. A complete search therefore takes turns with it.

    If both have failed a few times when `timeout` seconds of the deadline are gone, it stops.
    """
    for attempt in count():
        if attempt > 2 and deadline.elapsed() > timeout:
            raise StoppedError("the robots found no way past each other in time")
        began = deadline.work
        routing.avoid_without_delay(1)
        routing.repair(min(2**attempt, _MOST_EFFORT))
        if solution := routing.solution():
            return solution
        # Its paths are far costlier, so routing has a second try first.
        until = 2 * deadline.work - began if attempt else 0
        try:
            while deadline.work < until:
                next(complete)
        except StopIteration as end:
            found: Solution = end.value
            return found
    raise AssertionError("count() has no end")


def complete_search(
    instance: Instance, orders: Orders, ends: Sequence[int], deadline: Deadline, megabytes: int
) -> Generator[None, None, Solution]:
    """It may change the `orders`, and takes any destination that it gets to for an end.

    It is complete only for a reversible instance, and raises UndecidedError if it fails on another.
    """
    components = instance.graph.components[list(instance.starts)].tolist()
    if not instance.is_reversible:  # then robots that start apart may yet meet
        components = [0] * len(components)
    paths: dict[int, Path] = {}
    for component in dict.fromkeys(components):
        robots = [robot for robot, own in enumerate(components) if own == component]
        for seed in count():
            search = _lacam(instance, robots, orders, ends, seed)
            # A search that outgrows the memory begins again, as another may have more luck.
            while not (search.is_solved() or search.is_stuck() or search.bytes() > megabytes << 20):
                search.search(_STEPS_BETWEEN_CHECKS)
                deadline.check(_WORK_PER_STEP * _STEPS_BETWEEN_CHECKS)
                yield
            if search.is_solved():
                paths.update(zip(robots, search.paths(), strict=True))
                break
            if search.is_stuck() and instance.is_reversible:
                _reassign(instance, robots, orders, search)
            elif search.is_stuck() and seed >= _TRIES_WITHOUT_A_WAY_BACK:
                raise UndecidedError
    return Solution([paths[robot] for robot in range(len(orders))], orders)


def _lacam(
    instance: Instance, robots: list[int], orders: Orders, ends: Sequence[int], seed: int
) -> _native.Lacam:
    itineraries, allowed = [], []
    for robot in robots:
        itineraries.append([*instance.stops_of(robot, orders[robot]), (ends[robot], 0)])
        own = enumerate(instance.destinations)
        allowed.append([vertex for end, vertex in own if instance.may_end_at(robot, end)])
    distances = tuple(instance.graph_of(robot).distances for robot in robots)
    return _native.Lacam(distances, itineraries, allowed, instance.may_rotate, seed)


def _reassign(instance: Instance, robots: list[int], orders: Orders, search: _native.Lacam) -> None:
    """The search has seen all that the robots can reach. Give each job to one that reaches it."""
    if not search.can_end():
        raise BlockedError(robots)
    reach = {robot: set(search.reach(index)) for index, robot in enumerate(robots)}
    for robot in robots:
        for index in list(orders[robot]):
            job = instance.jobs[index]
            able = [one for one in robots if job.allows(one) and reach[one] >= set(job.vertices)]
            if not able:
                raise BlockedError(robots, index)
            if robot not in able:
                orders[robot].remove(index)
                orders[able[0]].append(index)
