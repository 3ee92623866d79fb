"""A problem on the vertices of a graph, as the search sees it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest

from ms_star_ros import _native
from ms_star_ros.graph.graph import Graph
from ms_star_ros.graph.matching import unmatched_group
from ms_star_ros.model.options import Objective

# A step past a job's due time costs this many more.
LATENESS = 10

Rights = frozenset[int] | None
"""The robots that may take a job or a destination. None means all."""


@dataclass(frozen=True)
class Job:
    """A goal on the graph: one robot comes to each vertex in turn, and waits there `stays` times.

    A job that is `begun` has one robot, which does it before any other. If that robot starts
    on its first vertex, it is in the stay already, and may not leave before the end of it.

    Its wait counts from the step `since`. With a `load`, other jobs may come between its stops,
    and before the rest of it if it is begun.
    """

    vertices: tuple[int, ...]
    stays: tuple[int, ...] = (0,)
    robots: Rights = None
    begun: bool = False
    weight: int = 1
    since: int = 0
    due: float = math.inf
    load: float = 0

    @property
    def release(self) -> int:
        """The first step at which it may begin."""
        return max(self.since, 0)

    @property
    def stop_numbers(self) -> range:
        return range(len(self.vertices))

    def waiting_cost(self, done: float) -> float:
        return self.weight * (done - self.since + LATENESS * max(done - self.due, 0))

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

    Robots of different speeds have `robot_graphs`, which differ only in their durations. `graph` is
    then that of the fastest, on which no move takes longer than on another.
    """

    graph: Graph
    starts: tuple[int, ...]
    jobs: tuple[Job, ...]
    destinations: tuple[int, ...]
    destination_robots: tuple[Rights, ...] = ()
    objective: Objective = Objective.TOTAL
    may_rotate: bool = True
    may_trade: bool = True
    capacities: tuple[float, ...] = ()
    robot_graphs: tuple[Graph, ...] = ()

    @property
    def makespan(self) -> bool:
        return self.objective is Objective.MAKESPAN

    @cached_property
    def has_orders(self) -> bool:
        """Whether it matters when each stop is made."""
        is_timed = any(job.release or job.load for job in self.jobs)
        return is_timed or self.objective is Objective.WAITING

    @cached_property
    def is_plain(self) -> bool:
        """The paper's problem, in which robots may trade what is left of their paths at will."""
        rights = [*(job.robots for job in self.jobs), *self.destination_robots]
        return (
            self.may_trade
            and not (self.graph.is_directed or self.has_durations)
            and not (self.makespan or self.has_orders)
            and all(job.stays == (0,) and not job.begun for job in self.jobs)
            and all(robots is None for robots in rights)
        )

    @cached_property
    def is_reversible(self) -> bool:
        """Whether each robot can get back from wherever it can get to."""
        return self.graph.exits.keys().isdisjoint(self.graph.components[list(self.starts)].tolist())

    @cached_property
    def graphs(self) -> list[Graph]:
        """Each only once, and the fastest first."""
        return list(dict.fromkeys([self.graph, *self.robot_graphs]))

    @property
    def has_durations(self) -> bool:
        return any(graph.has_durations for graph in self.graphs)

    def graph_of(self, robot: int) -> Graph:
        return self.robot_graphs[robot] if self.robot_graphs else self.graph

    @cached_property
    def layers(self) -> list[int]:
        """For each robot, which of the `graphs` is its own."""
        return [self.graphs.index(self.graph_of(robot)) for robot in range(len(self.starts))]

    @property
    def distances(self) -> tuple[_native.Distances, ...]:
        """Those of each robot."""
        return tuple(self.graph_of(robot).distances for robot in range(len(self.starts)))

    @cached_property
    def goals(self) -> tuple[int, ...]:
        """The vertex at which each job begins."""
        return tuple(job.vertices[0] for job in self.jobs)

    def capacity(self, robot: int) -> float:
        return self.capacities[robot] if self.capacities else 1.0

    def may_end_at(self, robot: int, destination: int) -> bool:
        robots = self.destination_robots[destination] if self.destination_robots else None
        return robots is None or robot in robots

    def stops_of(self, robot: int, order: Sequence[int]) -> list[tuple[int, int]]:
        """The robot's start and the stops of these jobs, each with its waits."""
        calls = ((self.jobs[job], stop) for job, stop in calls_of(order, self.jobs))
        stops = [(job.vertices[stop], job.stays[stop]) for job, stop in calls]
        is_held = order and self.jobs[order[0]].begun and stops[0][0] == self.starts[robot]
        return stops if is_held else [(self.starts[robot], 0), *stops]

    def takers(self, vertex: int, rights: Rights) -> list[int]:
        """The robots with these rights that can get to the vertex."""
        graph, component = self.graph, int(self.graph.components[vertex])
        robots = range(len(self.starts)) if rights is None else sorted(rights)
        return [robot for robot in robots if component in graph.onward(self.starts[robot])]

    def robots_short_of_destinations(self) -> list[int]:
        """Some robots whose rights or arcs leave them one destination too few, if there are any."""
        has_rights = any(rights is not None for rights in self.destination_robots)
        if not (self.destinations and (has_rights or self.graph.is_directed)):
            return []
        choices: list[list[int]] = [[] for _ in self.starts]
        for vertex, rights in zip_longest(self.destinations, self.destination_robots):
            for robot in self.takers(vertex, rights):
                choices[robot].append(vertex)
        return unmatched_group(choices)

    def combine(self, costs: Sequence[float]) -> float:
        """The cost of a plan, given that of each robot."""
        return max(costs) if self.makespan else sum(costs)


def calls_of(order: Sequence[int], jobs: Sequence[Job | None]) -> list[tuple[int, int]]:
    """Each stop with its job. An order lists a job with a load once for each of its stops."""
    calls, made = [], dict[int, int]()
    for index in order:
        job = jobs[index]
        assert job is not None
        made[index] = made.get(index, -1) + 1
        calls += [(index, stop) for stop in ([made[index]] if job.load else job.stop_numbers)]
    return calls
