"""A robot's speed limit, on the topic that its controller server shares with its speed filter."""

import math
from typing import Any

from rclpy.node import Node

from ms_star_ros.dispatch.shared_limit import Nav2Limit, SharedLimit
from ms_star_ros.fleet.geometry import Speed
from ms_star_ros.ros.qos import VOLATILE


class LimitTopic:
    """It lifts no limit that another has set. Its own messages have the node's name for a frame."""

    def __init__(self, node: Node, robot: str) -> None:
        self._node, self._topic = node, f"{robot}/speed_limit"
        self._limit = SharedLimit()
        self._in_force: Nav2Limit | None = None  # an earlier dispatcher may have set one
        self._subscribers = 0
        self._publisher: Any = None
        try:
            from nav2_msgs.msg import SpeedLimit
        except ImportError:
            return
        self._type = SpeedLimit
        self._publisher = node.create_publisher(SpeedLimit, self._topic, VOLATILE)
        node.create_subscription(SpeedLimit, self._topic, self._receive, VOLATILE)

    @property
    def trouble(self) -> str:
        if self._limit.ours.limit == math.inf or self._subscribers > 1:  # one is this node
            return ""
        return f"nothing subscribes to {self._node.resolve_topic_name(self._topic)}"

    def set(self, speed: Speed) -> None:
        self._limit.ours = speed
        self.tend()

    def note_speed(self, speed: float) -> None:
        self._limit.fastest = max(self._limit.fastest, speed)

    def repeat(self) -> None:
        """Humble's MPPI forgets a limit when it is idle."""
        if self._limit.ours.limit < math.inf:
            self._publish()

    def tend(self) -> None:
        if self._publisher is None:
            return
        before, self._subscribers = self._subscribers, self._publisher.get_subscription_count()
        if self._in_force is None and self._limit.ours.limit == math.inf:
            # Only with no other publisher can a limit that is left be ours.
            is_alone = self._subscribers > 1 and self._node.count_publishers(self._topic) == 1
            if is_alone and self._limit.ours.top:
                self._publish()
        elif self._limit.wanted != self._in_force or self._subscribers > before:
            self._publish()

    def _publish(self) -> None:
        if self._publisher is None:
            return
        message, self._in_force = self._type(), self._limit.wanted
        message.header.frame_id = self._node.get_name()
        message.header.stamp = self._node.get_clock().now().to_msg()
        message.speed_limit, message.percentage = self._in_force
        self._publisher.publish(message)

    def _receive(self, message: Any) -> None:
        if message.header.frame_id != self._node.get_name():
            self._limit.others = self._in_force = Nav2Limit(message.speed_limit, message.percentage)
            self.tend()
