"""Which robots there are, and where."""

import math
from collections.abc import Sequence

from ms_star_ros.mission.mission import Mission
from ms_star_ros.mission.naming import FramedPlace

# Metres between two poses of a robot, beyond which the second is less to be trusted.
_LEAP = 0.3


class Fleet:
    def __init__(self, names: Sequence[str] = ()) -> None:
        self.names = tuple(names)
        self.is_known = bool(names)
        self.reports = 0
        # Robots that have left the fleet stay, as `replan` may yet name them as obstacles.
        self._heard: dict[str, tuple[int, FramedPlace]] = {}
        self._leapt_at: dict[str, int] = {}

    def hear(self, robots: Sequence[FramedPlace], *, is_whole: bool) -> bool:
        """Note a report. Returns whether the set of robots that report has changed."""
        self.reports += 1
        newcomers = any(
            robot.name not in self._heard and robot.name in self.names for robot in robots
        )
        for robot in robots:
            before = self._heard.get(robot.name)
            if before is None or math.dist(before[1].point, robot.point) > _LEAP:
                self._leapt_at[robot.name] = self.reports
            self._heard[robot.name] = self.reports, robot
        if not is_whole:
            return newcomers
        self.is_known = True
        names, self.names = self.names, tuple(robot.name for robot in robots)
        return set(names) != set(self.names)

    def recall(self, robot: FramedPlace) -> None:
        """A pose from before a restart, to use until the robot reports."""
        self._heard.setdefault(robot.name, (0, robot))

    def has_heard(self, name: str) -> bool:
        return name in self._heard

    def most_trusted_first(self, names: Sequence[str]) -> list[str]:
        return sorted(names, key=lambda name: self._leapt_at.get(name, 0))

    def known_names(self, mission: Mission) -> set[str]:
        return {*self._heard, *self.members(mission), *mission.unavailable}

    def members(self, mission: Mission) -> tuple[str, ...]:
        return tuple(at.name for at in mission.robots.places) if mission.robots else self.names

    def poses(self, mission: Mission) -> dict[str, FramedPlace]:
        """The latest pose of every robot ever heard of."""
        poses = {name: robot for name, (_, robot) in self._heard.items()}
        if mission.robots:
            for robot in mission.robots.places:
                if robot.name not in poses or self._heard[robot.name][0] <= mission.robots.since:
                    poses[robot.name] = robot
        return poses
