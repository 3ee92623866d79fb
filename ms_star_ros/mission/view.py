"""The mission at one moment, for those who watch it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ms_star_ros.mission.goals.goal import GoalStatus
from ms_star_ros.mission.manager import MissionManager
from ms_star_ros.mission.naming import FramedPlace
from ms_star_ros.mission.progress import FleetProgress
from ms_star_ros.model.worlds import Point


@dataclass(frozen=True)
class MissionView:
    """`goals` has the stops of each, and the goal's number in its tour or 0."""

    frame: str
    robot_radius: float
    robots: Mapping[str, FramedPlace]
    faults: Mapping[str, str]
    goals: tuple[tuple[GoalStatus, FramedPlace, int], ...]
    progress: FleetProgress
    message: str
    top_of_map: Point


def open_statuses(
    manager: MissionManager, progress: FleetProgress | None, now: float
) -> list[GoalStatus]:
    """Without a dispatcher, robots are taken to keep the plan's times."""
    goals, last = manager.state.tracker.open.values(), manager.plans.last
    if progress is None:
        return [goal.status(now - manager.plans.made_at) for goal in goals]
    is_current = last is not None and progress.plan_id == last.plan_id
    times = {name: robot.plan_time for name, robot in progress.robots.items() if is_current}
    return [goal.status(times.get(goal.robot, 0.0)) for goal in goals]


def view_of(
    manager: MissionManager, progress: FleetProgress | None, radius: float, message: str
) -> MissionView:
    mission, fleet, last = manager.mission, manager.site.fleet, manager.plans.last
    progress = progress or FleetProgress()
    present = {*fleet.members(mission), *mission.unavailable}
    robots = {name: pose for name, pose in fleet.poses(mission).items() if name in present}
    faults = dict.fromkeys(mission.faulty, "out of service")
    faults |= {name: robot.fault for name, robot in progress.robots.items() if robot.fault}
    faults |= last.planned.misplaced if last and last.planned else {}
    faults |= dict.fromkeys(mission.taken_out, "taken out by hand")
    tours = (manager.state.tracker.tour(name) for name in robots)
    numbers = {goal: number for tour in tours for number, goal in enumerate(tour, start=1)}
    goals = tuple(
        (goal.status()._replace(eta=0.0), goal.place, numbers.get(goal, 0))
        for goal in mission.all_goals
        if goal.id
    )
    floor_map = manager.site.map_of(mission)
    corners = floor_map.grid.corners() if floor_map else np.zeros((1, 2))
    top = float(corners[:, 0].mean()), float(corners[:, 1].max())
    return MissionView(manager.plans.frame, radius, robots, faults, goals, progress, message, top)
