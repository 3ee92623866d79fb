"""Who must have cleared each place before the next robot enters it.

Of two segments that come within two radii, the robot that the plan has there first goes first.
Robots that keep this order never touch, whatever their delays, and if the order has no cycle,
one of them can always move. Both are checked here, so the plan may come from any planner.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import breadth_first_order, connected_components
from scipy.spatial import cKDTree

from ms_star_ros import _native
from ms_star_ros.dispatch.fleet_plan import FleetPlan, Trajectory, UnsafePlanError
from ms_star_ros.dispatch.releasing.route import Route
from ms_star_ros.fleet.geometry import Points, Polyline, as_columns, closest_approach

Indices = NDArray[np.int32]
# Metres by which a plan may fall short of two radii: neighbouring lanes are exactly that far apart.
SLACK = 0.002
# Segment lengths in radii, each with the slack that is used. Robots that follow each other closely
# round a ring need finer segments, and a planner that rounds its points may need all of the slack.
_ATTEMPTS = ((1.0, SLACK / 40), (1.0, SLACK), (0.2, SLACK))


class Precedence:
    """`lead_ins` come before the tours. They are parts of a plan that was checked already."""

    def __init__(self, plan: FleetPlan, lead_ins: Mapping[str, Trajectory] | None = None) -> None:
        if not plan.tours or not 0 < plan.robot_radius < np.inf:
            raise UnsafePlanError("it has no robots, or no robot_radius")
        self.spacing = 2 * plan.robot_radius
        for grain, slack in _ATTEMPTS:
            self._cut_into_segments(plan, lead_ins or {}, grain * plan.robot_radius)
            self._check_apart(plan)
            segments = self._robot, self._tails, self._heads, self._leaves, self._arrives
            first, second = _native.order_segments(*segments, self.spacing - slack)
            stuck = self._robots_in_a_cycle(first, second)
            if not stuck:
                break
        else:
            raise UnsafePlanError(f"{', '.join(stuck)} would each wait for another")
        first, second = self._with_queues_outside_rooms(first, second)
        by_later = np.argsort(second, kind="stable")
        self._awaited = np.column_stack([self._robot[first], self._index[first] + 1])[by_later]
        self._rows = np.searchsorted(second[by_later], np.arange(len(self._index) + 1)).tolist()
        self._offsets = np.flatnonzero(self._index == 0).tolist()

    def waits(self, robot: int, segment: int) -> list[list[int]]:
        """Each other robot that it must wait for, and how many segments that must have cleared."""
        row = self._offsets[robot] + segment
        return list(self._awaited[self._rows[row] : self._rows[row + 1]].tolist())

    def approaching(self, places: list[complex], clearance: float) -> dict[int, list[int]]:
        """For each robot, its segments that lead nearer than `clearance` to any of `places`."""
        points = np.array(places)
        place, segment = self._around(points, clearance + self._longest / 2)
        tails = self._tails[segment]
        distances, _ = closest_approach(points[place], tails, self._heads[segment])
        # A robot that is too near already may still drive away.
        allowed = np.minimum(clearance, np.abs(points[place] - tails) - SLACK)
        found: dict[int, list[int]] = {}
        for near in np.unique(segment[distances < allowed]):
            found.setdefault(int(self._robot[near]), []).append(int(self._index[near]))
        return found

    def overlap(self, robot: int, segment: int, line: Polyline) -> float:
        """By how much a robot on that segment may come too near one that is anywhere on `line`."""
        ends = np.array(self.routes[robot].line.points[segment : segment + 2])
        points = np.array(line.points)
        to_segment, _ = closest_approach(points, ends[:1], ends[1:])
        to_line, _ = closest_approach(ends[:, None], points[:-1], points[1:])
        return float(self.spacing - SLACK - min(to_segment.min(), to_line.min()))

    def _cut_into_segments(
        self, plan: FleetPlan, lead_ins: Mapping[str, Trajectory], longest: float
    ) -> None:
        """Number the segments of all robots in one row."""
        self.routes = routes = [
            Route(name, tour, longest, lead_ins.get(name, ())) for name, tour in plan.tours.items()
        ]
        self._longest = longest
        self._robot = np.repeat(np.arange(len(routes)), [route.segments for route in routes])
        self._index = np.concatenate([np.arange(route.segments) for route in routes])
        self._tails = np.concatenate([route.line.points[:-1] for route in routes])
        self._heads = np.concatenate([route.line.points[1:] for route in routes])
        self._leaves = np.concatenate([route.leaves for route in routes])
        self._arrives = np.concatenate([route.arrives for route in routes])
        self._tree = cKDTree(as_columns((self._tails + self._heads) / 2), balanced_tree=False)

    def _around(self, points: Points, reach: float) -> tuple[Indices, Indices]:
        """Pairs of a point and a segment whose middle is within `reach` of it."""
        tree = cKDTree(as_columns(points))
        pairs = tree.sparse_distance_matrix(self._tree, reach, output_type="ndarray")
        return pairs["i"], pairs["j"]

    def _check_apart(self, plan: FleetPlan) -> None:
        """On the plan's own times they must keep their distance, or no less if they start near."""
        tracks = [np.array(tour.trajectory, float) for tour in plan.tours.values()]
        tracks = [np.vstack([[0, *at[0, 1:]], at]) if at[0, 0] else at for at in tracks]
        for one, other, _, gap in _native.near_misses(tracks, self.spacing, SLACK):
            names = f"{self.routes[one].name} and {self.routes[other].name}"
            raise UnsafePlanError(f"{names} come within {gap:.3f} m of each other")

    def _with_queues_outside_rooms(
        self, first: Indices, second: Indices
    ) -> tuple[Indices, Indices]:
        """A robot that would still be in a stop's room when the stay ends waits outside, if it can.

        That spares a new plan. Safety does not rest on it, but on releasing/rooms.py.
        """
        for robot, route in enumerate(self.routes):
            for waypoint, stop in route.stops:
                if not (stop.room and waypoint < route.segments):
                    continue
                departure = int(np.searchsorted(self._robot, robot)) + waypoint
                gaps, _ = closest_approach(self._tails[[departure]], self._tails, self._heads)
                near = np.flatnonzero((gaps < stop.room + self.spacing) & (self._robot != robot))
                breaks = np.flatnonzero((np.diff(near) > 1) | (self._index[near[1:]] == 0)) + 1
                before = breadth_first_order(self._graph(first, second).T.tocsr(), departure)[0]
                entries = [
                    visit[0]
                    for visit in np.split(near, breaks)
                    if len(visit) and self._arrives[visit[-1]] > self._leaves[departure]
                    if self._index[visit[0]] and visit[0] not in before
                ]
                first = np.append(first, [departure] * len(entries)).astype(np.int32)
                second = np.append(second, entries).astype(np.int32)
        return first, second

    def _graph(self, first: Indices, second: Indices) -> coo_matrix:
        following = np.flatnonzero(self._index)
        arcs = np.r_[first, following - 1], np.r_[second, following]
        return coo_matrix((np.ones(len(arcs[0])), arcs), shape=(len(self._index),) * 2)

    def _robots_in_a_cycle(self, first: Indices, second: Indices) -> list[str]:
        _, labels = connected_components(self._graph(first, second), connection="strong")
        stuck = np.unique(self._robot[np.bincount(labels)[labels] > 1])
        return [self.routes[robot].name for robot in stuck]
