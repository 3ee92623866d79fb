"""Makes any paths conflict-free, by waiting and by trading what is left of them.

This relies on interchangeable robots. It always ends: trading never lengthens what is left to
drive, and each step shortens it. The result has no robots that rotate in a cycle.
"""

from collections import deque
from collections.abc import Sequence

from ms_star_ros.graph.graph import Path
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.search.incumbent import without_final_waits


def settle(paths: Sequence[Path], deadline: Deadline) -> list[Path]:
    """Paths from the same starts, through the same vertices, to the same set of ends.

    Where two paths have the same end, one robot stops short of it.
    """
    fleet = _Fleet(paths)
    while moving := [robot for robot, ahead in enumerate(fleet.ahead) if ahead]:
        deadline.check()
        fleet.time += 1
        # Robots with little left go last, so that they do not park in front of the others.
        for robot in sorted(moving, key=lambda robot: -len(fleet.ahead[robot])):
            fleet.step(robot)
    return [without_final_waits(path) for path in fleet.driven]


class _Fleet:
    def __init__(self, paths: Sequence[Path]) -> None:
        self.time = 0
        self.driven = [[path[0]] for path in paths]
        self.ahead = [deque(path[1:]) for path in paths]
        self._occupant = {path[0]: robot for robot, path in enumerate(paths)}

    def step(self, robot: int) -> None:
        """Take this step for the robot, after the queue of robots in front of it."""
        queue = [robot]
        while queue:
            robot = queue[-1]
            if self._has_stepped(robot) or not self.ahead[robot]:
                queue.pop()
                continue
            wanted = self.ahead[robot][0]
            blocker = self._occupant.get(wanted, robot)
            if blocker == robot:
                self._stand_at(robot, self.ahead[robot].popleft())
            elif self._has_stepped(blocker):
                self._stand_at(robot, self.driven[robot][-1])
            elif blocker in queue:
                self._trade_round(queue[queue.index(blocker) :])
            else:
                if not self.ahead[blocker]:
                    self._hand_over(robot, blocker)
                queue.append(blocker)

    def _has_stepped(self, robot: int) -> bool:
        return len(self.driven[robot]) > self.time

    def _stand_at(self, robot: int, vertex: int) -> None:
        path = self.driven[robot]
        path.extend([path[-1]] * (self.time - len(path)))
        del self._occupant[path[-1]]
        self._occupant[vertex] = robot
        path.append(vertex)

    def _hand_over(self, robot: int, parked: int) -> None:
        """The parked robot drives on in the other's stead, and the other takes its place."""
        place = self.ahead[robot].popleft()
        self.ahead[parked] = self.ahead[robot]
        self.ahead[robot] = deque([place] if self.ahead[parked] else [])

    def _trade_round(self, cycle: list[int]) -> None:
        """Each robot stays, and takes over from the one that wanted its place."""
        rests = [self.ahead[robot] for robot in cycle]
        for rest, heir in zip(rests, cycle[1:] + cycle[:1], strict=True):
            self.ahead[heir] = rest
            self._stand_at(heir, rest.popleft())
