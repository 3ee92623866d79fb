"""Who does which goal of a running mission: the soonest to get there, with old goals first."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

# Seconds of driving that each second of waiting is worth. It bounds how long a far goal is put off.
AGEING = 0.1
# Seconds that another robot must gain to take a goal over.
LEAST_GAIN = 10.0


@dataclass(frozen=True)
class Workload:
    """Robots and goals are numbers, and all times are seconds.

    `travel` has a column for each goal's first stop. Its rows are the robots, and then each goal's
    last stop. `tours` are those in force, in which a `begun` goal comes first. All tours together
    get no more than `capacity` goals, save for robots that would have none.
    """

    travel: NDArray[np.float64]
    durations: NDArray[np.float64]
    allowed: NDArray[np.bool_]
    ages: NDArray[np.float64]
    tours: list[list[int]]
    begun: Collection[int]
    capacity: int


Policy = Callable[[Workload], list[list[int]]]


def assign_soonest(work: Workload) -> list[list[int]]:
    """Builds the tours in the order of time. Goals that stay with a robot keep their order."""
    tours = _Tours(work)
    for robot, tour in enumerate(work.tours):
        if tour and tour[0] in work.begun:
            tours.append(robot, tour[0])
    while tours.scores.size:
        robot, goal = map(int, np.unravel_index(tours.scores.argmin(), tours.scores.shape))
        if np.isinf(tours.scores[robot, goal]):
            break
        tours.append(robot, tours.kept[robot][0] if tours.owners[goal] == robot else goal)
    return tours.built


class _Tours:
    """`kept` is what is left of each old tour. The lowest of `scores` is the next to append."""

    def __init__(self, work: Workload) -> None:
        self._work = work
        robots, goals = work.allowed.shape
        self.built: list[list[int]] = [[] for _ in range(robots)]
        self.kept = [list(tour) for tour in work.tours]
        self.owners = np.full(goals, -1)
        for robot, tour in enumerate(work.tours):
            self.owners[tour] = robot
        self._left = np.ones(goals, bool)
        self._free_at, self._rows = np.zeros(robots), np.arange(robots)
        self._room = work.capacity - sum(map(len, work.tours))
        self.scores = np.empty((robots, goals))
        for robot in range(robots):
            self._score(robot)

    def append(self, robot: int, goal: int) -> None:
        work, owner = self._work, int(self.owners[goal])
        self.built[robot].append(goal)
        self._free_at[robot] += work.travel[self._rows[robot], goal] + work.durations[goal]
        self._rows[robot] = len(self.built) + goal
        self._left[goal], self.scores[:, goal] = False, np.inf
        if owner >= 0:
            self.kept[owner].remove(goal)
        self._room -= owner < 0
        has_filled_up = owner < 0 and self._room == 0
        for changed in range(len(self.built)) if has_filled_up else {robot, owner} - {-1}:
            self._score(changed)

    def _score(self, robot: int) -> None:
        work, kept = self._work, self.kept[robot]
        travel, ends = work.travel[self._rows[robot]], work.travel[len(self.built) :]
        seconds = travel + LEAST_GAIN * (self.owners >= 0)
        if kept:
            # Going before the robot's next goal also costs what that goal then waits longer.
            seconds += travel + work.durations + ends[:, kept[0]] - travel[kept[0]]
            legs = work.durations[kept[:-1]] + ends[kept[:-1], kept[1:]]
            seconds[kept] = np.cumsum([travel[kept[0]], *legs])
        may_take = work.allowed[robot] & self._left
        if self._room <= 0 and (kept or self.built[robot]):
            may_take &= self.owners >= 0
        scores = self._free_at[robot] + seconds - AGEING * work.ages
        self.scores[robot] = np.where(may_take, scores, np.inf)
