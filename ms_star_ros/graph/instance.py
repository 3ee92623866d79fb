"""A problem on the vertices of a graph, as the search sees it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ms_star_ros.graph.graph import Graph
from ms_star_ros.graph.matching import unmatched_group

Rights = frozenset[int] | None
"""The robots that may take a job or a destination. None means all."""


@dataclass(frozen=True)
class Job:
    """A goal on the graph: one robot comes to each vertex in turn, and waits there `stays` times.

    A job that is `begun` has one robot, which does it before any other. If that robot starts
    on its first vertex, it is in the stay already, and may not leave before the end of it.
    """

    vertices: tuple[int, ...]
    stays: tuple[int, ...] = (0,)
    robots: Rights = None
    begun: bool = False

    @property
    def is_instant(self) -> bool:
        """Whether passing through its vertex does it."""
        return not any(self.stays) and len(set(self.vertices)) == 1

    def allows(self, robot: int) -> bool:
        return self.robots is None or robot in self.robots


@dataclass(frozen=True)
class Instance:
    """No two starts or destinations share a vertex. With no destinations, robots stop anywhere.

    `destination_robots` is empty, or has an entry for each destination. `may_rotate` says whether
    robots may move round a cycle in one step, each onto the vertex that the next one leaves.
    Without `may_trade`, an instance never counts as plain.
    """

    graph: Graph
    starts: tuple[int, ...]
    jobs: tuple[Job, ...]
    destinations: tuple[int, ...]
    destination_robots: tuple[Rights, ...] = ()
    makespan: bool = False
    may_rotate: bool = True
    may_trade: bool = True

    @cached_property
    def is_plain(self) -> bool:
        """The paper's problem, in which robots may trade what is left of their paths at will."""
        rights = [*(job.robots for job in self.jobs), *self.destination_robots]
        return (
            self.may_trade
            and not self.makespan
            and all(job.stays == (0,) and not job.begun for job in self.jobs)
            and all(robots is None for robots in rights)
        )

    @cached_property
    def goals(self) -> tuple[int, ...]:
        """The vertex at which each job begins."""
        return tuple(job.vertices[0] for job in self.jobs)

    def may_end_at(self, robot: int, destination: int) -> bool:
        robots = self.destination_robots[destination] if self.destination_robots else None
        return robots is None or robot in robots

    def stops_of(self, robot: int, order: Sequence[int]) -> list[tuple[int, int]]:
        """The robot's start and the stops of these jobs, each with its waits."""
        jobs = [self.jobs[job] for job in order]
        stops = [stop for job in jobs for stop in zip(job.vertices, job.stays, strict=True)]
        is_held = jobs and jobs[0].begun and stops[0][0] == self.starts[robot]
        return stops if is_held else [(self.starts[robot], 0), *stops]

    def takers(self, vertex: int, rights: Rights) -> list[int]:
        """The robots with these rights that some path joins to the vertex."""
        components = self.graph.components
        robots = range(len(self.starts)) if rights is None else sorted(rights)
        return [robot for robot in robots if components[self.starts[robot]] == components[vertex]]

    def robots_short_of_destinations(self) -> list[int]:
        """Some robots whose rights leave them one destination too few, if there are any."""
        if all(rights is None for rights in self.destination_robots):
            return []
        choices: list[list[int]] = [[] for _ in self.starts]
        for vertex, rights in zip(self.destinations, self.destination_robots, strict=True):
            for robot in self.takers(vertex, rights):
                choices[robot].append(vertex)
        return unmatched_group(choices)

    def objective(self, costs: Sequence[float]) -> float:
        """The cost of a plan, given that of each robot."""
        return max(costs) if self.makespan else sum(costs)
