"""One robot's tour as short segments, and how much of it a controller can be given at once."""

import bisect
import itertools
import math

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from ms_star_ros.dispatch.fleet_plan import Tour, Trajectory, UnsafePlanError
from ms_star_ros.fleet.geometry import FARTHEST, ROUNDING, Polyline, as_columns

# A controller rounds a right angle, but skips the tip of anything much sharper.
REVERSAL = math.radians(100)
# A route comes back on itself where the way round is this many times the way across.
DETOUR = 2.0
MAX_SEGMENTS = 1_000_000
# Metres. The speed on a shorter segment is mostly rounding.
_SHORTEST_TIMED = 0.01
# Two speeds that differ by less than this share are the same.
_SAME_SPEED = 0.01


class Route:
    """Segment k leads from waypoint k to k + 1, in the plan between `leaves[k]` and `arrives[k]`.

    Waits have no segments. A robot that never moves has a single one, of no length.
    The `lead_in` is what is left of the route before. It has negative times, and ends at waypoint
    `tour_start`. `turns` holds the change of direction at each waypoint, and `limits` the speed
    limit on each segment.
    """

    def __init__(
        self, name: str, tour: Tour, longest_segment: float, lead_in: Trajectory = ()
    ) -> None:
        _check(name, tour, longest_segment)
        self.name = name
        self.leaves: list[float] = []
        self.arrives: list[float] = []
        trajectory = [*lead_in, *tour.trajectory]
        points = [complex(*trajectory[0][1:])]
        waypoint_of_entry = [0]
        for (leaves, _, _), (arrives, x, y) in itertools.pairwise(trajectory):
            tail, span = points[-1], complex(x, y) - points[-1]
            if (count := math.ceil((abs(span) - 2 * ROUNDING) / longest_segment)) > 0:
                times = [leaves + (arrives - leaves) * step / count for step in range(count + 1)]
                points += [tail + span * step / count for step in range(1, count + 1)]
                self.leaves += times[:-1]
                self.arrives += times[1:]
            waypoint_of_entry.append(len(points) - 1)
        if len(points) == 1:
            points, self.leaves, self.arrives = points * 2, [0.0], [0.0]
        self.line = Polyline(points)
        self.segments = len(self.leaves)
        self.tour_start = waypoint_of_entry[len(lead_in)]
        self.stops = [(waypoint_of_entry[len(lead_in) + stop.entry], stop) for stop in tour.stops]
        spans = np.diff(points)
        self.turns: NDArray[np.float64] = np.zeros(len(points))
        self.turns[1:-1] = np.abs(np.angle(spans[1:] * spans[:-1].conj()))
        limits = self._read_limits(tour.speed)
        self.speed, self.limits = tour.speed, limits or [math.inf] * self.segments
        self.tells_limits = bool(limits)
        self._slowdowns = (np.flatnonzero(np.less(self.limits[1:], self.limits[:-1])) + 1).tolist()
        # Metres that the robot could have driven meanwhile with no limits.
        slowness = np.maximum(tour.speed / np.array(self.limits), 1)
        self._unlimited = [0.0, *np.cumsum(np.diff(self.line.marks) * slowness).tolist()]

    def waypoint_ahead(self, along: float, metres: float) -> int:
        """The first that is at least as far on, in time, as so many metres are with no limit."""
        segment, marks = min(self.line.passed(along), self.segments - 1), self.line.marks
        slowness = max(self.speed / self.limits[segment], 1)
        wanted = self._unlimited[segment] + (along - marks[segment]) * slowness + metres
        return bisect.bisect_left(self._unlimited, wanted - ROUNDING)

    def slowdown_after(self, along: float) -> int:
        """The next waypoint at which the limit falls, or else the last."""
        index = bisect.bisect_right(self._slowdowns, self.line.passed(along))
        return int(self._slowdowns[index]) if index < len(self._slowdowns) else self.segments

    def top_speed(self) -> float:
        return float(np.nan_to_num(self._speeds()).max())

    def time_at(self, along: float) -> float:
        """When the plan has the robot drive on from there."""
        segment, marks = self.line.passed(along), self.line.marks
        if segment >= self.segments:
            return self.arrives[-1]
        share = max(0.0, along - marks[segment]) / (marks[segment + 1] - marks[segment])
        return self.leaves[segment] + share * (self.arrives[segment] - self.leaves[segment])

    def trajectory(self, start: float, end: int) -> list[tuple[float, float, float]]:
        """The part from so far along to a waypoint, with the plan's times."""
        entries = []
        for segment in range(self.line.passed(start), end):
            along = max(start, self.line.marks[segment])
            tail, head = self.line.point_at(along), self.line.points[segment + 1]
            entries.append((self.time_at(along), tail.real, tail.imag))
            entries.append((self.arrives[segment], head.real, head.imag))
        return entries

    def piece_limits(self, near: float) -> list[int]:
        """For each waypoint, the last that a piece from there may reach.

        It stops at the next reversal, and before the route comes back `near` itself.
        So on one piece, where a robot is tells how far it has come.
        """
        points, marks = np.array(self.line.points), np.array(self.line.marks)
        limits = np.full(len(points), self.segments)
        reversals = np.flatnonzero(self.turns > REVERSAL)
        limits[reversals - 1] = reversals
        early, late = cKDTree(as_columns(points)).query_pairs(near, output_type="ndarray").T
        returns = marks[late] - marks[early] > DETOUR * np.abs(points[late] - points[early])
        np.minimum.at(limits, early[returns], late[returns] - 1)
        return list(np.minimum.accumulate(limits[::-1])[::-1].tolist())

    def _speeds(self) -> NDArray[np.float64]:
        """On each segment. It is not a number if the segment's times tell nothing."""
        metres, seconds = np.diff(self.line.marks), np.subtract(self.arrives, self.leaves)
        return metres / np.where((metres > _SHORTEST_TIMED) & (seconds > 0), seconds, math.nan)

    def _read_limits(self, top: float) -> list[float]:
        """A plan has its robots drive as fast as they may. Empty if it is too short to tell."""
        limits, limit, speeds = list[float](), math.nan, self._speeds()
        if np.fmin.reduce(speeds) >= (1 - _SAME_SPEED) * top:
            return [math.inf] * self.segments
        for segment, speed in enumerate(speeds.tolist()):
            if not (math.isnan(speed) or math.isclose(speed, min(limit, top), rel_tol=_SAME_SPEED)):
                is_limited = speed < (1 - _SAME_SPEED) * top
                limit = max(round(speed, 4), ROUNDING) if is_limited else math.inf
            if not math.isnan(limit):
                limits += [limit] * (segment + 1 - len(limits))
        return limits


def _check(name: str, tour: Tour, longest_segment: float) -> None:
    entries = np.array(tour.trajectory, dtype=np.float64).reshape(-1, 3)
    numbers = [number for stop in tour.stops for number in (stop.heading or 0.0, stop.stay)]
    if not len(entries) or not np.isfinite([*entries.flat, *numbers, tour.speed]).all():
        raise UnsafePlanError(f"the tour of {name} is empty or not finite")
    seconds, across, up = np.diff(entries, axis=0).T
    if entries[0, 0] < 0 or (seconds <= 0).any():
        raise UnsafePlanError(f"the times of {name} do not rise from 0")
    if np.hypot(across, up).sum() > MAX_SEGMENTS * longest_segment:
        raise UnsafePlanError(f"the tour of {name} is too long for a robot of its size")
    if np.abs(entries[:, 1:]).max() > FARTHEST:
        raise UnsafePlanError(f"the tour of {name} is beyond any map")
    if not all(0 <= stop.entry < len(entries) for stop in tour.stops):
        raise UnsafePlanError(f"{name} has a goal at a waypoint that its tour lacks")
