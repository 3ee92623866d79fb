"""Which robots there are, and where."""

from collections.abc import Sequence

from ms_star_ros.mission.mission import Mission
from ms_star_ros.mission.naming import FramedPlace


class Fleet:
    def __init__(self, names: Sequence[str] = ()) -> None:
        self.names = tuple(names)
        self.is_known = bool(names)
        self.reports = 0
        # Robots that have left the fleet stay, as `replan` may yet name them as obstacles.
        self._heard: dict[str, tuple[int, FramedPlace]] = {}

    def hear(self, robots: Sequence[FramedPlace], *, is_whole: bool) -> bool:
        """Note a report. Returns whether the set of robots that report has changed."""
        self.reports += 1
        newcomers = any(
            robot.name not in self._heard and robot.name in self.names for robot in robots
        )
        self._heard.update((robot.name, (self.reports, robot)) for robot in robots)
        if not is_whole:
            return newcomers
        self.is_known = True
        before, self.names = self.names, tuple(robot.name for robot in robots)
        return set(before) != set(self.names)

    def recall(self, robot: FramedPlace) -> None:
        """A pose from before a restart, to use until the robot reports."""
        self._heard.setdefault(robot.name, (0, robot))

    def has_heard(self, name: str) -> bool:
        return name in self._heard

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
