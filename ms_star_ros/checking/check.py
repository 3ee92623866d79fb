"""The checker's way in."""

from dataclasses import replace
from typing import Any

from ms_star_ros.checking.claims import bound_faults
from ms_star_ros.checking.discrete import discrete_faults
from ms_star_ros.checking.trajectories import trajectory_faults
from ms_star_ros.floor.obstacles import Obstacles
from ms_star_ros.graph.discrete import graph_of
from ms_star_ros.model.options import Options
from ms_star_ros.model.plan import Plan
from ms_star_ros.model.problem import Problem
from ms_star_ros.model.worlds import Floor


def check_plan(problem: Problem, plan: Plan, **options: Any) -> list[str]:
    """Everything that is wrong with a plan, in sentences. It is valid if there are none.

    Give the options that it was planned with. A lower bound can be checked only against the
    plan's own cost and status. On a map in metres, the trajectories are judged, and of each
    `path` only the length.
    """
    chosen, world = Options.named(options), problem.world
    if not plan.found:
        return [f"there is no plan: the status is {plan.status} ({plan.message})"]
    if chosen.objective:
        problem = replace(problem, objective=chosen.objective)
    if isinstance(world, Floor):
        world = world.with_robots_at([robot.point for robot in problem.robots])
        faults = trajectory_faults(problem, plan, world, Obstacles(world, chosen), chosen)
    else:
        faults = discrete_faults(problem, plan, graph_of(world))
    if plan.skipped_goals and not chosen.skip_unreachable:
        faults.append("goals are skipped, but skip_unreachable is not set")
    return faults + list(bound_faults(plan))
