"""Pieces as goals of a robot's FollowPath action."""

from __future__ import annotations  # rclpy's classes are generic only from Kilted on

import math
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from action_msgs.srv import CancelGoal
from rclpy.action.client import ActionClient
from rclpy.node import Node

from ms_star_ros.dispatch.dispatcher import Dispatcher
from ms_star_ros.dispatch.geometry import Piece
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.ros.dispatcher.controller import poses_of
from ms_star_ros.ros.paths import path_message

# Seconds before a piece is sent again, and before a request is taken to be lost.
RETRY_PAUSE, ANSWER_TIMEOUT = 1.0, 2.0
NO_SERVER = "it has no FollowPath server"


def follow_path_type() -> Any:
    try:
        from nav2_msgs.action import FollowPath
    except ImportError:
        raise ProblemError(
            "controller nav2 needs the package nav2_msgs; source a ROS installation that has Nav2"
        ) from None
    return FollowPath


class Nav2Controller:
    """A new goal preempts the one before, and a stop cancels.

    Requests go one at a time, so that a cancel can neither overtake its goal nor hit the next one.
    Whether a robot has arrived is judged by its pose alone, whatever the server says.
    """

    def __init__(
        self, node: Node, name: str, dispatcher: Dispatcher, plugins: Mapping[str, str]
    ) -> None:
        self.trouble = ""
        self._name = name
        self._dispatcher = dispatcher
        self._action = follow_path_type()
        self._plugins = plugins
        topic = f"{name}/follow_path"
        self._goals: ActionClient[Any, Any, Any] = ActionClient(node, self._action, topic)
        self._cancels: Any = node.create_client(CancelGoal, f"{topic}/_action/cancel_goal")
        self._piece: tuple[Piece, str] | None = None
        self._unsent = False
        self._requests = 0  # answers to any but the last one are out of date
        self._asked_at = self._retry_at = math.inf
        self._driving = False

    def send(self, piece: Piece, frame: str) -> None:
        self._piece, self._unsent, self._retry_at = (piece, frame), True, math.inf
        self._flush()

    def tend(self) -> None:
        now = time.monotonic()
        if now - self._asked_at > ANSWER_TIMEOUT:
            self._asked_at, self._unsent = math.inf, True
            self.trouble = "its FollowPath server does not answer"
        if now >= self._retry_at:
            self._retry_at = math.inf
            self._dispatcher.repeat_piece(self._name)
        if not self._has_server():
            self.trouble = NO_SERVER
            if self._driving:
                self._try_again(NO_SERVER)
        elif self.trouble == NO_SERVER:
            self.trouble = ""
        self._flush()

    def _has_server(self) -> bool:
        return bool(self._goals.server_is_ready() and self._cancels.service_is_ready())

    def _flush(self) -> None:
        if not (self._piece and self._unsent and self._asked_at == math.inf and self._has_server()):
            return
        (piece, frame), self._unsent = self._piece, False
        self._requests += 1
        self._asked_at, self._driving = time.monotonic(), not piece.is_stop
        if piece.is_stop:
            # With no id this cancels every goal, also one that an earlier dispatcher left running.
            self._when_done(self._cancels.call_async(CancelGoal.Request()), self._answered)
        else:
            goal = self._action.Goal(path=path_message(poses_of(piece), frame), **self._plugins)
            self._when_done(self._goals.send_goal_async(goal), self._goal_answered)

    def _when_done(self, future: Any, then: Callable[[Any], None]) -> None:
        future.add_done_callback(partial(self._if_current, self._requests, then))

    def _if_current(self, request: int, then: Callable[[Any], None], future: Any) -> None:
        if request == self._requests:
            then(future.result())

    def _answered(self, _: object = None) -> None:
        self._asked_at = math.inf
        self._flush()

    def _goal_answered(self, handle: Any) -> None:
        if handle.accepted:
            self.trouble = ""
            self._when_done(handle.get_result_async(), self._goal_ended)
        else:
            self._try_again("Nav2 rejected its piece")
        self._answered()

    def _goal_ended(self, outcome: Any) -> None:
        if outcome.status == GoalStatus.STATUS_CANCELED:
            self._driving = False
            self._dispatcher.take_out_of_service(self._name, "was stopped by another client")
        elif outcome.status == GoalStatus.STATUS_SUCCEEDED:
            self._dispatcher.note_piece_done(self._name)
            self._try_again("")  # in case its goal checker is looser than arrival_tolerance
        else:
            code = getattr(outcome.result, "error_code", 0)  # Humble has none
            self._try_again("Nav2 aborted its piece" + (f" with error {code}" if code else ""))

    def _try_again(self, trouble: str) -> None:
        """Unless the robot has arrived by then. The stall timeout puts an end to the tries."""
        self.trouble, self._driving = trouble, False
        self._retry_at = time.monotonic() + RETRY_PAUSE
