"""Where the robots are: from the `robots` topic, or from one topic for each of `robot_names`."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node

from ms_star_ros.dispatch.geometry import FARTHEST
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.options import Rule
from ms_star_ros.msg import RobotArray
from ms_star_ros.ros.conversions import place_from_pose, robots_from_messages
from ms_star_ros.ros.listening import listen
from ms_star_ros.ros.naming import FramedPlace, check_robot_names
from ms_star_ros.ros.parameters import Parameters, Setting

POSE_TYPES = {kind.__name__: kind for kind in (PoseWithCovarianceStamped, Odometry, PoseStamped)}
POSE_SETTINGS = {
    "robot_names": Setting(
        (), Rule("the robots whose own pose topics to read; empty: read `robots`"), read_only=True
    ),
    "pose_topic": Setting(
        "amcl_pose", Rule("each robot's pose topic, below its name"), read_only=True
    ),
    "pose_type": Setting(
        "PoseWithCovarianceStamped",
        Rule("the type of pose_topic", choices=tuple(POSE_TYPES)),
        read_only=True,
    ),
}


@dataclass(frozen=True)
class Report:
    """Only from one that `is_whole` does it follow that other robots have left the fleet."""

    robots: tuple[FramedPlace, ...]
    is_whole: bool


class FleetPoses:
    """Hands each report to `on_report`: of the fleet, or of one robot if `names` has any.

    A malformed report goes to `on_error` instead, as does a ProblemError that `on_report` raises.
    So does a senseless pose, after the rest of its report has been handed on.
    `parameters` must include POSE_SETTINGS.
    """

    def __init__(
        self,
        node: Node,
        parameters: Parameters,
        on_report: Callable[[Report], None],
        on_error: Callable[[ProblemError], None],
    ) -> None:
        self.names: tuple[str, ...] = parameters["robot_names"]
        self._on_report = on_report
        self._on_error = on_error
        check_robot_names(self.names)
        if not self.names:
            listen(node, RobotArray, "robots", self._hear_fleet, best_effort=True)
        pose_type = POSE_TYPES[parameters["pose_type"]]
        for name in self.names:
            topic = f"{name}/{parameters['pose_topic']}"
            try:
                listen(node, pose_type, topic, partial(self._hear_robot, name), best_effort=True)
            except InvalidTopicNameException:
                raise ProblemError(f"pose_topic makes {topic!r}, which is no topic name") from None

    def _hear_fleet(self, message: RobotArray) -> None:
        self._report(lambda: robots_from_messages(message.robots, message.header.frame_id))

    def _hear_robot(self, name: str, message: Any) -> None:
        pose = message.pose if isinstance(message, PoseStamped) else message.pose.pose
        self._report(lambda: (place_from_pose(pose, message.header.frame_id, name),))

    def _report(self, read: Callable[[], tuple[FramedPlace, ...]]) -> None:
        try:
            robots = read()
            faults = [_fault_of(robot) for robot in robots]
            sound = tuple(robot for robot, fault in zip(robots, faults, strict=True) if not fault)
            if sound or not robots:
                self._on_report(Report(sound, is_whole=not self.names and not any(faults)))
            if any(faults):
                raise ProblemError(next(filter(None, faults)))
        except ProblemError as error:
            self._on_error(error)


def _fault_of(robot: FramedPlace) -> str:
    if not all(map(math.isfinite, (*robot.point, robot.heading or 0.0))):
        return f"the pose of robot {robot.name} is not finite"
    if max(map(abs, robot.point)) > FARTHEST:
        return f"the pose of robot {robot.name} is beyond any map"
    return ""
