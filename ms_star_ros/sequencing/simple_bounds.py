"""Bounds on all tours that take no linear program."""

import math

import numpy as np

from ms_star_ros import _native
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.sequencing.tasks import Tasks


def simple_bound(tasks: Tasks, deadline: Deadline) -> float:
    """Each robot must get to an end, and some robot must go there by way of each goal."""
    direct = tasks.costs[: tasks.robots, tasks.goals :].min(axis=1)
    via = np.full(tasks.goals, math.inf)
    onward = tasks.least_to_end(0)[tasks.robots :]
    for robot in range(tasks.robots):
        if tasks.rights is not None:
            deadline.check()
            onward = tasks.least_to_end(robot)[tasks.robots :]
        lengths = tasks.costs[robot, : tasks.goals] + onward
        via = np.minimum(via, lengths if tasks.instance.makespan else lengths - direct[robot])
    if tasks.instance.makespan:
        return float(max(direct.max(), via.max(initial=0)))
    return float(direct.sum() + via.max(initial=0))


def bottleneck_bound(tasks: Tasks, bound: float, deadline: Deadline) -> float:
    """The least makespan, from `bound` up, in which all robots can get to ends of their own."""
    direct = tasks.one_column_per_end[: tasks.robots, tasks.goals :]
    candidates = np.unique(direct.clip(min=bound))
    low, high = 0, len(candidates) - 1
    while low < high:
        middle = (low + high) // 2 if low else 0
        within = np.where(direct <= candidates[middle], 0.0, math.inf)
        fits, _ = _native.assign(within, deadline.check)
        low, high = (low, middle) if fits else (middle + 1, high)
    return float(candidates[low])
