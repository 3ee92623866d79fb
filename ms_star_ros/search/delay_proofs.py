"""Proves that a few tours must lose time to each other, and finds the others that do so alike."""

from collections.abc import Callable

from ms_star_ros import _native
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.search.incumbent import Incumbent
from ms_star_ros.sequencing.bounds import Delay, greatest_below
from ms_star_ros.sequencing.tasks import Stops, Tasks, Tours

Option = tuple[Stops, bool, float]
"""Where a robot goes, whether it parks at the end, and what it can spare for the makespan."""

_STEPS_PER_SEARCH = 300_000
_WORK_PER_STEP = 4


class DelayProver:
    """For the makespan a delay is 0, or infinite if the tours cannot beat the incumbent."""

    def __init__(self, tasks: Tasks, incumbent: Incumbent, deadline: Deadline, effort: int) -> None:
        self._tasks = tasks
        self._incumbent = incumbent
        self._deadline = deadline
        self._most_steps = effort * _STEPS_PER_SEARCH

    def least_delay(self, tours: Tours, enough: float) -> float:
        """Tours may be cut short. Their robots then vanish at their last node."""
        return self._search([[self._option(tour)] for tour in tours], enough)

    def generalised(
        self, tours: Tours, cost: float, successors: Callable[[int], list[int]]
    ) -> Delay:
        """The shortest beginnings that cause the delay, and all next nodes with which they do.

        Robots that leave by the same corridor meet whatever lies beyond it. Without this, the
        program would try every pair of those places in turn.
        """
        legs = self._fewest_legs(tours, cost)
        options = [[self._option(nodes)] for nodes in legs]
        next_nodes = [[nodes[-1]] for nodes in legs]
        taken = {node for nodes in legs for node in nodes[:-1]}
        for robot, (*beginning, last) in enumerate(legs):
            heads = [
                head for head in successors(beginning[-1]) if head not in taken and head != last
            ]
            heads = [head for head in heads if self._tasks.allows(beginning[0], head)]
            own = {
                head: self._option([*beginning, head], only_arrives=True) for head in (last, *heads)
            }
            # Batches of heads, which are halved if the delay does not hold with all of them.
            batches = [heads] if heads else []
            while batches:
                batch = batches.pop()
                trial = [own[head] for head in next_nodes[robot] + batch]
                if self._search([*options[:robot], trial, *options[robot + 1 :]], cost) >= cost:
                    options[robot] = trial
                    next_nodes[robot] += batch
                elif len(batch) > 1:
                    batches += [batch[: len(batch) // 2], batch[len(batch) // 2 :]]
        return Delay([nodes[:-1] for nodes in legs], next_nodes, cost)

    def _fewest_legs(self, tours: Tours, cost: float) -> Tours:
        legs = list(tours)
        for robot, tour in enumerate(tours):
            # The delay grows with the legs that are kept, so bisect. One node means no robot.
            too_few, kept = 0, len(tour)
            while too_few + 1 < kept:
                trial = (too_few + kept) // 2
                legs[robot] = tour[:trial]
                holds = self.least_delay([nodes for nodes in legs if len(nodes) > 1], cost) >= cost
                too_few, kept = (too_few, trial) if holds else (trial, kept)
            legs[robot] = tour[:kept]
        return [nodes for nodes in legs if len(nodes) > 1]

    def _option(self, tour: list[int], *, only_arrives: bool = False) -> Option:
        """With `only_arrives`, it ends on coming to the first stop of its last node."""
        tasks, last = self._tasks, self._tasks.stops[tour[-1]]
        parks, spare = tour[-1] >= tasks.first_end, 0.0
        if tasks.instance.makespan:
            rest = 0 if parks else tasks.least_to_end(tour[0])[tour[-1]]
            most = greatest_below(self._incumbent.cost, self._incumbent.granularity)
            spare = most - tasks.lengths([tour])[0] - rest
        ending = [(last[0][0], 0)] if parks or only_arrives else [*last, (last[-1][0], 0)]
        return tasks.stops_of(tour[:-1]) + ending, parks, spare

    def _search(self, options: list[list[Option]], enough: float) -> float:
        instance = self._tasks.instance
        delay, steps = _native.least_delay(
            instance.graph.distances,
            options,
            instance.makespan,
            enough,
            self._most_steps,
            self._deadline.raise_if_over,
        )
        self._deadline.check(_WORK_PER_STEP * steps + 2_000)
        return delay
