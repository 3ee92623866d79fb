"""Credits goals and destinations to the paths that reach them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from ms_star_ros.graph.graph import Path
from ms_star_ros.graph.instance import Job, calls_of

Orders = list[list[int]]
"""For each robot, the indices of the jobs that it does, in order. See `calls_of`."""


class Visit(NamedTuple):
    """A robot begins a stop of a goal at a step of its path, and then waits `stay` times."""

    goal: int
    stop: int
    step: int
    stay: int


@dataclass
class CreditedPath:
    """A path, the index of its destination, and its visits in order."""

    path: Path
    destination: int | None
    visits: list[Visit] = field(default_factory=list)

    @property
    def goals(self) -> tuple[int, ...]:
        return tuple(visit.goal for visit in self.visits if visit.stop == 0)

    @property
    def stop_steps(self) -> tuple[int, ...]:
        """Goal by goal, and so with loads not always in the order of time."""
        rank = {goal: number for number, goal in enumerate(self.goals)}
        return tuple(visit.step for visit in sorted(self.visits, key=lambda at: rank[at.goal]))


def visits_along(path: Path, order: Sequence[int], jobs: Sequence[Job | None]) -> Iterator[Visit]:
    """Each stop is done at the first chance. The path must do them all."""
    step = 0
    for goal, stop in calls_of(order, jobs):
        job = jobs[goal]
        assert job is not None
        vertex, stay = job.vertices[stop], job.stays[stop]
        step = path.index(vertex, step if stop else max(step, job.release))
        for last in count(step):
            if path[last] != vertex:
                step = last + 1
            elif last - step == stay:
                break
        yield Visit(goal, stop, step, stay)
        step += stay


def done_steps(paths: Sequence[Path], orders: Orders, jobs: Sequence[Job]) -> dict[int, int]:
    visits = (visits_along(path, order, jobs) for path, order in zip(paths, orders, strict=True))
    return {visit.goal: visit.step + visit.stay for own in visits for visit in own}


def first_come_orders(paths: Sequence[Path], jobs: Sequence[Job | None]) -> Orders:
    """Gives each job to the robot that passes it first. That is right for a plain instance."""
    wanted = {job.vertices[0] for job in jobs if job}
    passes = [
        (step, robot, vertex)
        for robot, path in enumerate(paths)
        for step, vertex in enumerate(path)
        if vertex in wanted
    ]
    first = {vertex: (step, robot) for step, robot, vertex in sorted(passes, reverse=True)}
    orders: Orders = [[] for _ in paths]
    for (_, robot), goal in sorted(
        (first[job.vertices[0]], goal)
        for goal, job in enumerate(jobs)
        if job and job.vertices[0] in first
    ):
        orders[robot].append(goal)
    return orders


def credit(
    paths: Sequence[Path],
    orders: Orders | None,
    jobs: Sequence[Job | None],
    destinations: Sequence[int | None],
    may_end_at: Callable[[int, int], bool],
) -> list[CreditedPath]:
    """With no orders, each job goes to the robot that comes first."""
    at_vertex: dict[int | None, list[int]] = {}
    for index, vertex in enumerate(destinations):
        at_vertex.setdefault(vertex, []).append(index)
    tours = []
    for robot, order in enumerate(first_come_orders(paths, jobs) if orders is None else orders):
        path = paths[robot]
        ends = (end for end in at_vertex.get(path[-1], ()) if may_end_at(robot, end))
        tours.append(CreditedPath(path, next(ends, None), list(visits_along(path, order, jobs))))
    return tours
