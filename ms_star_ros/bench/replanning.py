"""The mission that is left once the robots have driven part of their plan."""

from dataclasses import replace

import numpy as np

from ms_star_ros.model.plan import Plan, RobotPlan
from ms_star_ros.model.problem import Position, Problem
from ms_star_ros.model.worlds import Floor


def part_way(problem: Problem, plan: Plan, share: float) -> Problem:
    """The robots where they are after `share` of the plan's duration, and the goals still due."""
    tours = [plan.robots[robot.name] for robot in problem.robots]
    if isinstance(problem.world, Floor):
        positions, visited = _along_trajectories(tours, share)
    else:
        step = round(share * max(len(tour.path) - 1 for tour in tours))
        driven = [tour.path[: step + 1] for tour in tours]
        passed = {position for path in driven for position in path}
        positions = [path[-1] for path in driven]
        visited = {index for index, goal in enumerate(problem.goals) if goal.position in passed}
    return replace(
        problem,
        robots=tuple(
            replace(robot, position=position)
            for robot, position in zip(problem.robots, positions, strict=True)
        ),
        goals=tuple(goal for index, goal in enumerate(problem.goals) if index not in visited),
    )


def _along_trajectories(tours: list[RobotPlan], share: float) -> tuple[list[Position], set[int]]:
    now = share * max(tour.trajectory[-1][0] for tour in tours)
    positions: list[Position] = []
    visited: set[int] = set()
    for tour in tours:
        times, xs, ys = np.transpose(tour.trajectory)
        positions.append((float(np.interp(now, times, xs)), float(np.interp(now, times, ys))))
        arrivals = zip(tour.goals, tour.goal_waypoints, strict=True)
        visited.update(goal for goal, waypoint in arrivals if times[waypoint] <= now)
    return positions, visited
