"""Checks a trajectory against its floor's zones and speed mask."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ms_star_ros.model.worlds import Floor

# Borders are known to within a cell, since the planner lays them on the map's.
_BORDER_CELLS = 0.5
# Metres and seconds that are lost in rounding.
_SLACK = 1e-4


def zone_faults(floor: Floor, top_speed: float, track: NDArray[np.float64]) -> Iterator[str]:
    """Words to follow the robot's name. One that starts in a closed zone must only leave it."""
    if not (floor.zones or floor.speed_mask):
        return
    radius, border = floor.robot_radius, _BORDER_CELLS * floor.grid.resolution
    times, points, speeds = _sampled(track, border)

    def when(is_wrong: NDArray[np.bool_]) -> str:
        return f"at {times[is_wrong.argmax()]:.2f} s"

    for zone in floor.zones:
        if zone.closed and (is_inside := zone.holds(points, radius - border)).any():
            if not zone.holds(points[0], radius)[0]:
                yield f"enters the closed zone {zone.name} {when(is_inside)}"
            elif is_inside[-1]:
                yield f"does not leave the closed zone {zone.name}"
        if zone.speed and (is_fast := zone.holds(points) & (speeds > zone.speed)).any():
            yield f"drives faster than {zone.speed:g} m/s in zone {zone.name} {when(is_fast)}"
        if zone.fallback(points, -border) > 2 * radius + _SLACK:
            yield f"drives the wrong way in zone {zone.name}"
    if floor.speed_mask and (is_fast := speeds > floor.speed_mask.at(points, top_speed)).any():
        yield f"drives faster than the speed mask allows {when(is_fast)}"


def _sampled(
    track: NDArray[np.float64], spacing: float
) -> tuple[NDArray[np.float64], NDArray[np.complex128], NDArray[np.float64]]:
    """Times and points, with the least speed that the robot may have had on the way to each."""
    corners, seconds = track[:, 1] + 1j * track[:, 2], track[:, 0]
    metres = abs(np.diff(corners))
    counts = np.ceil(metres / spacing).clip(min=1).astype(int)
    legs = np.repeat(np.arange(len(metres)), counts)
    shares = (np.arange(len(legs)) + 1 - (counts.cumsum() - counts)[legs]) / counts[legs]
    times = np.append(0, seconds[legs] + shares * np.diff(seconds)[legs])
    speeds = np.append(0, ((metres - _SLACK) / np.diff(seconds))[legs])
    return times, np.interp(times, seconds, corners), speeds
