"""The mission at one moment, for those who watch it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ms_star_ros.fleet.messages import FleetProgress
from ms_star_ros.fleet.naming import FramedPlace
from ms_star_ros.mission.goals.goal import GoalStatus
from ms_star_ros.mission.planner import MissionPlanner
from ms_star_ros.model.worlds import Point
from ms_star_ros.model.zones import Zone


@dataclass(frozen=True)
class MissionView:
    """`goals` has each goal's number in its tour, or 0."""

    frame: str
    robot_radius: float
    robots: Mapping[str, FramedPlace]
    faults: Mapping[str, str]
    goals: tuple[tuple[GoalStatus, int], ...]
    progress: FleetProgress
    message: str
    top_of_map: Point
    zones: tuple[Zone, ...] = ()
    batteries: Mapping[str, str] = field(default_factory=dict)


def view_of(planner: MissionPlanner, radius: float, message: str) -> MissionView:
    mission, last = planner.state.mission, planner.cycle.last
    progress = planner.state.progress or FleetProgress()
    roster = planner.roster().without(last.planned.trapped if last and last.planned else {})
    robots = roster.poses
    faults = {name: robot.message for name, robot in progress.robots.items() if robot.is_amiss}
    faults |= {name: causes[0].text for name, causes in roster.out.items()}
    tours = (planner.state.tracker.tour(name) for name in robots)
    numbers = {goal: number for tour in tours for number, goal in enumerate(tour, start=1)}
    goals = tuple(
        (goal.status()._replace(eta=0.0, done_in=0.0), numbers.get(goal, 0))
        for goal in (*mission.all_goals, *planner.state.tracker.charges.values())
        if goal.id
    )
    floor_map = planner.site.map_of(mission)
    corners = floor_map.grid.corners() if floor_map else np.zeros((1, 2))
    top = float(corners[:, 0].mean()), float(corners[:, 1].max())
    frame, zones = planner.cycle.frame, planner.site.zones.current
    levels = {name: at.words for name, at in planner.cycle.charges.statuses().items()}
    return MissionView(frame, radius, robots, faults, goals, progress, message, top, zones, levels)
