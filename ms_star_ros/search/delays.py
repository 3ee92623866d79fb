"""Lifts the bound above that of the sequences, by teaching the program which tours cost a delay.

The branch and cut runs again, now against the cost of the best plan. Whenever it meets whole
tours, they are routed. If a few robots provably cannot all drive the first legs of those tours on
time, a cut charges that delay to every set of tours with the same first legs.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

from ms_star_ros import _native
from ms_star_ros.graph.graph import Graph
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.search.incumbent import Incumbent
from ms_star_ros.search.routing import Routing
from ms_star_ros.sequencing.program import Program, Row
from ms_star_ros.sequencing.tasks import Tours

_LARGEST_GROUP = 6
_WORK_PER_GROUP = 300_000
_ROUTINGS = 3


class DelayJudge:
    def __init__(
        self, graph: Graph, program: Program, incumbent: Incumbent, deadline: Deadline
    ) -> None:
        self.work = 0
        self._graph = graph
        self._program = program
        self._tasks = program.tasks
        self._incumbent = incumbent
        self._deadline = deadline
        self._seed = 0

    @property
    def cost(self) -> float:
        return self._incumbent.cost

    def round_up(self, bound: float) -> float:
        return self._incumbent.round_up(bound)

    def examine(self, tours: Tours) -> list[Row]:
        meetings: set[tuple[int, int]] = set()
        tried: set[tuple[int, ...]] = set()
        for attempt in range(_ROUTINGS):
            self._seed += 1
            routing = Routing(self._graph, self._tasks, tours, self._deadline, self._seed)
            for _ in range(1 + 2 * attempt):
                routing.avoid_without_delay(1, retour=False)
                meetings.update(routing.conflicts())
            routing.avoid(2**attempt)
            self.work += routing.work
            self._incumbent.offer(routing.plan())
            if self.round_up(self._program.value) >= self.cost:
                return []
            groups = [group for group in _groups(meetings) if group not in tried]
            tried.update(groups)
            if cuts := [cut for group in groups for cut in self._cut([tours[i] for i in group])]:
                return cuts
        return []

    def _cut(self, tours: Tours) -> Iterator[Row]:
        """A cut on as few legs as possible, if these robots lose more than they are charged."""
        charged = sum(self._program.delays[tour[0]] for tour in tours)
        enough = self.cost - self._incumbent.bound
        delay = self._least_delay(tours, enough)
        if delay <= charged + 1e-6 * delay:
            return
        legs = dict(enumerate(tours))
        for robot, tour in enumerate(tours):
            # The delay grows with the legs that are kept, so bisect. One node means no robot.
            too_few, kept = 0, len(tour)
            while too_few + 1 < kept:
                trial = (too_few + kept) // 2
                rest = [nodes for nodes in {**legs, robot: tour[:trial]}.values() if len(nodes) > 1]
                holds = self._least_delay(rest, delay) >= delay
                too_few, kept = (too_few, trial) if holds else (trial, kept)
            legs[robot] = tour[:kept]
        edges = [list(edge) for nodes in legs.values() for edge in pairwise(nodes)]
        robots = tuple(nodes[0] for nodes in legs.values() if len(nodes) > 1)
        cut = _native.Cut(edges, len(edges) - 1)
        yield Row(cut, -math.inf, cut.limit, excuses=robots, weight=1 / delay, pinned=True)

    def _least_delay(self, tours: Tours, enough: float) -> float:
        self._deadline.check()
        self.work += 10 * sum(map(len, tours))
        waypoints = [self._tasks.waypoints(tour) for tour in tours]
        parks = [tour[-1] >= self._tasks.first_end for tour in tours]
        return _native.least_delay(self._graph.distances, waypoints, parks, enough, _WORK_PER_GROUP)


def _groups(meetings: set[tuple[int, int]]) -> list[tuple[int, ...]]:
    """The pairs that met, and then the small clusters that those pairs form."""
    cluster_of: dict[int, frozenset[int]] = {}
    for pair in sorted(meetings):
        cluster = frozenset(pair).union(*(cluster_of.get(robot, ()) for robot in pair))
        cluster_of.update(dict.fromkeys(cluster, cluster))
    clusters = {tuple(sorted(cluster)) for cluster in cluster_of.values()}
    return [*sorted(meetings), *sorted(c for c in clusters if 2 < len(c) <= _LARGEST_GROUP)]
