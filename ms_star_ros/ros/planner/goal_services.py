"""The services `add_goals` and `cancel_goals`."""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node

from ms_star_ros.mission.manager import MissionManager
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.ros.conversions import goals_from_messages
from ms_star_ros.ros.qos import REQUESTS
from ms_star_ros.srv import AddGoals, CancelGoals


def serve_goals(node: Node, manager: MissionManager) -> None:
    def add(request: Any, response: Any) -> str:
        response.names = manager.add_goals(
            goals_from_messages(request.goals, request.header.frame_id)
        )
        return f"{len(response.names)} goal(s) accepted"

    def cancel(request: Any, _: Any) -> str:
        manager.cancel_goals(request.names)
        return f"{len(set(request.names))} goal(s) cancelled"

    def connect(kind: Any, name: str, change: Callable[[Any, Any], str]) -> None:
        def serve(request: Any, response: Any) -> Any:
            try:
                response.accepted, response.message = True, change(request, response)
            except ProblemError as error:
                response.message = str(error)
                node.get_logger().warning(f"{name} is refused: {error}")
            return response

        node.create_service(kind, name, serve, qos_profile=REQUESTS)

    connect(AddGoals, "add_goals", add)
    connect(CancelGoals, "cancel_goals", cancel)
