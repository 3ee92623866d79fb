"""The limited neighbours of a state, made one robot at a time.

With k robots coupled, a state has about 5^k neighbours. Choosing one robot's step at a time, and
bounding each partial choice by the state's prices, makes only those that the search gets to.
"""

from collections.abc import Iterator

import numpy as np

from ms_star_ros.model.deadline import Deadline
from ms_star_ros.search.guide import Guide, PolicyMaker
from ms_star_ros.search.remainder import remainder
from ms_star_ros.search.states import State, StateSpace, Step

Choice = tuple[int, ...]
"""The index of a step for each of the first few coupled robots. 0 is always the policy's."""


class Expansion:
    def __init__(
        self, state: State, space: StateSpace, guide: PolicyMaker, deadline: Deadline
    ) -> None:
        self.state = state
        self.collision_set = state.collision_set
        self._space = space
        self._steps = [[self._policy_step(robot)] for robot in range(len(state.steps))]
        self._coupled = [
            robot
            for robot in state.active_robots
            if state.collision_set >> robot & 1 and not state.steps[robot].steps_to_go
        ]
        self._following = sorted(set(range(len(self._steps))).difference(self._coupled))
        for robot in self._coupled:
            own = self._steps[robot]
            own += [step for step in space.all_steps(state, robot) if step != own[0]]
        # How much each step raises the priced bound on f. Only a plain instance has prices.
        self._excess: dict[tuple[int, Step], float] = {}
        self._priced_f = state.f
        if self._coupled and space.instance.is_plain:
            assert isinstance(guide, Guide)
            self._price_steps(guide, deadline)

    def is_whole(self, choice: Choice) -> bool:
        return len(choice) == len(self._coupled)

    def extensions(self, choice: Choice) -> Iterator[Choice]:
        """The policy's step comes last, so that it is popped first among equals."""
        for index in reversed(range(len(self._steps[self._coupled[len(choice)]]))):
            yield (*choice, index)

    def collisions(self, choice: Choice) -> int:
        """The paper's Psi, among the robots whose step is known."""
        colliding = 0
        entering: dict[int, int] = {}
        leaving: dict[int, tuple[int, int]] = {}
        longest_cycle = 2 if self._space.instance.may_rotate else len(self._steps)
        for robot, step in self._chosen(choice):
            here, ahead = self.state.steps[robot].place, step.place
            if (other := entering.setdefault(ahead, robot)) != robot:
                colliding |= 1 << robot | 1 << other
            queue = 1 << robot
            while ahead in leaving and queue.bit_count() < longest_cycle:
                other, ahead = leaving[ahead]
                if queue >> other & 1:
                    break
                queue |= 1 << other
                colliding |= queue if ahead == here else 0
            leaving[here] = robot, step.place
        return colliding

    def bound(self, choice: Choice) -> float:
        """No neighbour that completes this choice has a lower f."""
        if not self._excess:
            return self.state.f
        excess = sum(self._excess.get(chosen, 0) for chosen in self._chosen(choice))
        return max(self.state.f, self._priced_f + excess)

    def cost(self, choice: Choice) -> float:
        """What the steps add to g. For the makespan that is only a guess, which breaks ties."""
        costs = [step.cost for _, step in self._chosen(choice)]
        return self._space.instance.combine(costs or [0])

    def neighbour(self, choice: Choice) -> State:
        state = self.state
        steps = tuple(step for _, step in sorted(self._chosen(choice)))
        neighbour = self._space.after(state, steps)
        if any(choice):
            neighbour.h = max(self.bound(choice) - neighbour.g, 0)
        else:
            # What is left of an optimal policy is optimal, so this neighbour needs no sequencing.
            neighbour.h = state.f - neighbour.g
            neighbour.policy = state.policy
            neighbour.steps_into_policy = state.steps_into_policy + 1
        return neighbour

    def _chosen(self, choice: Choice) -> Iterator[tuple[int, Step]]:
        for robot in self._following:
            yield robot, self._steps[robot][0]
        for robot, index in zip(self._coupled, choice, strict=False):
            yield robot, self._steps[robot][index]

    def _policy_step(self, robot: int) -> Step:
        assert self.state.policy is not None
        (path, begins), time = self.state.policy[robot], self.state.steps_into_policy
        vertex = path[time + 1] if time + 1 < len(path) else None
        step = self._space.step(self.state, robot, begins.get(time), vertex)
        assert step is not None, "a policy ends where its robot may finish"
        return step

    def _price_steps(self, guide: Guide, deadline: Deadline) -> None:
        state, prices = self.state, guide.prices(self.state)
        left, robots = remainder(self._space.instance, state)[0], state.active_robots
        places = list({*left.starts, *(step.vertex for i in robots for step in self._steps[i])})
        heads = left.goals + left.destinations
        distances = np.zeros((len(prices.columns), len(places)))
        distances[: len(heads)] = left.graph.distance_table(heads, places, deadline)
        onward = (distances - prices.columns[:, None]).min(axis=0)
        worth = dict(zip(places, onward.tolist(), strict=True))
        end_column = {end: len(left.goals) + index for index, end in enumerate(left.destinations)}
        for robot in robots:
            for step in self._steps[robot]:
                staying = -float(prices.columns[end_column.get(step.vertex, -1)])
                after = staying if step.finishes else step.cost + worth[step.vertex]
                self._excess[robot, step] = after - worth[state.steps[robot].vertex]
        self._priced_f = state.g + prices.base + sum(worth[start] for start in left.starts)
