"""Lifts the bound above that of the sequences, by teaching the program which tours cost a delay.

The tree of programs runs again, now against the cost of the best plan. Whenever it meets whole
tours, they are routed. If a few robots provably cannot all drive the first legs of those tours on
time, a cut charges that delay to every set of tours with the same first legs. For the
makespan, it forbids those legs if they cannot all be driven sooner than the best plan ends.
"""

from ms_star_ros.graph.graph import Path
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.search.delay_proofs import DelayProver
from ms_star_ros.search.incumbent import Incumbent
from ms_star_ros.search.routing import Routing
from ms_star_ros.sequencing.bounds import Delay, greatest_below
from ms_star_ros.sequencing.program import Program
from ms_star_ros.sequencing.tasks import Tours
from ms_star_ros.sequencing.tour_program import TourProgram

Group = tuple[int, ...]

_LARGEST_GROUP = 6
_WHOLE_FLEET = 4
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
        self._prover = DelayProver(program.tasks, incumbent, deadline, effort)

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
            cost = self._prover.least_delay(own, min(enough, program.most_delay))
            if cost * (1 - 1e-6) > charged + program.least_delay:
                cuts.append(self._prover.generalised(own, cost, program.successors))
        return cuts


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
