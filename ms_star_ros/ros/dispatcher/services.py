"""The services that concern goals: `finish_stop`, and the planner's `prepare_handover`."""

from collections.abc import Callable

from rclpy.node import Node

from ms_star_ros.dispatch.dispatcher import Dispatcher
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.ros.conversions import goal_progress_message, robot_message
from ms_star_ros.ros.qos import REQUESTS
from ms_star_ros.srv import FinishStop, PrepareHandover


class GoalServices:
    def __init__(self, node: Node, dispatcher: Dispatcher, clock: Callable[[], float]) -> None:
        self._log = node.get_logger()
        self._dispatcher = dispatcher
        self._clock = clock
        node.create_service(FinishStop, "finish_stop", self._finish_stop, qos_profile=REQUESTS)
        node.create_service(PrepareHandover, "prepare_handover", self._prepare_handover)

    def _finish_stop(
        self, request: FinishStop.Request, response: FinishStop.Response
    ) -> FinishStop.Response:
        try:
            goal = self._dispatcher.finish_stop(request.goal, request.succeeded)
        except ProblemError as error:
            response.message = str(error)
            return response
        outcome = "is done" if request.succeeded else "has failed"
        response.accepted = True
        response.message = f"stop {goal.stop} of {goal.name} {outcome}, and {goal.robot} goes on"
        self._log.info(response.message)
        return response

    def _prepare_handover(
        self, request: PrepareHandover.Request, response: PrepareHandover.Response
    ) -> PrepareHandover.Response:
        handover = self._dispatcher.prepare_handover(request.seconds, self._clock())
        response.id = handover.id
        response.robots = [robot_message(robot) for robot in handover.robots]
        response.goals = [goal_progress_message(goal) for goal in handover.goals]
        return response
