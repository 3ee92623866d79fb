"""Where the robots are: from the `robots` topic, or for each of `robot_names` its topic or TF."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node

from ms_star_ros.fleet.geometry import FARTHEST
from ms_star_ros.fleet.naming import FramedPlace, check_robot_names, same_frame
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.options import Rule
from ms_star_ros.model.transforms import Transform
from ms_star_ros.msg import RobotArray
from ms_star_ros.ros.amcl import AmclUpdates
from ms_star_ros.ros.conversions import place_from_pose, robots_from_messages
from ms_star_ros.ros.listening import listen
from ms_star_ros.ros.parameters import Parameters, Setting
from ms_star_ros.ros.running import steady_timer
from ms_star_ros.ros.tf_listener import TfListener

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
        Rule("the type of pose_topic; TF: take the poses from TF", choices=(*POSE_TYPES, "TF")),
        read_only=True,
    ),
    "base_frame": Setting(
        "base_link", Rule("each robot's own frame, for pose_type TF"), read_only=True
    ),
}
# Seconds between looks at TF and AMCL, and before missing poses are worth a warning.
_POLL_PERIOD, _WARN_AFTER = 0.05, 5.0


@dataclass(frozen=True)
class Report:
    """Only from one that `is_whole` does it follow that other robots have left the fleet."""

    robots: tuple[FramedPlace, ...]
    is_whole: bool


class FleetPoses:
    """Hands each report to `on_report`: of the fleet, or of one robot if `names` has any.

    A malformed report goes to `on_error` instead, as does a ProblemError that `on_report` raises.
    So does a senseless pose, after the rest of its report has been handed on.
    `parameters` must include POSE_SETTINGS. `map_frame` gives the frame in which to take poses
    from TF, or nothing while that is unknown.
    """

    def __init__(
        self,
        node: Node,
        parameters: Parameters,
        on_report: Callable[[Report], None],
        on_error: Callable[[ProblemError], None],
        map_frame: Callable[[], str] = str,
    ) -> None:
        self.names: tuple[str, ...] = parameters["robot_names"]
        check_robot_names(self.names)
        self._node = node
        self._on_report = on_report
        self._on_error = on_error
        self._map_frame: Callable[[], str] = lambda: map_frame() or "map"
        self._base_frame: str = parameters["base_frame"]
        self._tf: TfListener | None = None
        self._tf_stamps: dict[str, tuple[str, float]] = {}
        self._amcl: dict[str, AmclUpdates] = {}
        # The topic of each robot that has not reported yet. No name stands for the whole fleet.
        self._awaited: dict[str, str] = {}
        self._warn_at = time.monotonic() + _WARN_AFTER

        if parameters["pose_type"] == "TF":
            self._tf = TfListener(node, self.names, self._base_frame)
        if not self.names:
            listen(node, RobotArray, "robots", self._receive_fleet, best_effort=True)
            self._awaited[""] = node.resolve_topic_name("robots")
        for name in self.names:
            topic = f"{name}/{'tf' if self._tf else parameters['pose_topic']}"
            if not self._tf:
                self._listen_to(name, topic, POSE_TYPES[parameters["pose_type"]])
            self._awaited[name] = node.resolve_topic_name(topic)
        steady_timer(node, _POLL_PERIOD, self._poll)

    def refresh(self, name: str) -> None:
        """Call often while the robot's pose must be fresh. A localiser that waits is then asked."""
        if name in self._amcl:
            self._amcl[name].expect_motion()

    def to_frame(self, place: FramedPlace, frame: str, what: str) -> FramedPlace:
        """Transform a place, but not its further stops. Raises ProblemError, naming `what`."""
        if same_frame(place.frame, frame):
            return place
        transform = self._tf.frame_in(place.frame, frame) if self._tf else None
        if transform is None:
            why = "TF does not link the two" if self._tf else "only pose_type TF transforms frames"
            raise ProblemError(
                f"{what} is in frame {place.frame!r}, but the map is in frame {frame!r}, and {why}"
            )
        moved = transform @ Transform.on_floor(place.point[0], place.point[1], place.heading or 0.0)
        heading = None if place.heading is None else moved.yaw
        return replace(place, position=moved.translation[:2], heading=heading, frame=frame)

    def awaited(self) -> str:
        """Which poses have never come, and where they are looked for. Empty if all have."""
        if "" in self._awaited:
            return f"waiting for robots on {self._awaited['']}, since robot_names is empty"
        if not self._awaited:
            return ""
        first, *others = self._awaited
        likewise = f", and likewise of {', '.join(others)}" if others else ""
        return f"waiting for the pose of {self._source(first)}{likewise}"

    def _source(self, name: str) -> str:
        if not self._tf:
            return f"{name} on {self._awaited[name]}"
        return (
            f"{name} in frame {self._map_frame()}, as {self._base_frame} on {self._awaited[name]} "
            f"or as {name}/{self._base_frame} on /tf"
        )

    def _listen_to(self, name: str, topic: str, pose_type: type) -> None:
        try:
            listen(
                self._node, pose_type, topic, partial(self._receive_robot, name), best_effort=True
            )
        except InvalidTopicNameException:
            raise ProblemError(f"pose_topic makes {topic!r}, which is no topic name") from None
        if pose_type is PoseWithCovarianceStamped:
            self._amcl[name] = AmclUpdates(self._node, self._node.resolve_topic_name(topic))

    def _poll(self) -> None:
        for amcl in self._amcl.values():
            amcl.request_if_due()
        if self._tf and (robots := tuple(self._news_from_tf(self._tf))):
            self._report(lambda: robots)
        if self._awaited and time.monotonic() > self._warn_at:
            self._warn_at = math.inf
            self._node.get_logger().warning(self.awaited())

    def _news_from_tf(self, tf: TfListener) -> Iterator[FramedPlace]:
        tf.update()
        frame = self._map_frame()
        for name in self.names:
            pose, stamp = tf.robot_in(name, frame) or (None, math.nan)
            # A transform that has stopped coming must make its robot silent, not stand.
            if pose and (stamp == math.inf or self._tf_stamps.get(name) != (frame, stamp)):
                self._tf_stamps[name] = frame, stamp
                yield FramedPlace(pose.translation[:2], name, pose.yaw, frame=frame)

    def _receive_fleet(self, message: RobotArray) -> None:
        self._awaited.clear()
        self._report(lambda: robots_from_messages(message.robots, message.header.frame_id))

    def _receive_robot(self, name: str, message: Any) -> None:
        pose = message.pose if isinstance(message, PoseStamped) else message.pose.pose
        if name in self._amcl:
            self._amcl[name].note_pose((pose.position.x, pose.position.y))
        self._report(lambda: (place_from_pose(pose, message.header.frame_id, name),))

    def _in_map_frame(self, robot: FramedPlace) -> FramedPlace:
        self._awaited.pop(robot.name, None)
        if not self._tf:
            return robot
        return self.to_frame(robot, self._map_frame(), f"the pose of robot {robot.name}")

    def _report(self, read: Callable[[], tuple[FramedPlace, ...]]) -> None:
        try:
            robots = tuple(map(self._in_map_frame, read()))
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
