"""What is known of the floor and the fleet, and the problem that a mission makes there."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.options import Options
from ms_star_ros.model.problem import Place, Problem
from ms_star_ros.model.worlds import Floor
from ms_star_ros.ros.naming import FramedPlace, check_frame
from ms_star_ros.ros.planner.mission import Chart, Goal, Mission

_TURNED_MAP = (
    "the map's origin has a yaw, which the plan honours but Nav2's AMCL and costmaps ignore"
)


@dataclass(frozen=True)
class Preferences:
    """The parameters as they stood at one moment. A search keeps those that it began with."""

    options: Options
    robot_radius: float
    speed: float
    auto_plan: bool


class BadPlaceError(ProblemError):
    """A ProblemError that holds the place at fault, as there is no Problem to look it up in."""

    def __init__(self, message: str, place: Place) -> None:
        super().__init__(message)
        self.place = place


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A mission as a problem, at one moment. `goals` are those that the problem holds."""

    problem: Problem
    floor: Floor
    frame: str
    goals: tuple[Goal, ...]
    unavailable: tuple[FramedPlace, ...]


class Situation:
    def __init__(self, robot_names: Sequence[str] = ()) -> None:
        self.chart: Chart | None = None
        self.keepout: Chart | None = None
        self.fleet = tuple(robot_names)
        self.reports = 0
        self._knows_fleet = bool(robot_names)
        # Robots that have left the fleet stay, as `replan` may yet name them as obstacles.
        self._heard: dict[str, tuple[int, FramedPlace]] = {}

    def hear(self, robots: Sequence[FramedPlace], *, is_whole: bool) -> bool:
        """Note a report. Returns whether the set of robots that report has changed."""
        self.reports += 1
        newcomers = any(
            robot.name not in self._heard and robot.name in self.fleet for robot in robots
        )
        self._heard.update((robot.name, (self.reports, robot)) for robot in robots)
        if not is_whole:
            return newcomers
        self._knows_fleet = True
        before, self.fleet = self.fleet, tuple(robot.name for robot in robots)
        return set(before) != set(self.fleet)

    def recall(self, robot: FramedPlace) -> None:
        """A pose from before a restart, to use until the robot reports."""
        self._heard.setdefault(robot.name, (0, robot))

    def chart_of(self, mission: Mission) -> Chart | None:
        return mission.chart or self.chart

    def members(self, mission: Mission) -> tuple[str, ...]:
        return tuple(robot.name for robot in mission.crew.robots) if mission.crew else self.fleet

    def poses(self, mission: Mission) -> dict[str, FramedPlace]:
        """The latest pose of every robot ever heard of."""
        poses = {name: robot for name, (_, robot) in self._heard.items()}
        if mission.crew:
            for robot in mission.crew.robots:
                if robot.name not in poses or self._heard[robot.name][0] <= mission.crew.since:
                    poses[robot.name] = robot
        return poses

    def has_heard(self, name: str) -> bool:
        return name in self._heard

    def missing(self, mission: Mission) -> list[str]:
        """What must still arrive before this mission can be planned."""
        missing = [] if self.chart_of(mission) else ["a map"]
        if not mission.crew and not self._knows_fleet:
            missing.append("robots")
        known = {*self.poses(mission), *mission.unavailable}
        if silent := [name for name in self.members(mission) if name not in known]:
            missing.append(f"the pose of {', '.join(silent)}")
        return missing if mission.goals else [*missing, "goals"]

    def snapshot(self, mission: Mission, preferences: Preferences) -> Snapshot:
        """The problem of visiting the remaining goals from here. Raises ProblemError."""
        chart = self.chart_of(mission)
        if missing := self.missing(mission):
            raise ProblemError(f"the planner is still waiting for {' and '.join(missing)}")
        assert chart
        assert mission.goals
        poses = self.poses(mission)
        active = [name for name in self.members(mission) if name not in mission.unavailable]
        unavailable = tuple(poses[name] for name in mission.unavailable if name in poses)
        goals = mission.goals.unvisited()
        places = {
            "robot": tuple(poses[name] for name in active),
            "goal": tuple(goal.place for goal in goals),
            "destination": mission.destinations,
        }
        for role, listed in (*places.items(), ("robot", unavailable)):
            for index, place in enumerate(listed):
                check_frame(place.frame, chart.frame, f"{role} {place.name or index}")

        floor = self._floor(chart, unavailable, preferences)
        warnings = () if math.isclose(chart.grid.origin[2], 0, abs_tol=1e-6) else (_TURNED_MAP,)
        try:
            problem = Problem(
                floor, places["robot"], places["goal"], places["destination"], warnings=warnings
            )
        except ProblemError as error:
            if error.fault is None:
                raise
            raise BadPlaceError(str(error), places[error.fault.role][error.fault.index]) from None
        return Snapshot(problem, floor, chart.frame, goals, unavailable)

    def _floor(self, chart: Chart, standing: Sequence[Place], preferences: Preferences) -> Floor:
        if self.keepout:
            check_frame(self.keepout.frame, chart.frame, "the keep-out mask")
        return Floor(
            chart.grid,
            preferences.robot_radius,
            preferences.speed,
            keepout=self.keepout.grid if self.keepout else None,
            standing_robots=tuple(robot.point for robot in standing),
        )
