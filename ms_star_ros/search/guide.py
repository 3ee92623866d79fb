"""The policy and the heuristic of a state, from sequencing the goals that are left."""

import math

from ms_star_ros.graph.graph import Path
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.search.incumbent import Incumbent
from ms_star_ros.search.routing import Routing, shortest_paths
from ms_star_ros.search.states import State, StateSpace
from ms_star_ros.sequencing.bounds import Prices
from ms_star_ros.sequencing.sequences import Sequencer, Sequences
from ms_star_ros.sequencing.tasks import Tasks


class Guide:
    """As in the paper: each robot takes a shortest path through its sequence."""

    def __init__(self, space: StateSpace, sequencer: Sequencer, deadline: Deadline) -> None:
        self.work = 0
        self._space = space
        self._graph = space.instance.graph
        self._sequencer = sequencer
        self._deadline = deadline

    def sequence(self, state: State) -> Sequences | None:
        """Sequence the rest of the mission and adopt that. At a dead end, h becomes infinite."""
        rest = self._space.rest_of_instance(state)
        if rest is None:
            state.h = math.inf
            return None
        sequences = Sequences(Tasks.of(rest, self._deadline), self._deadline)
        for _ in self._sequencer(sequences, self._deadline):
            pass
        self.work += sequences.relaxation.program.work
        self.adopt(state, sequences)
        return sequences

    def adopt(self, state: State, sequences: Sequences) -> None:
        state.h = sequences.cost
        state.prices = sequences.relaxation.prices
        state.policy = self._with_finished_robots(state, self._paths(state, sequences))

    def prices(self, state: State) -> Prices:
        """A state that inherited its policy has none yet, and needs only the LP for them."""
        if state.prices is None:
            rest = self._space.rest_of_instance(state)
            assert rest is not None, "a state with a policy is no dead end"
            relaxation = Sequences(Tasks.of(rest, self._deadline), self._deadline).relaxation
            for _ in relaxation.tighten(self._deadline):
                pass
            self.work += relaxation.program.work
            state.prices = relaxation.prices
        return state.prices

    def _paths(self, state: State, sequences: Sequences) -> list[Path]:
        return shortest_paths(self._graph, sequences.tasks, sequences.tours, self._deadline)

    def _with_finished_robots(self, state: State, paths: list[Path]) -> list[Path]:
        active = dict(zip(self._space.active_robots(state), paths, strict=True))
        return [active.get(robot, [vertex]) for robot, vertex in enumerate(state.vertices)]


class AvoidingGuide(Guide):
    """Chooses, among the optimal policies, one with few conflicts, and repairs it into a plan."""

    def __init__(
        self, space: StateSpace, sequencer: Sequencer, deadline: Deadline, incumbent: Incumbent
    ) -> None:
        super().__init__(space, sequencer, deadline)
        self._incumbent = incumbent

    def _paths(self, state: State, sequences: Sequences) -> list[Path]:
        if state.g + sequences.cost >= self._incumbent.cost:
            return super()._paths(state, sequences)
        routing = Routing(self._graph, sequences.tasks, sequences.tours, self._deadline)
        routing.avoid_without_delay(1)
        paths = routing.paths()
        if not state.finished:
            routing.avoid(1)
            pairs = zip(state.paths(), routing.plan(), strict=True)
            self._incumbent.offer([before + after[1:] for before, after in pairs])
        # A detour that is cheaper than the penalty, or a trade that gains, changes the cost.
        is_same_cost = math.isclose(self._graph.cost_of(paths), sequences.cost, rel_tol=1e-12)
        return paths if is_same_cost else super()._paths(state, sequences)
