"""Docking and undocking, as goals of a robot's DockRobot and UndockRobot actions."""

from __future__ import annotations  # rclpy's classes are generic only from Kilted on

import importlib
import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action.client import ActionClient
from rclpy.node import Node

from ms_star_ros.dispatch.room import DockCommand
from ms_star_ros.model.text import printable

# Seconds that DDS may take to find a server, and a server to accept a goal.
_DISCOVERY_TIME, _ANSWER_TIMEOUT = 4.0, 2.0
# Humble has these actions in a package of their own.
_PACKAGES = ("nav2_msgs", "opennav_docking_msgs")
_REASONS = {
    901: "its docking server has no such dock",
    902: "the dock's type is not known",
    903: "it cannot get to the staging pose",
    904: "it does not see the dock",
    905: "it cannot steer into or out of the dock",
    906: "the dock gives no charge",
}


def _action_types() -> list[Any]:
    for package in _PACKAGES:
        try:
            actions = importlib.import_module(f"{package}.action")
            return [actions.DockRobot, actions.UndockRobot]
        except (ImportError, AttributeError):
            continue
    return []


class DockingLink:
    """`note_result` gets each command that has ended, and whether it has succeeded.

    A robot that never had a docking server charges where it stands. A server that was there is
    waited for, as its robot may be in the dock.
    """

    def __init__(
        self, node: Node, robot: str, note_result: Callable[[DockCommand, bool], None]
    ) -> None:
        self._node, self._robot, self._note_result = node, robot, note_result
        self._types, self._topics = (
            _action_types(),
            [f"{robot}/dock_robot", f"{robot}/undock_robot"],
        )
        self._clients: list[ActionClient[Any, Any, Any]] = []
        self._command: DockCommand | None = None
        self._handle: Any = None
        self._found_by = self._send_at = math.inf
        self._requests = 0  # answers to any but the last one are out of date
        self._servers: set[bytes] = set()  # to which the last goal was sent
        self._has_told = False

    @property
    def trouble(self) -> str:
        is_overdue = self._command and not self._handle and time.monotonic() > self._found_by
        return "its docking server does not answer" if is_overdue else ""

    def set(self, command: DockCommand | None) -> None:
        if self._handle:
            self._handle.cancel_goal_async()
        if command and not self._clients:  # only now, since each client slows the executor
            pairs = zip(self._types, self._topics, strict=False)
            self._clients = [ActionClient(self._node, *pair) for pair in pairs]
        is_missing = self._has_told and not self._servers
        self._found_by = time.monotonic() + (0 if is_missing else _DISCOVERY_TIME)
        self._command, self._handle, self._send_at = command, None, -math.inf
        self._requests += 1
        self.tend()

    def tend(self) -> None:
        if (command := self._command) is None:
            return
        now, kind = time.monotonic(), int(not command.dock_id)
        if self._clients and self._clients[kind].server_is_ready():
            found = self._node.get_publishers_info_by_topic(f"{self._topics[kind]}/_action/status")
            servers = {bytes(server.endpoint_gid) for server in found}
            if now >= self._send_at or servers - self._servers:  # a new server has lost the goal
                self._servers, self._send_at = servers, now + _ANSWER_TIMEOUT
                self._send(command, kind)
        elif not self._servers and now >= self._found_by:
            if not self._has_told:
                topic, self._has_told = self._node.resolve_topic_name(self._topics[0]), True
                self._warn(f"has no docking server on {topic}, and only stands at its chargers")
            self._finish(command, succeeded=True)

    def _send(self, command: DockCommand, kind: int) -> None:
        # Its own way to the staging pose would lead over ground that it does not own.
        fields = {
            "use_dock_id": True,
            "dock_id": command.dock_id,
            "navigate_to_staging_pose": False,
        }
        goal = self._types[kind].Goal(**(fields if command.dock_id else {}))
        self._requests, self._handle = self._requests + 1, None
        answer = self._clients[kind].send_goal_async(goal)
        answer.add_done_callback(partial(self._goal_answered, self._requests, command))

    def _goal_answered(self, request: int, command: DockCommand, answer: Any) -> None:
        handle = answer.result()
        if request != self._requests:
            if handle.accepted and self._command is None:
                handle.cancel_goal_async()
        elif handle.accepted:
            self._handle, self._send_at = handle, math.inf
            handle.get_result_async().add_done_callback(partial(self._goal_ended, request, command))
        else:
            self._fail(command, "its docking server is not active")

    def _goal_ended(self, request: int, command: DockCommand, answer: Any) -> None:
        if request != self._requests:
            return
        status, result = answer.result().status, answer.result().result
        # If the robot is not in a dock, Nav2 aborts an undocking, but names no error.
        is_over = status == GoalStatus.STATUS_SUCCEEDED or not command.dock_id
        if is_over and result.success and not result.error_code:
            self._finish(command, succeeded=True)
        else:
            words = _REASONS.get(result.error_code), printable(getattr(result, "error_msg", ""))
            self._fail(
                command, "; ".join(filter(None, words)) or "its docking server's log says why"
            )

    def _fail(self, command: DockCommand, why: str) -> None:
        self._warn(f"cannot {f'dock at {command.dock_id}' if command.dock_id else 'undock'}: {why}")
        self._finish(command, succeeded=False)

    def _finish(self, command: DockCommand, *, succeeded: bool) -> None:
        self._command = self._handle = None
        self._note_result(command, succeeded)

    def _warn(self, words: str) -> None:
        self._node.get_logger().warning(f"{self._robot} {words}")
