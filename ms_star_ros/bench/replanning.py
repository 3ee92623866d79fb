"""The mission that is left once the robots have driven part of their plan."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ms_star_ros.model.plan import Plan, RobotPlan
from ms_star_ros.model.problem import Place, Position, Problem


def part_way(problem: Problem, plan: Plan, share: float) -> Problem:
    """The robots where they are after `share` of the plan's duration, and the goals still due."""
    tours = [plan.robots[robot.name] for robot in problem.robots]
    now = share * max(_time(tour, len(tour.trajectory or tour.path) - 1) for tour in tours)
    if not tours[0].trajectory:
        now = round(now)
    goals: dict[int, Place | None] = dict(enumerate(problem.goals))
    for name, tour in plan.robots.items():
        goals.update(_rests_of_goals(problem, name, tour, now))
    return replace(
        problem,
        robots=tuple(
            replace(robot, position=_position(tour, now))
            for robot, tour in zip(problem.robots, tours, strict=True)
        ),
        goals=tuple(goal for goal in goals.values() if goal is not None),
        destinations=problem.ends,
        return_home=False,
    )


def _rests_of_goals(
    problem: Problem, name: str, tour: RobotPlan, now: float
) -> Iterator[tuple[int, Place | None]]:
    """What is left of each goal that the robot has begun, or None if nothing is."""
    arrivals = (_time(tour, entry) for entry in tour.stop_waypoints or tour.goal_waypoints)
    for goal in tour.goals:
        stops = [(stop, next(arrivals)) for stop in problem.goals[goal].stops]
        if stops[0][1] > now:
            return
        due = [
            replace(stop, stay=min(stop.stay, arrival + stop.stay - now))
            for stop, arrival in stops
            if arrival + stop.stay > now
        ]
        if due:
            yield goal, replace(due[0], robots=(name,), then=tuple(due[1:]), begun=True)
            return
        yield goal, None


def _time(tour: RobotPlan, entry: int) -> float:
    return tour.trajectory[entry][0] if tour.trajectory else entry


def _position(tour: RobotPlan, now: float) -> Position:
    if not tour.trajectory:
        return tour.path[min(int(now), len(tour.path) - 1)]
    times, xs, ys = np.transpose(tour.trajectory)
    return float(np.interp(now, times, xs)), float(np.interp(now, times, ys))
