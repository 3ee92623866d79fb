"""What the dispatcher needs to know of a plan."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ms_star_ros.model.plan import Plan, RobotPlan
from ms_star_ros.model.problem import Problem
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
        tours = {name: _tour(problem, robot) for name, robot in plan.robots.items()}
        return cls(tours, problem.world.robot_radius, unavailable)


def _tour(problem: Problem, robot: RobotPlan) -> Tour:
    visits = dict(zip(robot.goals, robot.goal_waypoints, strict=True))
    places = [(entry, problem.goals[goal]) for goal, entry in visits.items()]
    if robot.destination is not None:
        places.append((len(robot.trajectory) - 1, problem.destinations[robot.destination]))
    headings = {entry: place.heading for entry, place in places if place.heading is not None}
    return Tour(robot.trajectory, visits, headings)
