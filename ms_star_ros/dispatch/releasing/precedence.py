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

from ms_star_ros.dispatch.fleet_plan import FleetPlan, Trajectory, UnsafePlanError
from ms_star_ros.dispatch.releasing.route import Route
from ms_star_ros.fleet.geometry import ROUNDING, Points, Polyline, as_columns, closest_approach

Indices = NDArray[np.intp]
# Metres by which a plan may fall short of two radii: neighbouring lanes are exactly that far apart.
SLACK = 0.002
# Segment lengths in radii, each with the slack that is used. Robots that follow each other closely
# round a ring need finer segments, and a planner that rounds its points may need all of the slack.
_ATTEMPTS = ((1.0, SLACK / 40), (1.0, SLACK), (0.2, SLACK))


class Precedence:
    """`waits[robot][k]` lists (other robot, how many of its segments it must have cleared).

    `lead_ins` come before the tours. They are parts of a plan that was checked already.
    """

    def __init__(self, plan: FleetPlan, lead_ins: Mapping[str, Trajectory] | None = None) -> None:
        if not plan.tours or not 0 < plan.robot_radius < np.inf:
            raise UnsafePlanError("it has no robots, or no robot_radius")
        self.spacing = 2 * plan.robot_radius
        for grain, slack in _ATTEMPTS:
            self._cut_into_segments(plan, lead_ins or {}, grain * plan.robot_radius)
            first, second = np.hstack(
                [self._order(robot, slack) for robot in range(len(self.routes))]
            )
            stuck = self._robots_in_a_cycle(first, second)
            if not stuck:
                break
        else:
            raise UnsafePlanError(f"{', '.join(stuck)} would each wait for another")
        first, second = self._with_queues_outside_rooms(first, second)
        self.waits: list[dict[int, list[tuple[int, int]]]] = [{} for _ in self.routes]
        columns = self._robot[second], self._index[second], self._robot[first], self._index[first]
        for robot, segment, other, earlier in np.column_stack(columns).tolist():
            self.waits[robot].setdefault(segment, []).append((other, earlier + 1))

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
        self._middles = (self._tails + self._heads) / 2
        self._tree = cKDTree(as_columns(self._middles))
        self._trajectories = [np.array(tour.trajectory) for tour in plan.tours.values()]

    def _around(self, points: Points, reach: float) -> tuple[Indices, Indices]:
        """Pairs of a point and a segment whose middle is within `reach` of it."""
        tree = cKDTree(as_columns(points))
        pairs = tree.sparse_distance_matrix(self._tree, reach, output_type="ndarray")
        return pairs["i"], pairs["j"]

    def _order(self, robot: int, slack: float) -> Indices:
        """Two rows, the earlier and the later segment, between `robot` and those after it."""
        own = np.flatnonzero(self._robot == robot)
        mine, theirs = self._around(self._middles[own], self.spacing + self._longest)
        wanted = self._robot[theirs] > robot
        mine, theirs = own[mine[wanted]], theirs[wanted]
        distances, lead = self._encounters(mine, theirs)
        conflict = distances < self.spacing - slack
        mine, theirs, lead = mine[conflict], theirs[conflict], lead[conflict]
        for other in np.unique(self._robot[theirs]):
            self._check_apart(robot, other)
        # Only robots that start too near each other are there at the same time.
        lead = np.where(abs(lead) > ROUNDING, lead, self._leaves[theirs] - self._leaves[mine])
        first, second = np.where(lead >= 0, [mine, theirs], [theirs, mine])
        # A robot clears its segments in order, so only the last of them need be waited for.
        last_first = np.argsort(-first, kind="stable")
        keys = (second * len(self.routes) + self._robot[first])[last_first]
        kept = last_first[np.unique(keys, return_index=True)[1]]
        return np.array([first[kept], second[kept]])

    def _encounters(
        self, mine: Indices, theirs: Indices
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """How near each pair of segments comes, and by how many seconds mine is there first.

        Only ends are measured: segments are so short that two which cross conflict there too.
        """
        distances, leads = [], []
        for one, other, sign in ((mine, theirs, 1), (theirs, mine, -1)):
            tails, heads, leaves = self._tails[other], self._heads[other], self._leaves[other]
            for ends, times in ((self._tails, self._leaves), (self._heads, self._arrives)):
                distance, share = closest_approach(ends[one], tails, heads)
                distances.append(distance)
                leads.append(sign * (leaves + share * (self._arrives[other] - leaves) - times[one]))
        return np.min(distances, axis=0), np.choose(np.argmin(distances, axis=0), leads)

    def _check_apart(self, one: int, other: int) -> None:
        """On the plan's own times they must keep their distance, or gain it if they start near."""
        pair = self._trajectories[one], self._trajectories[other]
        times = np.union1d(pair[0][:, 0], pair[1][:, 0])
        here, there = (np.interp(times, t, x + 1j * y) for t, x, y in map(np.transpose, pair))
        gaps = there - here
        least, _ = closest_approach(np.zeros_like(gaps[1:]), gaps[:-1], gaps[1:])
        wanted = np.minimum(self.spacing, np.maximum.accumulate(np.abs(gaps[:-1])))
        too_near = least[least < wanted - SLACK]
        if too_near.size:
            names = f"{self.routes[one].name} and {self.routes[other].name}"
            raise UnsafePlanError(f"{names} come within {too_near.min():.3f} m of each other")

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
                first = np.append(first, [departure] * len(entries)).astype(np.intp)
                second = np.append(second, entries).astype(np.intp)
        return first, second

    def _graph(self, first: Indices, second: Indices) -> coo_matrix:
        following = np.flatnonzero(self._index)
        arcs = np.r_[first, following - 1], np.r_[second, following]
        return coo_matrix((np.ones(len(arcs[0])), arcs), shape=(len(self._index),) * 2)

    def _robots_in_a_cycle(self, first: Indices, second: Indices) -> list[str]:
        _, labels = connected_components(self._graph(first, second), connection="strong")
        stuck = np.unique(self._robot[np.bincount(labels)[labels] > 1])
        return [self.routes[robot].name for robot in stuck]
