"""The policy and the heuristic of a state, from sequencing the jobs that are left."""

import math
from typing import Protocol

from ms_star_ros.graph.graph import Path
from ms_star_ros.graph.instance import Instance
from ms_star_ros.graph.visits import visits_along
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.search.incumbent import Incumbent, Solution
from ms_star_ros.search.remainder import has_tours, remainder
from ms_star_ros.search.routing import Routing, shortest_paths
from ms_star_ros.search.states import Policy, State, StateSpace
from ms_star_ros.sequencing.bounds import Prices
from ms_star_ros.sequencing.sequences import Sequencer, Sequences, sequence_alone
from ms_star_ros.sequencing.tasks import Tasks

_WORK_PER_STATE = 15_000


class PolicyMaker(Protocol):
    def sequence(self, state: State) -> None:
        """Give the state its policy and its h, which at a dead end is infinite."""


class Guide:
    """As in the paper: each robot takes a shortest path through its sequence.

    `doubt` is the most by which a heuristic has been above what its sequencer proved.
    """

    def __init__(self, space: StateSpace, sequencer: Sequencer, deadline: Deadline) -> None:
        self.doubt = 0.0
        self._space = space
        self._sequencer = sequencer
        self._deadline = deadline

    def sequence(self, state: State) -> None:
        self._deadline.check(_WORK_PER_STATE)
        left, jobs = remainder(self._space.instance, state)
        if not has_tours(left, self._deadline):
            state.h = math.inf
            return
        spent = [state.spent[robot] for robot in state.active_robots] if state.spent else ()
        sequences = Sequences(Tasks.of(left, self._deadline, spent), self._deadline)
        for _ in sequence_alone(self._sequencer, sequences, self._deadline):
            pass
        self.adopt(state, sequences, jobs)

    def adopt(self, state: State, sequences: Sequences, jobs: list[int] | None = None) -> None:
        """`jobs` says which job each of the sequences' own is. A plain instance needs none."""
        instance = sequences.tasks.instance
        state.h = max(sequences.cost - state.g, 0) if instance.makespan else sequences.cost
        self.doubt = max(self.doubt, sequences.cost - sequences.bound)
        if instance.is_plain:
            state.prices = sequences.relaxation.prices
        state.policy = [Policy([step.vertex], {}) for step in state.steps]
        paths, orders = self._paths(state, sequences), sequences.tasks.orders(sequences.tours)
        for robot, path, order in zip(state.active_robots, paths, orders, strict=True):
            late, begins = (
                state.steps[robot].steps_to_go,
                _beginnings(instance, path, order, jobs or []),
            )
            aims = path[:1] * late + self._space.instance.graph_of(robot).aims_along(path)
            state.policy[robot] = Policy(aims, {late + step: job for step, job in begins.items()})

    def prices(self, state: State) -> Prices:
        """A state that inherited its policy has none yet, and needs only the LP for them."""
        if state.prices is None:
            left, _ = remainder(self._space.instance, state)
            relaxation = Sequences(Tasks.of(left, self._deadline), self._deadline).relaxation
            for _ in relaxation.tighten(self._deadline):
                pass
            state.prices = relaxation.prices
        return state.prices

    def _paths(self, state: State, sequences: Sequences) -> list[Path]:
        return shortest_paths(sequences.tasks, sequences.tours, self._deadline)


class AvoidingGuide(Guide):
    """Chooses, among the optimal policies, one with few conflicts, and repairs it into a plan.

    It is for plain instances.
    """

    def __init__(
        self, space: StateSpace, sequencer: Sequencer, deadline: Deadline, incumbent: Incumbent
    ) -> None:
        super().__init__(space, sequencer, deadline)
        self._incumbent = incumbent

    def _paths(self, state: State, sequences: Sequences) -> list[Path]:
        if state.g + sequences.cost >= self._incumbent.cost:
            return super()._paths(state, sequences)
        routing = Routing(sequences.tasks, sequences.tours, self._deadline)
        routing.avoid_without_delay(1)
        paths = routing.paths()
        if len(paths) == len(state.steps):
            routing.avoid(1)
            rest = routing.solution()
            assert rest is not None
            pairs = zip(self._space.solution(state).paths, rest.paths, strict=True)
            self._incumbent.offer(Solution([before + after[1:] for before, after in pairs]))
        # A detour that is cheaper than the penalty, or a trade that gains, changes the cost.
        cost = self._space.instance.graph.cost_of(paths)
        is_same_cost = math.isclose(cost, sequences.cost, rel_tol=1e-15)
        return paths if is_same_cost else super()._paths(state, sequences)


def _beginnings(
    instance: Instance, path: Path, order: list[int], jobs: list[int]
) -> dict[int, int]:
    """The steps at which the path begins the jobs that take more than passing through."""
    begins: dict[int, int] = {}
    for index, stop, step, _ in (
        () if instance.is_plain else visits_along(path, order, instance.jobs)
    ):
        job = instance.jobs[index]
        if stop == 0 and not (job.is_instant or job.begun):
            begins[step] = jobs[index]
    return begins
