"""One robot's tour as short segments, and its legs: the parts that can be driven in one go."""

import cmath
import itertools
import math

import numpy as np
from scipy.spatial import cKDTree

from ms_star_ros.dispatch.fleet_plan import Tour, UnsafePlanError
from ms_star_ros.dispatch.geometry import FARTHEST, ROUNDING, Polyline, as_columns

# A controller rounds a right angle, but skips the tip of anything much sharper.
REVERSAL = math.radians(100)
# A route comes back on itself where the way round is this many times the way across.
DETOUR = 2.0
MAX_SEGMENTS = 1_000_000


class Route:
    """Segment k leads from waypoint k to k + 1, in the plan between `leaves[k]` and `arrives[k]`.

    Waits have no segments. A robot that never moves has a single one, of no length.
    """

    def __init__(self, name: str, tour: Tour, longest_segment: float) -> None:
        _check(name, tour, longest_segment)
        self.name = name
        self.leaves: list[float] = []
        self.arrives: list[float] = []
        points = [complex(*tour.trajectory[0][1:])]
        waypoint_of_entry = [0]
        for (leaves, _, _), (arrives, x, y) in itertools.pairwise(tour.trajectory):
            tail, span = points[-1], complex(x, y) - points[-1]
            count = math.ceil((abs(span) - 2 * ROUNDING) / longest_segment)
            for step in range(count):
                points.append(tail + span * (step + 1) / count)
                self.leaves.append(leaves + (arrives - leaves) * step / count)
                self.arrives.append(leaves + (arrives - leaves) * (step + 1) / count)
            waypoint_of_entry.append(len(points) - 1)
        if len(points) == 1:
            points, self.leaves, self.arrives = points * 2, [0.0], [0.0]
        self.line = Polyline(points)
        self.segments = len(self.leaves)
        self.headings = {waypoint_of_entry[entry]: yaw for entry, yaw in tour.headings.items()}
        self.goals: dict[int, list[int]] = {}
        for goal, entry in tour.visits.items():
            self.goals.setdefault(waypoint_of_entry[entry], []).append(goal)

    def top_speed(self) -> float:
        seconds = np.subtract(self.arrives, self.leaves)
        return float((np.diff(self.line.marks) / np.maximum(seconds, ROUNDING)).max())

    def end_of_leg(self, start: int, near: float) -> int:
        """The next goal or reversal, or the last waypoint before the route comes back `near`.

        So on one leg, where a robot is tells how far it has come.
        """
        end = next(point for point in itertools.count(start + 1) if self._ends_a_leg(point))
        points = np.array(self.line.points[start : end + 1])
        marks = np.array(self.line.marks[start : end + 1])
        early, late = cKDTree(as_columns(points)).query_pairs(near, output_type="ndarray").T
        across = np.abs(points[late] - points[early])
        returns = late[marks[late] - marks[early] > DETOUR * across]
        return start + int(returns.min()) - 1 if returns.size else end

    def _ends_a_leg(self, waypoint: int) -> bool:
        if waypoint == self.segments or waypoint in self.goals or waypoint in self.headings:
            return True
        before, here, after = self.line.points[waypoint - 1 : waypoint + 2]
        return abs(cmath.phase((after - here) / (here - before))) > REVERSAL


def _check(name: str, tour: Tour, longest_segment: float) -> None:
    entries = np.array(tour.trajectory, dtype=np.float64).reshape(-1, 3)
    if not len(entries) or not np.isfinite([*entries.flat, *tour.headings.values()]).all():
        raise UnsafePlanError(f"the tour of {name} is empty or not finite")
    seconds, across, up = np.diff(entries, axis=0).T
    if entries[0, 0] < 0 or (seconds <= 0).any():
        raise UnsafePlanError(f"the times of {name} do not rise from 0")
    if np.hypot(across, up).sum() > MAX_SEGMENTS * longest_segment:
        raise UnsafePlanError(f"the tour of {name} is too long for a robot of its size")
    if np.abs(entries[:, 1:]).max() > FARTHEST:
        raise UnsafePlanError(f"the tour of {name} is beyond any map")
    if not all(0 <= entry < len(entries) for entry in (*tour.visits.values(), *tour.headings)):
        raise UnsafePlanError(f"{name} has a goal at a waypoint that its tour lacks")
