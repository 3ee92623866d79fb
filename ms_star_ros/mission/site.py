"""What is known of the floor and the fleet, and the problem that a mission makes there."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ms_star_ros.mission.fleet import Fleet
from ms_star_ros.mission.goals import Goal
from ms_star_ros.mission.mission import Mission
from ms_star_ros.mission.naming import FramedGrid, FramedPlace, check_frame
from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.problem import Place, Problem
from ms_star_ros.model.worlds import Floor

_TURNED_MAP = (
    "the map's origin has a yaw, which the plan honours but Nav2's AMCL and costmaps ignore"
)


class BadPlaceError(ProblemError):
    """A ProblemError that holds the place at fault, as there is no Problem to look it up in."""

    def __init__(self, message: str, place: Place) -> None:
        super().__init__(message)
        self.place = place


@dataclass(frozen=True, eq=False)
class MissionProblem:
    """A mission as a problem, at one moment. `goals` are those that the problem holds."""

    problem: Problem
    floor: Floor
    frame: str
    goals: tuple[Goal, ...]
    unavailable: tuple[FramedPlace, ...]


class Site:
    """The subscribed map and mask, and the fleet."""

    def __init__(self, robot_names: Sequence[str] = ()) -> None:
        self.map: FramedGrid | None = None
        self.keepout: FramedGrid | None = None
        self.fleet = Fleet(robot_names)

    def map_of(self, mission: Mission) -> FramedGrid | None:
        return mission.map or self.map

    def missing(self, mission: Mission) -> list[str]:
        """What must still arrive before this mission can be planned."""
        missing = [] if self.map_of(mission) else ["a map"]
        if not mission.robots and not self.fleet.is_known:
            missing.append("robots")
        known = {*self.fleet.poses(mission), *mission.unavailable}
        if silent := [name for name in self.fleet.members(mission) if name not in known]:
            missing.append(f"the pose of {', '.join(silent)}")
        return missing if mission.goals else [*missing, "goals"]

    def problem(self, mission: Mission, settings: PlannerSettings) -> MissionProblem:
        """The problem of visiting the remaining goals from here. Raises ProblemError."""
        floor_map = self.map_of(mission)
        if missing := self.missing(mission):
            raise ProblemError(f"the planner is still waiting for {' and '.join(missing)}")
        assert floor_map
        assert mission.goals
        poses = self.fleet.poses(mission)
        active = [name for name in self.fleet.members(mission) if name not in mission.unavailable]
        unavailable = tuple(poses[name] for name in mission.unavailable if name in poses)
        goals = mission.goals.unvisited()
        places = {
            "robot": tuple(poses[name] for name in active),
            "goal": tuple(goal.place for goal in goals),
            "destination": mission.destinations,
        }
        for role, listed in (*places.items(), ("robot", unavailable)):
            for index, place in enumerate(listed):
                check_frame(place.frame, floor_map.frame, f"{role} {place.name or index}")

        floor = self._floor(floor_map, unavailable, settings)
        warnings = () if math.isclose(floor_map.grid.origin[2], 0, abs_tol=1e-6) else (_TURNED_MAP,)
        try:
            problem = Problem(
                floor, places["robot"], places["goal"], places["destination"], warnings=warnings
            )
        except ProblemError as error:
            if error.fault is None:
                raise
            raise BadPlaceError(str(error), places[error.fault.role][error.fault.index]) from None
        return MissionProblem(problem, floor, floor_map.frame, goals, unavailable)

    def _floor(
        self, floor_map: FramedGrid, standing: Sequence[Place], settings: PlannerSettings
    ) -> Floor:
        if self.keepout:
            check_frame(self.keepout.frame, floor_map.frame, "the keep-out mask")
        return Floor(
            floor_map.grid,
            settings.robot_radius,
            settings.speed,
            keepout=self.keepout.grid if self.keepout else None,
            standing_robots=tuple(robot.point for robot in standing),
        )
