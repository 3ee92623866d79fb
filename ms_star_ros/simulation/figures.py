"""What a day's plan shows: how long the goals waited, and how busy the robots were."""

from dataclasses import dataclass
from itertools import pairwise

from ms_star_ros.checking.orders import done_times
from ms_star_ros.model.plan import Plan, RobotPlan
from ms_star_ros.model.problem import Problem
from ms_star_ros.simulation.battery import levels_along


@dataclass(frozen=True)
class DayFigures:
    """A wait lasts from a goal's `not_before` until it is done. Goals are indices.

    `late` has the time past `due`. A robot is `busy` while it drives or stays at a stop.
    On a site with chargers, `levels` has the times and the levels of each robot's battery.
    """

    waits: dict[int, float]
    late: dict[int, float]
    busy: dict[str, float]
    length: float
    levels: dict[str, list[tuple[float, float]]]

    def lowest_level(self, robot: str | None = None) -> float:
        """Of one robot, or of any."""
        return min(
            at for name, own in self.levels.items() if robot in (name, None) for _, at in own
        )


def day_figures(problem: Problem, plan: Plan) -> DayFigures:
    done, goals = done_times(problem, plan), problem.goals
    ends = (
        own.trajectory[-1][0] if own.trajectory else len(own.path) - 1
        for own in plan.robots.values()
    )
    length = max(ends)
    return DayFigures(
        {index: done[index] - goals[index].not_before for index in sorted(done)},
        {
            at: done[at] - due
            for at in sorted(done)
            if (due := goals[at].due) is not None and done[at] > due
        },
        {name: _time_at_work(problem, own) / (length or 1) for name, own in plan.robots.items()},
        length,
        {
            robot.name: levels_along(robot, problem.chargers, plan.robots[robot.name], length)
            for robot in problem.robots
            if robot.battery and problem.chargers
        },
    )


def _time_at_work(problem: Problem, own: RobotPlan) -> float:
    staying = sum(stop.stay for goal in own.goals for stop in problem.goals[goal].stops)
    if not own.trajectory:
        return staying + sum(here != there for here, there in pairwise(own.path))
    return staying + sum(to[0] - at[0] for at, to in pairwise(own.trajectory) if at[1:] != to[1:])
