"""Where one simulated robot has really been, at each moment."""

import bisect
import itertools
from collections.abc import Iterable

import numpy as np

from ms_star_ros.fleet.geometry import ROUNDING, Polyline, Pose, closest_approach, turn_between
from ms_star_ros.model.worlds import Point

Trajectory = tuple[tuple[float, float, float], ...]
_SAME_PLACE = 1e-9
SAME_YAW = 1e-5


class Track:
    """It keeps only the moments at which the robot's velocity or its yaw has changed."""

    def __init__(self, start: Pose) -> None:
        self._times, self._poses = [0.0], [start]

    def extend(self, way: Polyline | None, yaw: float, now: float, seconds: float) -> bool:
        """The robot has driven this way in the last seconds, or none. Returns whether it has."""
        if way is None:
            self._append(now, Pose(self._poses[-1].position, yaw))
            return False
        for point, along in zip(way.points[1:], way.marks[1:], strict=True):
            self._append(now - seconds * (1 - along / way.length), Pose(point, yaw))
        return True

    def point_at(self, time: float) -> Point:
        position = self._pose_at(time).position
        return position.real, position.imag

    def nearest(self, point: complex, since: float, until: float) -> float:
        """The last moment at which it was nearest to the point, on a pass between those times."""
        times = np.array(self._moments(since, until))
        corners = np.array([self._pose_at(time).position for time in times.tolist()])
        distances, shares = closest_approach(np.array(point), corners[:-1], corners[1:])
        best = int(np.flatnonzero(distances <= distances.min() + ROUNDING)[-1])
        moment = float(times[best] + shares[best] * (times[best + 1] - times[best]))
        # A stop counts as made a little before the robot is there.
        for later in itertools.islice(self._times, bisect.bisect(self._times, moment), None):
            tail, head = (np.array(self._pose_at(time).position) for time in (moment, later))
            distance, share = closest_approach(np.array(point), tail, head)
            if distance > abs(tail - point) - ROUNDING:
                break
            moment += float(share) * (later - moment)
        return moment

    def facing(self, wanted: Pose, since: float, until: float) -> float:
        """The moment between those times at which it had that yaw, and was nearest that place."""

        def miss(time: float) -> tuple[bool, float]:
            position, yaw = self._pose_at(time)
            return turn_between(yaw, wanted.yaw) > SAME_YAW, abs(position - wanted.position)

        return min(self._moments(since, until), key=miss)

    def as_trajectory(
        self, moments: Iterable[float], busy_until: float
    ) -> tuple[Trajectory, tuple[float, ...], list[int]]:
        """Also the yaw at each entry, and the entry at each of the `moments`."""
        marks = [round(moment, 6) for moment in moments]
        stands = len(self._poses) > 1 and self._poses[-1] == self._poses[-2]
        own = self._times[: len(self._times) - stands]
        times = sorted({*marks, *(round(time, 6) for time in (*own, max(busy_until, own[-1])))})
        poses = [self._pose_at(time) for time in times]
        entries = ((time, at.real, at.imag) for time, (at, _) in zip(times, poses, strict=True))
        headings = tuple(round(pose.yaw, 6) for pose in poses)
        return tuple(entries), headings, [bisect.bisect_left(times, mark) for mark in marks]

    def _moments(self, since: float, until: float) -> list[float]:
        first, last = bisect.bisect_right(self._times, since), bisect.bisect(self._times, until)
        return [since, *self._times[first:last], max(since, until)]

    def _pose_at(self, time: float) -> Pose:
        index = bisect.bisect_left(self._times, time - ROUNDING)
        if index in (0, len(self._times)) or self._times[index] - time < ROUNDING:
            return self._poses[min(index, len(self._times) - 1)]
        before, after = self._times[index - 1 : index + 1]
        tail, head = self._poses[index - 1 : index + 1]
        share = (time - before) / (after - before)
        return Pose(tail.position + share * (head.position - tail.position), head.yaw)

    def _append(self, time: float, pose: Pose) -> None:
        times, poses = self._times, self._poses
        if time <= times[-1]:
            return
        if len(times) > 1 and abs(pose.yaw - poses[-1].yaw) < ROUNDING:
            velocity = (poses[-1].position - poses[-2].position) / (times[-1] - times[-2])
            foreseen = poses[-1].position + velocity * (time - times[-1])
            is_turning = not velocity and poses[-1].yaw != poses[-2].yaw
            if abs(foreseen - pose.position) < _SAME_PLACE and not is_turning:
                del times[-1], poses[-1]
        times.append(time)
        poses.append(pose)
