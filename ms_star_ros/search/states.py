"""The states of MS*, and dominance among them. Sets of robots and of goals are bit masks."""

from dataclasses import dataclass, field

from ms_star_ros.graph.graph import Path
from ms_star_ros.graph.instance import Instance, Job
from ms_star_ros.sequencing.bounds import Prices


@dataclass(eq=False, slots=True)
class State:
    """The paper's s = (v, a), with a mark for the robots that have finished.

    A robot that stands on a destination pays nothing only if it never moves again. Without the
    mark, g would depend on the future, and dominance would be unsound.

    Until the state has a policy, h is only a lower bound on the policy's cost.
    """

    vertices: tuple[int, ...]
    visited: int
    finished: int
    g: float
    h: float
    parent: "State | None" = None
    policy: list[Path] | None = None
    steps_into_policy: int = 0
    prices: Prices | None = None
    collision_set: int = 0
    back_set: "list[State]" = field(default_factory=list)
    is_open: bool = False

    @property
    def f(self) -> float:
        return self.g + self.h

    def paths(self) -> list[Path]:
        """The paper's Reconstruct."""
        joint_path = [self]
        while joint_path[-1].parent is not None:
            joint_path.append(joint_path[-1].parent)
        steps = [state.vertices for state in reversed(joint_path)]
        return [list(path) for path in zip(*steps, strict=True)]


class StateSpace:
    """Knows the goals, and the undominated states at each joint vertex: the paper's alpha."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.size = 0
        self._goal_bits = {goal: 1 << index for index, goal in enumerate(instance.goals)}
        self._destinations = frozenset(instance.destinations)
        self._alpha: dict[tuple[tuple[int, ...], int], list[State]] = {}

    def goals_at(self, vertices: tuple[int, ...]) -> int:
        return sum(self._goal_bits.get(vertex, 0) for vertex in vertices)

    def may_finish_at(self, vertex: int) -> bool:
        return not self._destinations or vertex in self._destinations

    def is_final(self, state: State) -> bool:
        all_visited = state.visited.bit_count() == len(self._goal_bits)
        return all_visited and all(map(self.may_finish_at, state.vertices))

    def dominators(self, state: State) -> list[State]:
        """An equal state at equal cost counts too, or reopening would never end."""
        return [
            other
            for other in self._alpha.get((state.vertices, state.finished), ())
            if other.g <= state.g and not state.visited & ~other.visited
        ]

    def add(self, state: State) -> None:
        self._alpha.setdefault((state.vertices, state.finished), []).append(state)
        self.size += 1

    def active_robots(self, state: State) -> list[int]:
        return [robot for robot in range(len(state.vertices)) if not state.finished >> robot & 1]

    def rest_of_instance(self, state: State) -> Instance | None:
        """What is left for the robots that have not finished, or None if they cannot do it."""
        graph = self.instance.graph
        starts = tuple(state.vertices[robot] for robot in self.active_robots(state))
        goals = tuple(goal for goal, bit in self._goal_bits.items() if not state.visited & bit)
        if not starts or not set(graph.components[list(goals)]) <= set(
            graph.components[list(starts)]
        ):
            return None
        taken = set(state.vertices).difference(starts)
        free = tuple(vertex for vertex in self.instance.destinations if vertex not in taken)
        return Instance(graph, starts, tuple(Job((goal,)) for goal in goals), free)
