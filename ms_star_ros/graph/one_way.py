"""Orders for robots that may come to a place from which there is no way back.

Each robot's jobs must then follow each other down the graph's components. Whether all jobs can be
shared out so is a hard question, but one that seldom leaves many choices.
"""

import math
from collections.abc import Iterator

import numpy as np

from ms_star_ros import _native
from ms_star_ros.graph.graph import ANYWHERE
from ms_star_ros.graph.instance import Instance
from ms_star_ros.graph.visits import Orders
from ms_star_ros.model.deadline import Deadline, StoppedError

_WORK_PER_CHOICE = 500


class UndecidedError(StoppedError):
    """A quick method has found no plan, and where moves cannot be undone that proves nothing."""

    def __init__(self) -> None:
        super().__init__("no order of the goals was found that keeps to the one-way rules")


def drivable_orders(instance: Instance, deadline: Deadline) -> tuple[Orders, list[int]] | None:
    """Orders, and a vertex for each robot to end on, with conflicts ignored.

    None proves that there are none, unless some jobs have loads: it does one job at a time.
    """
    graph, jobs = instance.graph, instance.jobs
    if not all(graph.leads_through(job.vertices) for job in jobs):
        return None
    spans = [tuple(graph.components[[at.vertices[0], at.vertices[-1]]].tolist()) for at in jobs]
    turns = sorted(
        range(len(jobs)), key=lambda at: (not jobs[at].begun, *map(graph.depth, spans[at]))
    )
    rights = {*(job.robots for job in jobs), *instance.destination_robots} - {None}
    kinds = [tuple(robot in (own or ()) for own in rights) for robot in range(len(instance.starts))]

    def choices(index: int, where: tuple[int, ...]) -> Iterator[int]:
        (first, last), job = spans[index], jobs[index]
        able = {
            (at, kinds[robot]): robot
            for robot, at in enumerate(where)
            if job.allows(robot) and graph.leads_through((at, first))
        }
        robots = sorted(able.values(), key=lambda robot: -graph.depth(where[robot]))
        # A robot that is there already, and stays there, gives nothing up.
        return iter(robots[:1] if robots and where[robots[0]] == last else robots)

    where = tuple(graph.components[list(instance.starts)].tolist())
    trail: list[tuple[tuple[int, ...], Iterator[int], int]] = []
    seen, options = set(), choices(turns[0], where) if jobs else iter(())
    while len(trail) < len(jobs) or not (ends := _ends_from(instance, where, deadline)):
        deadline.check(_WORK_PER_CHOICE)
        if (robot := next(options, None)) is None:
            if not trail:
                return None
            where, options, _ = trail.pop()
            continue
        after = (*where[:robot], spans[turns[len(trail)]][1], *where[robot + 1 :])
        if (len(trail), after) not in seen:
            seen.add((len(trail), after))
            trail.append((where, options, robot))
            where = after
            options = choices(turns[len(trail)], where) if len(trail) < len(jobs) else iter(())
    orders: Orders = [[] for _ in instance.starts]
    for index, (_, _, robot) in zip(turns, trail, strict=True):
        orders[robot] += [index] * (len(jobs[index].stays) if jobs[index].load else 1)
    return orders, ends


def _ends_from(instance: Instance, where: tuple[int, ...], deadline: Deadline) -> list[int]:
    """Empty if the robots cannot all get to destinations from these components."""
    if not instance.destinations:
        return [ANYWHERE] * len(where)
    is_open = [
        [
            instance.may_end_at(robot, end) and instance.graph.leads_through((at, vertex))
            for end, vertex in enumerate(instance.destinations)
        ]
        for robot, at in enumerate(where)
    ]
    chosen, _ = _native.assign(np.where(is_open, 0, math.inf), deadline.check)
    return [instance.destinations[end] for end in chosen]
