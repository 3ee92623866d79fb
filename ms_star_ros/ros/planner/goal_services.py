"""The services `add_goals` and `cancel_goals`."""

from typing import Any

from rclpy.node import Node

from ms_star_ros.mission.manager import MissionManager
from ms_star_ros.model.site import SiteDescription
from ms_star_ros.ros.conversions import goals_from_messages
from ms_star_ros.ros.services import serve_change
from ms_star_ros.srv import AddGoals, CancelGoals


def serve_goals(node: Node, manager: MissionManager, site: SiteDescription) -> None:
    def add(request: Any, response: Any) -> str:
        response.names = manager.add_goals(
            goals_from_messages(request.goals, request.header.frame_id, site)
        )
        return f"{len(response.names)} goal(s) accepted"

    def cancel(request: Any, _: Any) -> str:
        manager.cancel_goals(request.names)
        return f"{len(set(request.names))} goal(s) cancelled"

    serve_change(node, AddGoals, "add_goals", add)
    serve_change(node, CancelGoals, "cancel_goals", cancel)
