"""Pieces as goals of a robot's FollowPath action."""

from __future__ import annotations  # rclpy's classes are generic only from Kilted on

import cmath
import math
import time
from collections.abc import Callable, Mapping
from enum import Enum
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from action_msgs.srv import CancelGoal
from lifecycle_msgs.msg import State, TransitionEvent
from rclpy.action.client import ActionClient
from rclpy.node import Node

from ms_star_ros.dispatch.robots import DrivenRobot
from ms_star_ros.fleet.causes import Code
from ms_star_ros.fleet.geometry import Piece, Speed
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.text import printable
from ms_star_ros.ros.dispatcher.nav2_limit import LimitTopic
from ms_star_ros.ros.dispatcher.robot_link import poses_of
from ms_star_ros.ros.paths import path_message
from ms_star_ros.ros.qos import VOLATILE

# Seconds before a piece is sent again, and before a request is taken to be lost.
RETRY_PAUSE, ANSWER_TIMEOUT = 1.0, 2.0
# Seconds between looks for a server that was restarted.
_LOOK_PERIOD = 0.5
# Metres that are sent to a robot that is stuck. A controller that aims far ahead cuts corners, and
# fails again on the same piece. This is less than its usual lookahead, and more than its goal
# tolerance.
_SHORT_STEP = 0.4
# By the error codes of FollowPath. Jazzy's server sends no words of its own.
_ABORT_REASONS = {
    101: "controller_id names none of its controllers",
    102: "it cannot look the robot or the path up in TF",
    103: "the path does not reach into its local costmap",
    104: "its controller foresees a collision, or has found no way on for failure_tolerance",
    105: "its progress checker finds that the robot hardly moves",
    106: "its controller foresees a collision, or finds no way on",
    107: "its local costmap is out of date, as when a sensor is silent",
}


class _Trouble(Enum):
    NONE = ""
    NO_SERVER = "it has no FollowPath server on {}"
    NO_ANSWER = "its FollowPath server does not answer"
    REJECTED = (
        "Nav2 rejected its piece: its controller server is not active, or (from Lyrical on) "
        "controller_id, goal_checker_id, progress_checker_id or path_handler_id names none of its "
        "plugins"
    )
    ABORTED = "Nav2 aborted its piece: {}"


def follow_path_type() -> Any:
    try:
        from nav2_msgs.action import FollowPath
    except ImportError:
        raise ProblemError(
            "controller nav2 needs the package nav2_msgs; source a ROS installation that has Nav2"
        ) from None
    return FollowPath


def abort_reason(result: Any) -> str:
    # Humble's result has neither field.
    code, words = getattr(result, "error_code", 0), getattr(result, "error_msg", "")
    reasons = filter(None, (_ABORT_REASONS.get(code), printable(words)))
    return "; ".join(reasons) or "the log of its controller server says why"


class Nav2Link:
    """A new goal preempts the one before, and a stop cancels.

    Requests go one at a time, so that a cancel can neither overtake its goal nor hit the next one.
    Whether a robot has arrived is judged by its pose alone, whatever the server says.
    """

    def __init__(
        self,
        node: Node,
        robot: Callable[[], DrivenRobot],
        note_piece_done: Callable[[str], None],
        plugins: Mapping[str, str],
    ) -> None:
        self._robot, self._note_piece_done, name = robot, note_piece_done, robot().name
        self._trouble, self._abort_reason = _Trouble.NONE, ""
        self._action = follow_path_type()
        self._plugins, self._limit = plugins, LimitTopic(node, name)
        topic = f"{name}/follow_path"
        self._goals: ActionClient[Any, Any, Any] = ActionClient(node, self._action, topic)
        self._cancels: Any = node.create_client(CancelGoal, f"{topic}/_action/cancel_goal")
        self._topic = node.resolve_topic_name(topic)
        self._find_servers = partial(node.get_publishers_info_by_topic, f"{topic}/_action/status")
        self._servers: set[bytes] | None = None
        self._look_at = -math.inf
        self._discovered_by = time.monotonic() + ANSWER_TIMEOUT
        lifecycle = f"{name}/controller_server/transition_event"
        node.create_subscription(TransitionEvent, lifecycle, self._receive_transition, VOLATILE)
        self._piece: tuple[Piece, str] | None = None
        self._unsent = self._is_delivered = False
        self._requests = 0  # answers to any but the last one are out of date
        self._asked_at = self._retry_at = self._feedback_at = math.inf
        self._driving = False
        self._is_stuck = self._is_short_step = False
        self._has_stepped = False  # since it was held up

    @property
    def trouble(self) -> str:
        detail = self._topic if self._trouble is _Trouble.NO_SERVER else self._abort_reason
        return self._trouble.value.format(detail) or self._limit.trouble

    def has_delivered(self) -> bool:
        return self._is_delivered

    def send(self, piece: Piece, frame: str) -> None:
        self._is_delivered = False
        self._piece, self._unsent, self._retry_at = (piece, frame), True, math.inf
        self._flush()

    def limit(self, speed: Speed) -> None:
        self._limit.set(speed)

    def tend(self) -> None:
        self._limit.tend()
        now = time.monotonic()
        if now - self._asked_at > ANSWER_TIMEOUT:
            self._asked_at, self._trouble = math.inf, _Trouble.NO_ANSWER
            # The robot may have driven on, so only a stop can be sent again as it was.
            if self._driving:
                self._retry_at = now
            else:
                self._unsent = True
        # DDS takes 20 s to miss a server that was killed, but its feedback ends at once.
        if self._driving and now - self._feedback_at > ANSWER_TIMEOUT:
            self._try_again(_Trouble.NO_ANSWER)
        self._step_if_held_up()
        if now >= self._look_at:
            self._look_at = now + _LOOK_PERIOD
            self._look_for_restart()
        if now >= self._retry_at:
            self._retry_at = math.inf
            if self._trouble is _Trouble.ABORTED:  # one that has arrived gets no piece to clear it
                self._trouble = _Trouble.NONE
            self._robot().needs_piece_again = True
        if not self._has_server() and now > self._discovered_by:
            self._trouble = _Trouble.NO_SERVER
            if self._driving:
                self._try_again(_Trouble.NO_SERVER)
        elif self._trouble is _Trouble.NO_SERVER:
            self._trouble = _Trouble.NONE
        self._flush()

    def _step_if_held_up(self) -> None:
        """Nav2's stock progress checker aborts only when the robot has already stalled."""
        robot = self._robot()
        if self._driving and robot.is_held_up and not (self._is_stuck or self._has_stepped):
            self._is_stuck = robot.needs_piece_again = True
        self._has_stepped = robot.is_held_up and (self._has_stepped or self._is_stuck)

    def _has_server(self) -> bool:
        return bool(self._goals.server_is_ready() and self._cancels.service_is_ready())

    def _look_for_restart(self) -> None:
        known, servers = self._servers, {bytes(it.endpoint_gid) for it in self._find_servers()}
        if known is not None or servers:
            self._servers = servers
        # The first server gets its piece anyway, unless the dispatcher has given the robot up.
        is_given_up = self._piece is not None and self._piece[0].is_stop
        if (servers and is_given_up) if known is None else (servers - known):
            self._welcome_server()

    def _receive_transition(self, event: TransitionEvent) -> None:
        if event.goal_state.id == State.PRIMARY_STATE_ACTIVE:
            self._welcome_server()

    def _welcome_server(self) -> None:
        self._trouble = _Trouble.NONE
        self._robot().note_controller_back()

    def _flush(self) -> None:
        if not (self._piece and self._unsent and self._asked_at == math.inf and self._has_server()):
            return
        (piece, frame), self._unsent = self._piece, False
        self._requests += 1
        self._asked_at, self._driving = time.monotonic(), not piece.is_stop
        self._feedback_at = math.inf
        if piece.is_stop:
            # With no id this cancels every goal, also one that an earlier dispatcher left running.
            self._when_done(self._cancels.call_async(CancelGoal.Request()), self._cancel_answered)
        else:
            self._is_short_step = self._is_stuck and piece.line.length > _SHORT_STEP
            if self._is_short_step:
                line = piece.line
                piece = Piece(
                    line.between(0, _SHORT_STEP), cmath.phase(line.direction(_SHORT_STEP))
                )
            goal = self._action.Goal(path=path_message(poses_of(piece), frame), **self._plugins)
            self._limit.repeat()
            receive = partial(self._receive_feedback, self._requests)
            self._when_done(self._goals.send_goal_async(goal, receive), self._goal_answered)

    def _receive_feedback(self, request: int, message: Any) -> None:
        self._limit.note_speed(getattr(message.feedback, "speed", 0.0))
        if request == self._requests:
            self._feedback_at = time.monotonic()

    def _when_done(self, future: Any, then: Callable[[Any], None]) -> None:
        future.add_done_callback(partial(self._if_current, self._requests, then))

    def _if_current(self, request: int, then: Callable[[Any], None], future: Any) -> None:
        if request == self._requests:
            then(future.result())

    def _cancel_answered(self, _: object) -> None:
        self._is_delivered = not self._unsent
        self._answered()

    def _answered(self) -> None:
        self._asked_at = math.inf
        if self._trouble is _Trouble.NO_ANSWER:
            self._trouble = _Trouble.NONE
        self._flush()

    def _goal_answered(self, handle: Any) -> None:
        if handle.accepted:
            self._is_delivered = not self._unsent
            self._trouble = _Trouble.NONE
            self._when_done(handle.get_result_async(), self._goal_ended)
        else:
            self._try_again(_Trouble.REJECTED)
        self._answered()

    def _goal_ended(self, outcome: Any) -> None:
        self._is_stuck = outcome.status == GoalStatus.STATUS_ABORTED
        if outcome.status == GoalStatus.STATUS_CANCELED:
            self._driving = False
            self._robot().causes[Code.INTERRUPTED] = ""
        elif outcome.status == GoalStatus.STATUS_SUCCEEDED and self._is_short_step:
            self._driving = False
            self._robot().needs_piece_again = True
        elif outcome.status == GoalStatus.STATUS_SUCCEEDED:
            if not self._unsent:  # else it is about the piece before the newest
                self._note_piece_done(self._robot().name)
            self._try_again(_Trouble.NONE)  # its goal checker may be looser than arrival_tolerance
        else:
            self._abort_reason = abort_reason(outcome.result)
            self._robot().note_abort()
            self._try_again(_Trouble.ABORTED)

    def _try_again(self, trouble: _Trouble) -> None:
        """Unless the robot has arrived by then. The stall timeout puts an end to the tries."""
        self._trouble, self._driving = trouble, False
        self._retry_at = time.monotonic() + RETRY_PAUSE
