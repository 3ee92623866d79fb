"""Whether a changed map blocks what is left of a plan. It runs in the solver's process."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ms_star_ros.model.options import Options
from ms_star_ros.model.plan import RobotPlan
from ms_star_ros.model.worlds import Floor, Point

# Metres. Of several passes that come this near to being a robot's nearest, it may be on any.
_SAME_PASS = 0.3
# Metres that rounding may take from a margin, as when a growing map shifts its origin.
_ROUNDING = 0.001
_STEP = 0.02


@dataclass(frozen=True, eq=False)
class Blockage:
    """`visited` is by the plan's goal index. `before` is the floor that the plan was made for."""

    before: Floor
    after: Floor
    options: Options
    tours: Mapping[str, RobotPlan]
    positions: Mapping[str, Point]
    visited: Sequence[bool]

    def exists(self) -> bool:
        # Imported here, as the node's own process has no use for scipy.
        from ms_star_ros.floor.obstacles import Obstacles

        ahead = np.concatenate(
            [rest_of(tour, self.positions[name], self.visited) for name, tour in self.tours.items()]
        )
        margins = Obstacles(self.after, self.options).margins(ahead)
        tight = margins < -_ROUNDING
        if not tight.any():
            return False
        # A robot that drives out of a tight dock was short of room when the plan was made too.
        planned = Obstacles(self.before, self.options).margins(ahead[tight])
        return bool((margins[tight] < planned - _ROUNDING).any())


def rest_of(tour: RobotPlan, position: Point, visited: Sequence[bool]) -> NDArray[np.float64]:
    """Closely spaced points on the part of the tour that a robot at `position` has yet to drive."""
    corners = np.array(tour.trajectory)[:, 1:]
    metres = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(corners, axis=0).T))])
    along = np.union1d(metres, np.arange(0, metres[-1], _STEP))
    points = np.column_stack([np.interp(along, metres, axis) for axis in corners.T])

    last_goal, next_goal = 0.0, metres[-1]
    for goal, waypoint in zip(tour.goals, tour.goal_waypoints, strict=True):
        if not visited[goal]:
            next_goal = metres[waypoint]
            break
        last_goal = metres[waypoint]
    distances = np.hypot(*(points[along <= next_goal] - position).T)
    passes = np.flatnonzero(distances <= distances.min() + _SAME_PASS)
    # Another robot may have visited this one's goal in passing, so it can be short of that still.
    beyond_last_goal = passes[along[passes] >= last_goal]
    return points[(beyond_last_goal if len(beyond_last_goal) else passes)[0] :]
