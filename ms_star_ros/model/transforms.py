"""A tree of frames that move, which answers as tf2 does when asked for the latest transform."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import ChainMap
from dataclasses import dataclass, field
from typing import NamedTuple

from ms_star_ros.model.errors import ProblemError

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]  # x, y, z, w

# Seconds of each frame's motion that are kept, as in tf2.
_HISTORY = 10.0
# A stamp this many seconds before the newest is no late message: the clock was set back.
_CLOCK_RESET = 2.0


class Transform(NamedTuple):
    """A frame's pose in another. It stays in three dimensions, since a sensor may be tilted."""

    translation: Vector = (0.0, 0.0, 0.0)
    rotation: Quaternion = (0.0, 0.0, 0.0, 1.0)

    @classmethod
    def on_floor(cls, x: float, y: float, yaw: float) -> Transform:
        return cls((x, y, 0.0), (0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)))

    @property
    def yaw(self) -> float:
        x, y, z, w = self.rotation
        return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)

    def __matmul__(self, inner: Transform) -> Transform:
        (x, y, z), (dx, dy, dz) = self.translation, _rotated(inner.translation, self.rotation)
        return Transform((x + dx, y + dy, z + dz), _product(self.rotation, inner.rotation))

    def inverse(self) -> Transform:
        x, y, z = self.translation
        back = _conjugate(self.rotation)
        return Transform(_rotated((-x, -y, -z), back), back)


@dataclass
class _Link:
    """A frame's poses in its parent. A static link has one, and no stamps."""

    parent: str
    poses: list[Transform] = field(default_factory=list)
    stamps: list[float] = field(default_factory=list)

    def insert(self, pose: Transform, stamp: float) -> None:
        index = bisect_left(self.stamps, stamp)
        if self.stamps[index : index + 1] != [stamp]:
            self.stamps.insert(index, stamp)
            self.poses.insert(index, pose)
        expired = bisect_left(self.stamps, self.stamps[-1] - _HISTORY)
        del self.stamps[:expired], self.poses[:expired]

    def at(self, stamp: float) -> Transform:
        index = bisect_left(self.stamps, stamp)
        # AMCL dates its transforms ahead, so its first ones are all later than the odometry.
        if index == 0:
            return self.poses[0]
        before, after = self.stamps[index - 1 : index + 1]
        share = (stamp - before) / (after - before)
        return _between(self.poses[index - 1], self.poses[index], share)


class TransformTree:
    """The frames of one TF topic. Those that it lacks are looked for in `shared`."""

    def __init__(self, shared: TransformTree | None = None) -> None:
        self._own: dict[str, _Link] = {}
        self._links: ChainMap[str, _Link] = ChainMap(self._own, shared._own if shared else {})

    def add(self, parent: str, child: str, pose: Transform, stamp: float | None) -> None:
        """No stamp means static. What tf2 refuses raises ProblemError, and changes nothing."""
        parent, child = parent.lstrip("/"), child.lstrip("/")
        norm = math.hypot(*pose.rotation)
        if not parent or not child or parent == child:
            raise ProblemError(f"a transform links the frames {parent!r} and {child!r}")
        if not (all(map(math.isfinite, pose.translation)) and abs(norm**2 - 1) < 0.01):
            raise ProblemError(
                f"the transform from {parent} to {child} is not finite, or has no unit quaternion"
            )
        x, y, z, w = (part / norm for part in pose.rotation)
        pose = Transform(pose.translation, (x, y, z, w))
        if stamp is None:
            self._own[child] = _Link(parent, [pose])
            return
        link = self._own.get(child)
        goes_on = link and link.stamps and stamp > link.stamps[-1] - _CLOCK_RESET
        if link is None or link.parent != parent or not goes_on:
            link = self._own[child] = _Link(parent)
        link.insert(pose, stamp)

    def has_own(self, frame: str) -> bool:
        """Whether this tree, and not the shared one, gives `frame` a parent."""
        return frame.lstrip("/") in self._own

    def lookup(self, frame: str, reference: str) -> tuple[Transform, float] | None:
        """The pose of `frame` in `reference`, at the last time that all links between them cover.

        Also that time, which is infinite if all are static. None if the frames are not connected.
        """
        down, up = self._ancestry(frame.lstrip("/")), self._ancestry(reference.lstrip("/"))
        common = next((name for name in down if name in up), None)
        if common is None:
            return None
        chains = [[self._links[name] for name in way[: way.index(common)]] for way in (down, up)]
        moving = [link for chain in chains for link in chain if link.stamps]
        stamp = min((link.stamps[-1] for link in moving), default=math.inf)
        poses = [Transform(), Transform()]
        for side, chain in enumerate(chains):
            for link in chain:
                poses[side] = link.at(stamp) @ poses[side]
        return poses[1].inverse() @ poses[0], stamp

    def _ancestry(self, frame: str) -> list[str]:
        frames = [frame]
        while (link := self._links.get(frames[-1])) and link.parent not in frames:
            frames.append(link.parent)
        return frames


def _conjugate(rotation: Quaternion) -> Quaternion:
    x, y, z, w = rotation
    return -x, -y, -z, w


def _product(first: Quaternion, second: Quaternion) -> Quaternion:
    (ax, ay, az, aw), (bx, by, bz, bw) = first, second
    return (
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
        aw * bw - ax * bx - ay * by - az * bz,
    )


def _rotated(vector: Vector, rotation: Quaternion) -> Vector:
    return _product(_product(rotation, (*vector, 0.0)), _conjugate(rotation))[:3]


def _between(start: Transform, end: Transform, share: float) -> Transform:
    """Along the straight line, and the shorter way round."""
    ends = zip(start.translation, end.translation, strict=True)
    x, y, z = (a + share * (b - a) for a, b in ends)
    *axis, cosine = _product(_conjugate(start.rotation), end.rotation)
    sine = math.copysign(math.hypot(*axis), cosine)
    angle = share * math.atan2(abs(sine), abs(cosine))
    i, j, k = (part * math.sin(angle) / (sine or 1.0) for part in axis)
    return Transform((x, y, z), _product(start.rotation, (i, j, k, math.cos(angle))))
