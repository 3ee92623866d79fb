"""The dispatcher's services."""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from std_srvs.srv import Trigger

from ms_star_ros.dispatch.loop import DispatchLoop
from ms_star_ros.fleet.messages import HandoverRequest
from ms_star_ros.model.text import printable
from ms_star_ros.ros.conversions import fleet_messages, goal_progress_message, robot_message
from ms_star_ros.ros.services import serve_change
from ms_star_ros.srv import FinishStop, LockRobots, PrepareHandover


class Services:
    """`act` sends the robots what has changed, saves it, and reports."""

    def __init__(self, node: Node, loop: DispatchLoop, act: Callable[[], str]) -> None:
        self._loop, self._dispatcher = loop, loop.dispatcher
        self._log, self._act = node.get_logger(), act
        serve_change(node, FinishStop, "finish_stop", self._finish_stop)
        serve_change(node, LockRobots, "lock_robots", self._lock)
        serve_change(node, LockRobots, "unlock_robots", self._unlock)
        node.create_service(Trigger, "pause", self._pause)
        node.create_service(Trigger, "resume", self._resume)
        node.create_service(PrepareHandover, "prepare_handover", self._prepare_handover)

    def _finish_stop(self, request: Any, _: Any) -> str:
        goal = self._dispatcher.records.finish_stop(request.goal, succeeded=request.succeeded)
        outcome = "is done" if request.succeeded else "has failed"
        message = f"stop {goal.stop} of {goal.name} {outcome}, and {goal.robot} goes on"
        self._log.info(message)
        return message

    def _lock(self, request: Any, _: Any) -> str:
        self._dispatcher.lock(request.names, request.reason)
        self._act()
        return f"locked, and told to stop: {', '.join(request.names)}{self._unsaved()}"

    def _unlock(self, request: Any, _: Any) -> str:
        self._dispatcher.unlock(request.names)
        self._act()
        message = f"unlocked: {', '.join(request.names)}{self._unsaved()}"
        self._log.info(f"{message} ({printable(request.reason) or 'no reason was given'})")
        return message

    def _pause(self, _: Any, response: Any) -> Any:
        self._dispatcher.pause()
        self._act()
        response.success, response.message = True, f"all robots were told to stop{self._unsaved()}"
        return response

    def _resume(self, _: Any, response: Any) -> Any:
        removed = self._dispatcher.resume()
        response.success, response.message = True, self._act()
        if removed:
            response.message += f"; taken to be off the floor: {', '.join(removed)}"
            self._log.warning(response.message)
        return response

    def _prepare_handover(self, request: Any, response: Any) -> Any:
        names = tuple(request.called_back), tuple(request.removed_robots)
        handover = self._loop.prepare_handover(HandoverRequest(request.seconds, *names))
        response.id = handover.id
        response.robots = [robot_message(robot) for robot in handover.robots]
        response.goals = [goal_progress_message(goal) for goal in handover.goals]
        response.fleet = fleet_messages(handover.fleet)
        return response

    def _unsaved(self) -> str:
        return f", but {trouble}" if (trouble := self._dispatcher.saved.trouble) else ""
