"""Which robots can get to which goals, and why none can to the others."""

from collections.abc import Collection, Iterable

import numpy as np
from numpy.typing import NDArray

from ms_star_ros.fleet.causes import Code
from ms_star_ros.mission.solver.tasks import Blocked
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.model.problem import Problem
from ms_star_ros.planning.floor_layout import FloorLayout
from ms_star_ros.planning.layouts import Layout

# Seconds that one plan may spend on saying why goals are unreachable.
_EXPLAINING_TIME = 0.2


def allowed_robots(problem: Problem, layout: Layout) -> NDArray[np.bool_]:
    """For each robot and goal, whether it may take the goal, and can get to all its stops."""
    components = layout.graph.components
    allowed = np.zeros((len(problem.robots), len(problem.goals)), bool)
    for goal, job in enumerate(layout.jobs):
        if job and goal not in problem.off_map_goals:
            reached = components[layout.starts, None] == components[list(job.vertices)]
            may = [problem.goals[goal].allows(robot.name) for robot in problem.robots]
            allowed[:, goal] = reached.all(axis=1) & may
    return allowed


def explain(
    layout: Layout, unreachable: Iterable[int], explained: Collection[int]
) -> dict[int, Blocked | None]:
    """None for a goal that is `explained` already, or for which there is no time."""
    assert isinstance(layout, FloorLayout)
    clock, reasons = Deadline(_EXPLAINING_TIME), dict[int, Blocked | None]()
    for goal in unreachable:
        reasons[goal] = None
        if goal not in explained and clock.remaining() > 0:
            refusal = layout.refusal_of_goal(goal)
            code = Code.KEEP_OUT if refusal.blames_keepout else Code.UNREACHABLE
            code = code if refusal.standing_robot is None else Code.ROBOT_IN_THE_WAY
            reasons[goal] = Blocked(code, refusal.words, refusal.stop, refusal.standing_robot)
    return reasons
