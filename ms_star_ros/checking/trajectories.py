"""Checks a plan in metres as geometry, whatever graph it came from."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ms_star_ros import _native
from ms_star_ros.checking.claims import allowed_ends, cost_faults, roster_faults
from ms_star_ros.checking.orders import order_faults
from ms_star_ros.checking.zones import zone_faults
from ms_star_ros.floor.obstacles import Obstacles
from ms_star_ros.floor.spots import nearest_on_fine_grid
from ms_star_ros.model.errors import Fault, Role
from ms_star_ros.model.options import Options
from ms_star_ros.model.plan import Plan, RobotPlan
from ms_star_ros.model.problem import Place, Problem
from ms_star_ros.model.worlds import Floor

# Metres, seconds and radians allowed for rounding.
_SLACK = 1e-4


def trajectory_faults(
    problem: Problem, plan: Plan, floor: Floor, obstacles: Obstacles, options: Options
) -> list[str]:
    if faults := list(roster_faults(problem, plan)):
        return faults
    names = [robot.name for robot in problem.robots]
    tracks = [np.array(plan.robots[name].trajectory, dtype=float).reshape(-1, 3) for name in names]
    for name, track in zip(names, tracks, strict=True):
        if (
            not len(track)
            or not np.isfinite(track).all()
            or track[0, 0]
            or (np.diff(track[:, 0]) <= 0).any()
        ):
            return [f"the trajectory of robot {name} is missing, or its times do not rise from 0"]
        cells = floor.grid.to_cells(track[:, 1:])
        if not ((cells > -1) & (cells < np.add(floor.grid.values.shape[::-1], 1))).all():
            return [f"robot {name} leaves the map"]

    places = _Places(problem, plan)
    faults += places.move_faults(obstacles, options.goal_tolerance)
    for robot, speed, track in zip(problem.robots, problem.speeds, tracks, strict=True):
        own = [
            *zone_faults(floor, speed, track),
            *_motion_faults(robot, speed, track, floor, obstacles),
            *places.robot_faults(robot),
        ]
        faults += [f"robot {robot.name} {fault}" for fault in own]
    faults += places.missed_goals(tracks)
    for one, other, time, gap in _native.near_misses(tracks, 2 * floor.robot_radius, _SLACK):
        faults.append(
            f"robots {names[one]} and {names[other]} are {gap:.3f} m apart at {time:.2f} s"
        )
    steps = [len(own.path) - 1 for own in plan.robots.values()]
    return faults + list(cost_faults(problem, plan, steps))


def _motion_faults(
    robot: Place, speed: float, track: NDArray[np.float64], floor: Floor, obstacles: Obstacles
) -> Iterator[str]:
    if math.dist(track[0, 1:], robot.point) > _SLACK:
        yield "does not leave from its start"
    steps = np.diff(track, axis=0)
    if (np.hypot(steps[:, 1], steps[:, 2]) > speed * steps[:, 0] + _SLACK).any():
        yield f"drives faster than {speed:g} m/s"
    start, *points = obstacles.to_cells(np.vstack([robot.point, track[:, 1:]])).tolist()
    slack = _SLACK / floor.grid.resolution
    may_escape = not obstacles.clearance.fits(start)
    for index, (here, there) in enumerate(pairwise(points)):
        if may_escape and abs(there - start) <= slack:
            continue
        is_clear = obstacles.clearance.is_clear(here, there, slack)
        if not is_clear and not (may_escape and _can_escape(obstacles, start, there)):
            yield f"comes too near an obstacle after {track[index, 0]:.2f} s"
            return
        may_escape = False


def _can_escape(obstacles: Obstacles, robot: complex, point: complex) -> bool:
    return obstacles.way_out_test(robot, abs(point - robot))(_unrounded(point))


def _unrounded(point: complex) -> complex:
    """Spots lie on a grid of half cells. Rounded to micrometres, one may seem a hair too tight."""
    on_grid = nearest_on_fine_grid(point)
    return on_grid if abs(point - on_grid) < 0.01 else point


class _Places:
    """The stops and the ends, where the plan says that they are."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem = problem
        self._plan = plan
        self._moved = {(move.role, move.index, move.stop): move.to for move in plan.moved}
        self._has_jobs = any(goal.stay or goal.robots or goal.then for goal in problem.goals)

    def move_faults(self, obstacles: Obstacles, tolerance: float) -> Iterator[str]:
        for (role, index, stop), point in self._moved.items():
            name = self._problem.describe(Fault(role, index))
            stops = self._problem.places(role)[index].stops
            if not 0 <= stop < len(stops):
                yield f"{name} has no stop {stop} to move"
                continue
            name = f"stop {stop} of {name}" if stop else name
            place, spot = obstacles.to_cells([stops[stop].point, point]).tolist()
            if math.dist(point, stops[stop].point) > tolerance + _SLACK:
                yield f"{name} is moved over {tolerance:g} m"
            elif not obstacles.can_move_place(place, _unrounded(spot)):
                yield f"{name} is moved through an obstacle"

    def robot_faults(self, robot: Place) -> Iterator[str]:
        problem, name, own = self._problem, robot.name, self._plan.robots[robot.name]
        last = len(own.trajectory) - 1
        ends = (self._place("destination", end) for end in allowed_ends(problem, name, own))
        if problem.ends and not any(_is_at(own, last, end) for end in ends):
            yield f"does not {'return home' if problem.return_home else 'end at its destination'}"
        for goal in own.goals[1:]:
            if problem.goals[goal].begun and not problem.goals[goal].load:
                yield f"has begun goal {goal}, but does another first"
        for goal, waypoint in zip(own.goals, own.goal_waypoints, strict=False):
            if not _is_at(own, waypoint, self._place("goal", goal)):
                yield f"is not at goal {goal} at waypoint {waypoint}"
        if self._has_jobs or own.stop_waypoints:
            yield from self._stop_faults(own)
        if problem.has_orders:
            yield from order_faults(problem, robot, own, _SLACK)

    def _stop_faults(self, own: RobotPlan) -> Iterator[str]:
        """A plan with no `stop_waypoints` makes each stop as early as its trajectory allows."""
        goals = self._problem.goals
        stops = [(goal, stop) for goal in own.goals for stop in range(len(goals[goal].stops))]
        first, free_from = 0, 0.0
        for number, (goal, stop) in enumerate(stops):
            place = self._place("goal", goal, stop)
            claimed = own.stop_waypoints[number : number + 1]
            for entry in claimed or range(first, len(own.trajectory)):
                if entry < first or not _is_at(own, entry, place):
                    continue
                begins = own.trajectory[entry][0]
                ends = max(begins, free_from) + place.stay
                is_free = not claimed or begins >= free_from - _SLACK
                if is_free and _leaves(own, entry) >= ends - _SLACK:
                    first, free_from = (0, 0.0) if self._problem.has_orders else (entry, ends)
                    break
            else:
                deed = f"stay {place.stay:g} s at" if place.stay else "pass"
                where = f"stop {stop} of " if goals[goal].then else ""
                when = "when its stop_waypoints say" if claimed else "in the order given"
                yield f"does not {deed} {where}goal {goal} {when}"
                return

    def missed_goals(self, tracks: list[NDArray[np.float64]]) -> Iterator[str]:
        """Goals with a waypoint or a job have been checked. Any trajectory may pass the others."""
        settled = set(self._plan.skipped_goals)
        for own in self._plan.robots.values():
            are_checked = self._has_jobs or own.stop_waypoints
            settled.update(own.goals if are_checked else own.goals[: len(own.goal_waypoints)])
        tails = np.concatenate([track[:, 1:] for track in tracks])
        spans = np.concatenate(
            [np.diff(track[:, 1:], axis=0, append=track[-1:, 1:]) for track in tracks]
        )
        for goal in sorted(set(range(len(self._problem.goals))) - settled):
            name, place = self._problem.describe(Fault("goal", goal)), self._place("goal", goal)
            if place.heading is not None:
                yield f"{name} has a heading, but no waypoint that shows it"
            offsets = place.point - tails
            parts = np.clip((offsets * spans).sum(1) / np.maximum((spans**2).sum(1), 1e-300), 0, 1)
            miss = np.linalg.norm(offsets - parts[:, None] * spans, axis=1).min()
            if miss > _SLACK:
                yield f"{name} is missed by {miss:.3f} m"

    def _place(self, role: Role, index: int, stop: int = 0) -> Place:
        place = self._problem.places(role)[index].stops[stop]
        spot = self._moved.get((role, index, stop))
        return place if spot is None else replace(place, position=spot)


def _is_at(own: RobotPlan, entry: int, place: Place) -> bool:
    if not 0 <= entry < len(own.trajectory):
        return False
    if place.heading is not None and (
        entry >= len(own.headings)
        or abs(math.remainder(own.headings[entry] - place.heading, math.tau)) > _SLACK
    ):
        return False
    return math.dist(own.trajectory[entry][1:], place.point) <= _SLACK


def _leaves(own: RobotPlan, entry: int) -> float:
    """The time of the last entry from this one on that repeats its point."""
    point = own.trajectory[entry][1:]
    while entry + 1 < len(own.trajectory):
        if math.dist(own.trajectory[entry + 1][1:], point) > _SLACK:
            break
        entry += 1
    return own.trajectory[entry][0]
