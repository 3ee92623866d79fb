"""A check of trajectories by dense sampling, which shares nothing with the product's checker."""

import itertools
import math

import numpy as np
from scipy.spatial import KDTree

SLACK = 1e-3


def length(robot):
    return np.linalg.norm(np.diff(np.array(robot.trajectory)[:, 1:], axis=0), axis=1).sum()


def positions(robot, times):
    track = np.array(robot.trajectory)
    return np.column_stack([np.interp(times, track[:, 0], track[:, axis]) for axis in (1, 2)])


def sample_times(plan):
    marks = [entry[0] for robot in plan.robots.values() for entry in robot.trajectory]
    return np.union1d(marks, np.arange(0, max(marks), 0.01))


def wall_distances(grid, points, blocked=None):
    blocked = np.pad(grid.values != 0 if blocked is None else blocked, 1, constant_values=True)
    return KDTree(grid.to_metres(np.argwhere(blocked)[:, ::-1] - 0.5)).query(points)[0]


def assert_does_its_goals(problem, name, own):
    goals, free_from = [problem.goals[goal] for goal in own.goals], 0
    assert all(goal.allows(name) for goal in goals)
    assert not any(goal.begun for goal in goals[1:])
    stops = [stop for goal in goals for stop in goal.stops]
    for stop, waypoint in zip(stops, own.stop_waypoints, strict=True):
        begins = own.trajectory[waypoint][0]
        assert begins >= free_from - SLACK
        free_from = begins + stop.stay
        meanwhile = positions(own, np.linspace(begins, free_from, 50))
        assert np.linalg.norm(meanwhile - stop.point, axis=1).max() < SLACK
    assert own.trajectory[-1][0] >= free_from - SLACK


def assert_drivable(problem, plan):
    """For a problem whose places all leave a robot room."""
    assert plan.found, plan.message
    floor, times = problem.world, sample_times(plan)
    tracks = [positions(plan.robots[robot.name], times) for robot in problem.robots]
    for robot, track in zip(problem.robots, tracks, strict=True):
        assert math.dist(track[0], robot.point) < SLACK
        assert (
            np.linalg.norm(np.diff(track, axis=0), axis=1) <= floor.speed * np.diff(times) + SLACK
        ).all()
        assert wall_distances(floor.grid, track).min() > floor.robot_radius - SLACK
        ends = [end.point for end in problem.ends if end.allows(robot.name)] or [track[-1]]
        assert_does_its_goals(problem, robot.name, plan.robots[robot.name])
        assert min(math.dist(track[-1], end) for end in ends) < SLACK
    done = sorted(goal for own in plan.robots.values() for goal in own.goals)
    assert done == list(range(len(problem.goals)))
    for goal in problem.goals:
        assert np.linalg.norm(np.concatenate(tracks) - goal.point, axis=1).min() < SLACK
    for one, other in itertools.combinations(tracks, 2):
        assert np.linalg.norm(one - other, axis=1).min() > 2 * floor.robot_radius - SLACK
