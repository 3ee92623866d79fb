"""How pieces reach the robots, and the plainest way: a topic for each."""

from __future__ import annotations  # Publisher is generic only from Kilted on

import math
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from nav_msgs.msg import Path
from numpy.typing import NDArray
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.publisher import Publisher
from std_msgs.msg import Float64

from ms_star_ros.dispatch.robots import DrivenRobot
from ms_star_ros.fleet.geometry import Piece, Speed, as_columns
from ms_star_ros.ros.compatibility import PublisherEventCallbacks
from ms_star_ros.ros.paths import serialized_path, spaced_poses
from ms_star_ros.ros.qos import LATCHED


class RobotLink(Protocol):
    """The link to one robot. `trouble` says what is wrong with it, if anything."""

    @property
    def trouble(self) -> str: ...

    def send(self, piece: Piece, frame: str) -> None: ...

    def limit(self, speed: Speed) -> None: ...

    def has_delivered(self) -> bool:
        """Whether the robot is known to have the last piece."""

    def tend(self) -> None:
        """Called about ten times a second."""


class TopicLink:
    def __init__(self, node: Node, robot: Callable[[], DrivenRobot]) -> None:
        self.trouble = ""
        self._robot = robot
        # No subscriber can be incompatible, and each event handler slows the executor.
        no_events = PublisherEventCallbacks(use_default_callbacks=False)
        self._publisher: Publisher[Any] = node.create_publisher(
            Path, f"{robot().name}/next_path", LATCHED, event_callbacks=no_events
        )
        self._max_speed: Publisher[Any] = node.create_publisher(
            Float64, f"{robot().name}/max_speed", LATCHED, event_callbacks=no_events
        )
        self._listeners = 0

    def send(self, piece: Piece, frame: str) -> None:
        self._publisher.publish(serialized_path(poses_of(piece), frame))

    def limit(self, speed: Speed) -> None:
        self._max_speed.publish(Float64(data=float(min(speed))))

    def has_delivered(self) -> bool:
        """The topic has no answer, but DDS acknowledges each message to its publisher."""
        publisher = self._publisher
        return bool(publisher.get_subscription_count() and publisher.wait_for_all_acked(Duration()))

    def tend(self) -> None:
        listeners = self._publisher.get_subscription_count()
        # A volatile newcomer has missed the piece, and a latched one gets it from its old start.
        if listeners and not self._listeners:
            self._robot().note_controller_back()
        elif listeners > self._listeners:
            self._robot().needs_piece_again = True
        self._listeners = listeners
        is_limited = self._robot().speed.limit < math.inf
        needed = [self._publisher, self._max_speed] if is_limited else [self._publisher]
        unheeded = [topic.topic_name for topic in needed if not topic.get_subscription_count()]
        self.trouble = f"nothing subscribes to {unheeded[0]}" if unheeded else ""


def poses_of(piece: Piece) -> NDArray[np.float64]:
    points = piece.line.points
    poses = spaced_poses(as_columns(points), {len(points) - 1: piece.yaw})
    # A turn on the spot has two poses, since one means stop.
    return poses if piece.is_stop or len(poses) > 1 else np.repeat(poses, 2, axis=0)
