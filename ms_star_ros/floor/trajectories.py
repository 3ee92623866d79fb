"""Straightens ordered moves, and times them by who must have cleared a place first."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ms_star_ros import _native
from ms_star_ros.floor.crowd import Move
from ms_star_ros.floor.obstacles import Obstacles
from ms_star_ros.model.plan import RobotPlan

# Whole ticks keep "this move starts when that one ends" exact.
_TICKS_PER_SECOND = 10_000
# Robots in lockstep leave each other little room. Each timing spreads them out for the next pass.
_PASSES = 3
_STANDING_STILL = 1e-7


def make_trajectories(
    obstacles: Obstacles,
    starts: NDArray[np.complex128],
    moves: Sequence[Move],
    start_headings: Sequence[float | None],
    speed: float,
) -> list[RobotPlan]:
    """A plan for each robot, with all but its path on the graph."""
    robots = np.array([move.robot for move in moves])
    targets = np.array([move.target for move in moves])
    pinned = np.array([move.pinned for move in moves])
    turns_round = np.array([move.heading is not None for move in moves])
    order = np.arange(len(moves))
    ticks_per_cell = _TICKS_PER_SECOND * obstacles.grid.resolution / speed
    for _ in range(_PASSES):
        targets = _native.straighten(
            obstacles.clearance, starts, robots, targets, pinned[order].tolist()
        )
        lengths = np.abs(targets - _origins(starts, robots, targets))
        durations = np.ceil(lengths * (lengths > _STANDING_STILL) * ticks_per_cell).astype(np.int64)
        durations = np.maximum(durations, turns_round[order])
        times = _native.earliest_times(starts, robots, targets, durations, obstacles.radius)
        by_time = times.argsort(kind="stable")
        order, robots, targets = order[by_time], robots[by_time], targets[by_time]
        times, durations = times[by_time], durations[by_time]

    tracks = [_Track([start]) for start in starts.tolist()]
    timed = zip(order.tolist(), targets.tolist(), times.tolist(), durations.tolist(), strict=True)
    for index, target, time, duration in timed:
        tracks[moves[index].robot].add(moves[index], target, time, duration)
    return [track.plan(obstacles, yaw) for track, yaw in zip(tracks, start_headings, strict=True)]


def _origins(
    starts: NDArray[np.complex128], robots: NDArray[np.int64], targets: NDArray[np.complex128]
) -> NDArray[np.complex128]:
    """Where each move begins."""
    by_robot = robots.argsort(kind="stable")
    origins = starts[robots]
    follows = robots[by_robot[1:]] == robots[by_robot[:-1]]
    origins[by_robot[1:][follows]] = targets[by_robot[:-1][follows]]
    return origins


@dataclass
class _Track:
    points: list[complex]
    ticks: list[int] = field(default_factory=lambda: [0])
    wanted_headings: dict[int, float] = field(default_factory=dict)
    goal_waypoints: dict[int, int] = field(default_factory=dict)
    destination: int | None = None

    def add(self, move: Move, target: complex, time: int, duration: int) -> None:
        if duration:
            if time > self.ticks[-1]:
                self.points.append(self.points[-1])
                self.ticks.append(time)
            self.points.append(target)
            self.ticks.append(time + duration)
        waypoint = len(self.points) - 1
        if move.heading is not None:
            self.wanted_headings[waypoint] = move.heading
        if move.goal is not None:
            self.goal_waypoints[move.goal] = waypoint
        self.destination = move.destination

    def plan(self, obstacles: Obstacles, start_heading: float | None) -> RobotPlan:
        metres = obstacles.to_metres(self.points)
        timed = zip(self.ticks, metres, strict=True)
        return RobotPlan(
            path=(),
            goals=tuple(self.goal_waypoints),
            destination=self.destination,
            trajectory=tuple((tick / _TICKS_PER_SECOND, x, y) for tick, (x, y) in timed),
            headings=self._headings(obstacles.grid.origin[2], start_heading),
            goal_waypoints=tuple(self.goal_waypoints.values()),
        )

    def _headings(self, map_yaw: float, start_heading: float | None) -> tuple[float, ...]:
        """A robot faces the way that it came, unless its place says otherwise."""
        steps = np.diff(self.points).tolist()
        travel = [
            cmath.phase(step) + map_yaw if abs(step) > _STANDING_STILL else None for step in steps
        ]
        first = next((yaw for yaw in [start_heading, *travel] if yaw is not None), 0.0)
        headings = [first]
        for waypoint, yaw in enumerate(travel, start=1):
            headings.append(
                self.wanted_headings.get(waypoint, headings[-1] if yaw is None else yaw)
            )
        return tuple(round(math.remainder(yaw, math.tau), 6) + 0.0 for yaw in headings)
