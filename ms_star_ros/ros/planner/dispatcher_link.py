"""The planner's side of the dispatcher: its progress in, and requests for a handover out."""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node

from ms_star_ros.fleet.messages import FleetProgress, FleetState, Handover, HandoverRequest
from ms_star_ros.mission.listener import Listener
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.text import printable
from ms_star_ros.msg import Plan, Progress
from ms_star_ros.ros.conversions import (
    fleet_from_messages,
    goal_progress_from_messages,
    robots_from_messages,
)
from ms_star_ros.ros.listening import listen
from ms_star_ros.ros.qos import LATCHED
from ms_star_ros.ros.running import steady_timer
from ms_star_ros.srv import PrepareHandover

_TOPIC, _CHECKPOINTS = "mission_progress", "mission_checkpoint"
# Seconds for a handover. DDS reports a dispatcher that was killed only much later.
_HANDOVER_TIMEOUT = 1.0


class DispatcherLink:
    def __init__(self, node: Node, listener: Listener) -> None:
        self._node, self._listener = node, listener
        self._client: Any = node.create_client(PrepareHandover, "prepare_handover")
        self._asked: tuple[Any, Callable[[Handover], None]] | None = None
        self._timeout = steady_timer(node, _HANDOVER_TIMEOUT, self._give_up)
        self._timeout.cancel()
        # The first progress that the listener gets must have its checkpoint.
        self._checkpoint: Plan | None = Plan()
        self._held: Progress | None = None
        listen(node, Progress, _TOPIC, self._receive)
        node.create_subscription(Plan, _CHECKPOINTS, self._receive_checkpoint, LATCHED)

    def is_there(self) -> bool:
        return self._node.count_publishers(_TOPIC) > 0

    def ask_for_handover(
        self, request: HandoverRequest, on_answer: Callable[[Handover], None]
    ) -> None:
        self._give_up()
        if not self._client.service_is_ready():
            on_answer(Handover())
            return
        future = self._client.call_async(
            PrepareHandover.Request(
                seconds=float(request.seconds),
                called_back=request.called_back,
                removed_robots=request.removed,
            )
        )
        self._asked = future, on_answer
        self._timeout.reset()
        future.add_done_callback(self._answered)

    def _answered(self, future: Any) -> None:
        if self._asked and future is self._asked[0]:
            answer = future.result()
            try:
                robots = robots_from_messages(answer.robots, "")
                goals = goal_progress_from_messages(answer.goals)
                self._finish(Handover(answer.id, robots, goals, fleet_from_messages(answer.fleet)))
            except ProblemError as error:
                self._listener.note_mistake(error)
                self._give_up()

    def _give_up(self) -> None:
        if self._asked:
            self._client.remove_pending_request(self._asked[0])
            self._finish(Handover())

    def _finish(self, handover: Handover) -> None:
        asked, self._asked = self._asked, None
        self._timeout.cancel()
        if asked:
            asked[1](handover)

    def _receive_checkpoint(self, message: Plan) -> None:
        if self._checkpoint is not None:
            self._checkpoint = message
        if self._held is not None:
            self._receive(self._held)

    def _receive(self, message: Progress) -> None:
        if self._checkpoint is not None:
            if message.plan_id == self._checkpoint.id:
                message.checkpoint = message.checkpoint or self._checkpoint.checkpoint
            elif not message.checkpoint and self._node.count_publishers(_CHECKPOINTS):
                self._held = message
                return
            self._checkpoint = self._held = None
        try:
            self._listener.receive_progress(_progress_from_message(message))
        except ProblemError as error:
            self._listener.note_mistake(error)


def _progress_from_message(message: Progress) -> FleetProgress:
    states = {int(state): state for state in FleetState}
    return FleetProgress(
        message.plan_id,
        tuple(message.visited_goals),
        goal_progress_from_messages(message.goals),
        fleet_from_messages(message.robots),
        printable(message.message),
        message.checkpoint,
        states.get(message.state, FleetState.IDLE),
    )
