"""An area of a floor that has rules."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ms_star_ros.model import limits
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.options import Rule

Point = tuple[float, float]

SPEED_RULE = Rule("metres a second, for the timing", minimum=0.001, maximum=1000)
_FARTHEST = 1e9


@dataclass(frozen=True)
class Zone:
    """`area` is a polygon in metres. Raises ProblemError, without the name.

    Inside it, a robot's centre keeps below `speed`, and falls back against the direction
    `one_way` by at most two radii. While it is `closed`, the whole robot stays out.
    """

    name: str
    area: tuple[Point, ...]
    one_way: Point | None = None
    speed: float | None = None
    closed: bool = False

    def __post_init__(self) -> None:
        limits.check_count(len(self.area), limits.MAX_CORNERS, "corners")
        if not all(abs(number) < _FARTHEST for corner in self.area for number in corner):
            raise ProblemError("its area has a corner that is not a finite place")
        # Many tools repeat the first corner at the end.
        pairs = zip(self.area, (*self.area[1:], *self.area[:1]), strict=True)
        object.__setattr__(self, "area", tuple(at for at, following in pairs if at != following))
        if len(self.area) < 3:
            raise ProblemError("its area needs three different corners at least")
        if _crosses_itself(self.corners):
            raise ProblemError("its area crosses itself; list the corners in order round it")
        if self.one_way is not None and not 0 < math.hypot(*self.one_way) < math.inf:
            raise ProblemError("one_way has no length; give a direction, such as [1, 0]")
        if self.speed is not None and not self.speed > 0:
            raise ProblemError("its speed must be above 0; to keep robots out, write closed: true")
        if self.speed is not None:
            SPEED_RULE.checked("its speed", self.speed, 1.0)

    @cached_property
    def corners(self) -> NDArray[np.complex128]:
        return np.array([complex(*corner) for corner in self.area])

    @property
    def direction(self) -> complex:
        """A unit vector, or 0."""
        return complex(*self.one_way) / math.hypot(*self.one_way) if self.one_way else 0j

    def holds(self, points: ArrayLike, grown: float = 0) -> NDArray[np.bool_]:
        """Whether each point, as x + yj, is inside the area with so many metres added all round."""
        every, corners = np.atleast_1d(np.asarray(points, complex)), self.corners
        is_near = np.ones(len(every), bool)
        for own, theirs in ((corners.real, every.real), (corners.imag, every.imag)):
            is_near &= (theirs >= own.min() - grown) & (theirs <= own.max() + grown)
        near = every[is_near]
        inside, distances = np.zeros(len(near), bool), np.full(len(near), np.inf)
        for tail, head in zip(np.roll(corners, 1), corners, strict=True) if len(near) else ():
            shares = (near - tail) / (head - tail)
            gaps = abs(shares - shares.real.clip(0, 1)) * abs(head - tail)
            distances, rises = np.minimum(distances, gaps), head.imag > near.imag
            inside ^= (rises != (tail.imag > near.imag)) & (rises == (shares.imag > 0))
        is_near[is_near] = np.where(inside, distances, -distances) > -grown
        return is_near

    def fallback(self, points: NDArray[np.complex128], grown: float = 0) -> float:
        """The most that a way, given as closely spaced points, goes back against `one_way`."""
        inside = np.flatnonzero(self.holds(points, grown)) if self.one_way else np.empty(0, int)
        visits = np.split(inside, np.flatnonzero(np.diff(inside) > 1) + 1)
        alongs = ((points[visit] * self.direction.conjugate()).real for visit in visits)
        return max(float((np.maximum.accumulate(at) - at).max(initial=0)) for at in alongs)


def _crosses_itself(corners: NDArray[np.complex128]) -> bool:
    """Sides that only touch, or lie on each other, count too."""
    tails, spans = corners[:, None], (np.roll(corners, -1) - corners)[:, None]
    # In the frame of each side, which then runs from 0 to 1.
    starts = (corners - tails) / spans
    ends = np.roll(starts, -1, axis=1)
    one, other = starts.imag.round(9), ends.imag.round(9)
    is_in_line = (one == 0) & (other == 0)
    meeting = starts.real + (ends - starts).real * one / np.where(one == other, 1, one - other)
    low = np.where(is_in_line, np.minimum(starts.real, ends.real), meeting)
    high = np.where(is_in_line, np.maximum(starts.real, ends.real), meeting)
    apart = (np.arange(len(corners)) - np.arange(len(corners))[:, None]) % len(corners)
    doubles_back = (apart == 1) & is_in_line & (low < 1 - 1e-9)
    meets = (one * other <= 0) & (low <= 1) & (high >= 0)
    return bool((doubles_back | (meets & (apart > 1) & (apart < len(corners) - 1))).any())
