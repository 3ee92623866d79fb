"""Services that accept a change whole, or refuse it and say why."""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node

from ms_star_ros.model.errors import ProblemError
from ms_star_ros.ros.qos import REQUESTS


def serve_change(node: Node, kind: Any, name: str, change: Callable[[Any, Any], str]) -> None:
    """`change` takes the request and the response. It returns a message, or raises ProblemError."""

    def serve(request: Any, response: Any) -> Any:
        try:
            response.accepted, response.message = True, change(request, response)
        except ProblemError as error:
            response.message = str(error)
            node.get_logger().warning(f"{name} is refused: {error}")
        return response

    node.create_service(kind, name, serve, qos_profile=REQUESTS)
