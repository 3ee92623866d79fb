"""The limited neighbours of a state, made one robot at a time.

With k robots coupled, a state has about 5^k neighbours. Choosing one robot's step at a time, and
bounding each partial choice by the state's prices, makes only those that the search gets to.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ms_star_ros.model.deadline import Deadline
from ms_star_ros.search.guide import Guide
from ms_star_ros.search.states import State, StateSpace


class Step(NamedTuple):
    """One robot's move, wait or finish. It raises the priced bound on f by `excess`."""

    vertex: int
    cost: float
    finishes: bool
    excess: float = 0.0


class Expansion:
    """A choice is the index of a step for each of the first few coupled robots.

    Index 0 is always the policy's step.
    """

    def __init__(self, state: State, space: StateSpace, guide: Guide, deadline: Deadline) -> None:
        self.state = state
        self.collision_set = state.collision_set
        self._space = space
        self._steps = [[self._policy_step(robot)] for robot in range(len(state.vertices))]
        self._coupled = [i for i in space.active_robots(state) if state.collision_set >> i & 1]
        self._following = sorted(set(range(len(self._steps))).difference(self._coupled))
        for robot in self._coupled:
            self._steps[robot] += self._other_steps(robot)
        self._priced_f = self._price_steps(guide, deadline) if self._coupled else state.f

    def is_whole(self, choice: tuple[int, ...]) -> bool:
        return len(choice) == len(self._coupled)

    def extensions(self, choice: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
        """The policy's step comes last, so that it is popped first among equals."""
        for index in reversed(range(len(self._steps[self._coupled[len(choice)]]))):
            yield (*choice, index)

    def collisions(self, choice: tuple[int, ...]) -> int:
        """The paper's Psi, among the robots whose step is known."""
        colliding = 0
        entering: dict[int, int] = {}
        moving: dict[tuple[int, int], int] = {}
        for robot, step in self._chosen(choice):
            here = self.state.vertices[robot]
            for other in (entering.get(step.vertex), moving.get((step.vertex, here))):
                if other is not None:
                    colliding |= 1 << robot | 1 << other
            entering[step.vertex] = moving[here, step.vertex] = robot
        return colliding

    def bound(self, choice: tuple[int, ...]) -> float:
        """No neighbour that completes this choice has a lower f."""
        priced = self._priced_f + sum(step.excess for _, step in self._chosen(choice))
        return max(self.state.f, priced)

    def cost(self, choice: tuple[int, ...]) -> float:
        return sum(step.cost for _, step in self._chosen(choice))

    def neighbour(self, choice: tuple[int, ...]) -> State:
        state, steps = self.state, [step for _, step in sorted(self._chosen(choice))]
        vertices = tuple(step.vertex for step in steps)
        finished = sum(step.finishes << robot for robot, step in enumerate(steps))
        visited = state.visited | self._space.goals_at(vertices)
        g = state.g + self.cost(choice)
        if any(choice):
            return State(vertices, visited, finished, g, self.bound(choice) - g, state)
        # What is left of an optimal policy is optimal, so this neighbour needs no sequencing.
        steps_in = state.steps_into_policy + 1
        return State(vertices, visited, finished, g, state.f - g, state, state.policy, steps_in)

    def _chosen(self, choice: tuple[int, ...]) -> Iterator[tuple[int, Step]]:
        for robot in self._following:
            yield robot, self._steps[robot][0]
        for robot, index in zip(self._coupled, choice, strict=False):
            yield robot, self._steps[robot][index]

    def _policy_step(self, robot: int) -> Step:
        assert self.state.policy is not None
        path, time = self.state.policy[robot], self.state.steps_into_policy
        if time + 1 >= len(path):
            return Step(path[-1], 0.0, finishes=True)
        cost = self._space.instance.graph.steps(path[time])[path[time + 1]]
        return Step(path[time + 1], cost, finishes=False)

    def _other_steps(self, robot: int) -> list[Step]:
        here = self.state.vertices[robot]
        moves = self._space.instance.graph.steps(here)
        steps = [Step(vertex, cost, finishes=False) for vertex, cost in moves.items()]
        if self._space.may_finish_at(here):
            steps.append(Step(here, 0.0, finishes=True))
        return [step for step in steps if step != self._steps[robot][0]]

    def _price_steps(self, guide: Guide, deadline: Deadline) -> float:
        """Set the excess of every step, and return the priced bound on the state's own f."""
        state, prices = self.state, guide.prices(self.state)
        rest = self._space.rest_of_instance(state)
        assert rest is not None
        robots = self._space.active_robots(state)
        places = list({*rest.starts, *(step.vertex for i in robots for step in self._steps[i])})
        heads = rest.goals + rest.destinations
        distances = np.zeros((len(prices.columns), len(places)))
        distances[: len(heads)] = rest.graph.distance_table(heads, places, deadline)
        onward = (distances - prices.columns[:, None]).min(axis=0)
        worth = dict(zip(places, onward.tolist(), strict=True))
        end_column = {end: len(rest.goals) + index for index, end in enumerate(rest.destinations)}
        for robot in robots:
            for index, step in enumerate(self._steps[robot]):
                staying = -float(prices.columns[end_column.get(step.vertex, -1)])
                after = staying if step.finishes else step.cost + worth[step.vertex]
                excess = after - worth[state.vertices[robot]]
                self._steps[robot][index] = step._replace(excess=excess)
        return state.g + prices.base + sum(worth[start] for start in rest.starts)
