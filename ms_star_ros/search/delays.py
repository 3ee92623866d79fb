"""Lifts the bound above that of the sequences, by teaching the program which tours cost a delay.

The tree of programs runs again, now against the cost of the best plan. Whenever it meets whole
tours, they are routed. If a few robots provably cannot all drive the first legs of those tours on
time, a cut charges that delay to every set of tours with the same first legs. For the
makespan, it forbids those legs if they cannot all be driven sooner than the best plan ends.
"""

import math
from itertools import product

from ms_star_ros import _native
from ms_star_ros.graph.graph import Path
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.search.incumbent import Incumbent
from ms_star_ros.search.routing import Routing
from ms_star_ros.sequencing.bounds import Delay, greatest_below
from ms_star_ros.sequencing.program import Program
from ms_star_ros.sequencing.tasks import Tours
from ms_star_ros.sequencing.tour_program import TourProgram

Group = tuple[int, ...]

_LARGEST_GROUP = 6
_WHOLE_FLEET = 4
_MOST_VARIANTS = 40
_STEPS_PER_GROUP = 300_000
_WORK_PER_STEP = 3
_ROUTINGS = 3
_CLOSE_BEHIND = 2


class DelayJudge:
    def __init__(
        self, program: Program | TourProgram, incumbent: Incumbent, deadline: Deadline, effort: int
    ) -> None:
        self.granularity = incumbent.granularity
        self._program = program
        self._tasks = program.tasks
        self._instance = program.tasks.instance
        self._incumbent = incumbent
        self._deadline = deadline
        self._effort = effort

    @property
    def cost(self) -> float:
        return self._incumbent.cost

    def round_up(self, bound: float) -> float:
        return self._incumbent.round_up(bound)

    def examine(self, tours: Tours) -> list[Delay]:
        meetings: set[tuple[int, int]] = set()
        tried: set[Group] = set()
        claimed = self._tasks.cost_of(tours) if self._instance.makespan else self._program.value
        for attempt in range(_ROUTINGS):
            routing = Routing(self._tasks, tours, self._deadline, seed=self._deadline.work)
            routing.aim_at(greatest_below(self.cost, self.granularity))
            for _ in range(1 + 2 * attempt):
                routing.avoid_without_delay(1, retour=False)
                meetings.update(routing.conflicts())
            groups = _groups(meetings)
            if attempt:
                groups += _with_followers(groups, routing.paths())
            if attempt and self._tasks.robots <= _WHOLE_FLEET:
                groups.append(tuple(range(self._tasks.robots)))
            routing.avoid(2**attempt)
            self._incumbent.offer(routing.solution())
            if self.round_up(claimed) >= self.cost:
                return []
            if cuts := self._cuts(tours, groups, tried):
                return cuts
        return []

    def _cuts(self, tours: Tours, groups: list[Group], tried: set[Group]) -> list[Delay]:
        """A cut for each group that loses more than the program charges it."""
        program, cuts = self._program, []
        for group in groups:
            if group in tried:
                continue
            tried.add(group)
            own = [tours[robot] for robot in group]
            charged = program.delays[list(group)].sum()
            enough = self.cost - min(self._incumbent.bound, program.value - charged)
            delay = self._least_delay(own, min(enough, program.most_delay))
            if delay * (1 - 1e-6) > charged + program.least_delay:
                cuts.append(self._cut(self._fewest_legs(own, delay), delay))
        return cuts

    def _fewest_legs(self, tours: Tours, delay: float) -> Tours:
        """The beginnings of the tours that are enough to cause the delay."""
        legs = list(tours)
        for robot, tour in enumerate(tours):
            # The delay grows with the legs that are kept, so bisect. One node means no robot.
            too_few, kept = 0, len(tour)
            while too_few + 1 < kept:
                trial = (too_few + kept) // 2
                legs[robot] = tour[:trial]
                holds = self._causes([nodes for nodes in legs if len(nodes) > 1], delay)
                too_few, kept = (too_few, trial) if holds else (trial, kept)
            legs[robot] = tour[:kept]
        return [nodes for nodes in legs if len(nodes) > 1]

    def _cut(self, legs: Tours, delay: float) -> Delay:
        """The last legs may also lead to any other nodes for which the delay is as sure.

        Robots that leave by the same corridor meet whatever lies beyond it. Without this, the
        program would try every pair of those places in turn.
        """
        last_nodes = [[nodes[-1]] for nodes in legs]
        taken = {node for nodes in legs for node in nodes[:-1]}
        for robot, nodes in enumerate(legs):
            for head in self._program.successors(nodes[-2]):
                if head in taken or head == nodes[-1] or not self._tasks.allows(nodes[0], head):
                    continue
                choices = [*last_nodes[:robot], [head], *last_nodes[robot + 1 :]]
                if math.prod(map(len, choices)) <= _MOST_VARIANTS and all(
                    self._causes(
                        [[*own[:-1], last] for own, last in zip(legs, lasts, strict=True)], delay
                    )
                    for lasts in product(*choices)
                    if self._tasks.ends_anywhere or len(set(lasts)) == len(lasts)
                ):
                    last_nodes[robot].append(head)
        return Delay([nodes[:-1] for nodes in legs], last_nodes, delay)

    def _causes(self, tours: Tours, delay: float) -> bool:
        return self._least_delay(tours, delay) >= delay

    def _least_delay(self, tours: Tours, enough: float) -> float:
        tasks = self._tasks
        stops = [tasks.stops_of(tour) for tour in tours]
        parks = [tour[-1] >= tasks.first_end for tour in tours]
        spare = self._spare(tours) if self._instance.makespan else []
        distances, most_steps = self._instance.graph.distances, self._effort * _STEPS_PER_GROUP
        delay, steps = _native.least_delay(distances, stops, parks, spare, enough, most_steps)
        self._deadline.check(_WORK_PER_STEP * steps + 1_000)
        return delay

    def _spare(self, tours: Tours) -> list[float]:
        """What each robot may lose on the beginning of a tour, and still beat the best makespan."""
        tasks, most = self._tasks, greatest_below(self.cost, self.granularity)
        rests = [
            0 if tour[-1] >= tasks.first_end else tasks.least_to_end(tour[0])[tour[-1]]
            for tour in tours
        ]
        return list(most - tasks.lengths(tours) - rests) if tours else []


def _groups(meetings: set[tuple[int, int]]) -> list[Group]:
    """The pairs that met, and then the small clusters that those pairs form."""
    cluster_of: dict[int, frozenset[int]] = {}
    for pair in sorted(meetings):
        cluster = frozenset(pair).union(*(cluster_of.get(robot, ()) for robot in pair))
        cluster_of.update(dict.fromkeys(cluster, cluster))
    clusters = {tuple(sorted(cluster)) for cluster in cluster_of.values()}
    return [*sorted(meetings), *sorted(c for c in clusters if 2 < len(c) <= _LARGEST_GROUP)]


def _with_followers(groups: list[Group], paths: list[Path]) -> list[Group]:
    """The groups, widened by robots so close behind that a wait would run into them."""
    robot_at = {place: robot for robot, path in enumerate(paths) for place in enumerate(path)}
    wider: list[set[int]] = []
    for group in groups:
        followers = {
            robot_at.get((step + lag, vertex), robot)
            for robot in group
            for step, vertex in enumerate(paths[robot])
            for lag in range(1, _CLOSE_BEHIND + 1)
        }
        wider += [{*group, follower} for follower in sorted(followers)] + [{*group, *followers}]
    return [tuple(sorted(group)) for group in wider if len(group) <= _LARGEST_GROUP]
