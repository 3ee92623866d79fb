"""What the dispatcher needs to know of a plan."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ms_star_ros.model.plan import Plan
from ms_star_ros.model.problem import Place, Problem
from ms_star_ros.model.worlds import Floor


class UnsafePlanError(ValueError):
    """The plan cannot be driven. The message completes "the plan is refused, because ..."."""


@dataclass(frozen=True)
class Tour:
    """`trajectory` holds (t, x, y). `visits` gives the entry of it at which each goal is reached,
    and `headings` the yaw for those entries at which the robot must have one."""

    trajectory: Sequence[tuple[float, float, float]]
    visits: Mapping[int, int] = field(default_factory=dict)
    headings: Mapping[int, float] = field(default_factory=dict)


@dataclass(frozen=True)
class FleetPlan:
    """`unavailable` names the robots that it leaves out, and avoids where they stand."""

    tours: Mapping[str, Tour]
    robot_radius: float
    unavailable: frozenset[str] = frozenset()

    @classmethod
    def of(
        cls, problem: Problem, plan: Plan, unavailable: frozenset[str] = frozenset()
    ) -> "FleetPlan":
        if not isinstance(problem.world, Floor):
            raise UnsafePlanError("it is not for a map in metres")
        tours = tours_of(plan, problem.goals, problem.destinations)
        return cls(tours, problem.world.robot_radius, unavailable)


def tours_of(plan: Plan, goals: Sequence[Place], destinations: Sequence[Place]) -> dict[str, Tour]:
    goal_headings, end_headings = _headings(goals), _headings(destinations)
    tours = {}
    for name, robot in plan.robots.items():
        visits = dict(zip(robot.goals, robot.goal_waypoints, strict=True))
        headings = {visits[goal]: goal_headings[goal] for goal in visits if goal in goal_headings}
        if robot.destination in end_headings:
            headings[len(robot.trajectory) - 1] = end_headings[robot.destination]
        tours[name] = Tour(robot.trajectory, visits, headings)
    return tours


def _headings(places: Sequence[Place]) -> dict[int, float]:
    return {index: place.heading for index, place in enumerate(places) if place.heading is not None}
