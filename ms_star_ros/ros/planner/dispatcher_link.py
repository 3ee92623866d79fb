"""The planner's side of the dispatcher: its progress in, and requests for a handover out."""

import time
from collections.abc import Callable
from typing import Any

from rclpy.node import Node

from ms_star_ros.mission.progress import FleetProgress, Handover, RobotProgress
from ms_star_ros.mission.triggers.listener import Listener
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.msg import Progress
from ms_star_ros.ros.conversions import goal_progress_from_messages, robots_from_messages
from ms_star_ros.ros.listening import listen
from ms_star_ros.ros.running import steady_timer
from ms_star_ros.srv import PrepareHandover

_TOPIC = "mission_progress"
# Seconds after the discovery time, for a dispatcher that has been found to speak.
_DISPATCHER_PATIENCE = 4.0
# Seconds for a handover. DDS reports a dispatcher that was killed only much later.
_HANDOVER_PATIENCE = 1.0


class DispatcherLink:
    def __init__(self, node: Node, listener: Listener, discovery_time: float) -> None:
        self._node, self._listener = node, listener
        self._found_by = time.monotonic() + discovery_time
        self._client: Any = node.create_client(PrepareHandover, "prepare_handover")
        self._asked: tuple[Any, Callable[[Handover], None]] | None = None
        self._patience = steady_timer(node, _HANDOVER_PATIENCE, self._give_up)
        self._patience.cancel()
        listen(node, Progress, _TOPIC, self._hear)

    def is_awaited(self) -> bool:
        """Whether there is a dispatcher that may yet tell of what happened before the start."""
        return self._is_early(_DISPATCHER_PATIENCE) and self._node.count_publishers(_TOPIC) > 0

    def may_yet_be_found(self) -> bool:
        return self._is_early(0) or self.is_awaited()

    def ask_for_handover(self, seconds: float, on_answer: Callable[[Handover], None]) -> None:
        self._give_up()
        if not self._client.service_is_ready():
            on_answer(Handover())
            return
        future = self._client.call_async(PrepareHandover.Request(seconds=float(seconds)))
        self._asked = future, on_answer
        self._patience.reset()
        future.add_done_callback(self._answered)

    def _answered(self, future: Any) -> None:
        if self._asked and future is self._asked[0]:
            answer = future.result()
            try:
                robots = robots_from_messages(answer.robots, "")
                self._finish(Handover(answer.id, robots, goal_progress_from_messages(answer.goals)))
            except ProblemError as error:
                self._listener.note_mistake(error)
                self._give_up()

    def _give_up(self) -> None:
        if self._asked:
            self._client.remove_pending_request(self._asked[0])
            self._finish(Handover())

    def _finish(self, handover: Handover) -> None:
        asked, self._asked = self._asked, None
        self._patience.cancel()
        if asked:
            asked[1](handover)

    def _is_early(self, extra_seconds: float) -> bool:
        return self._listener.progress is None and time.monotonic() < self._found_by + extra_seconds

    def _hear(self, message: Progress) -> None:
        try:
            self._listener.hear_progress(_progress_from_message(message))
        except ProblemError as error:
            self._listener.note_mistake(error)


def _progress_from_message(message: Progress) -> FleetProgress:
    robots = {
        robot.name: RobotProgress(
            robot.waiting_for,
            fault=robot.message,
            is_finished=robot.state == robot.FINISHED,
            plan_time=robot.plan_time,
            piece=tuple((corner.x, corner.y) for corner in robot.piece),
        )
        for robot in message.robots
    }
    goals = goal_progress_from_messages(message.goals)
    visited = tuple(message.visited_goals)
    return FleetProgress(
        message.plan_id, visited, goals, robots, message.message, message.checkpoint
    )
