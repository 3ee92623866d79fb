"""The services `add_goals`, `cancel_goals` and `set_zone`."""

from typing import Any

from rclpy.node import Node

from ms_star_ros.fleet.causes import Code
from ms_star_ros.mission.manager import MissionManager
from ms_star_ros.model.site import SiteDescription
from ms_star_ros.ros.conversions import goals_from_messages
from ms_star_ros.ros.services import serve_change
from ms_star_ros.srv import AddGoals, CancelGoals, SetZone


def serve_goals(node: Node, manager: MissionManager, site: SiteDescription) -> None:
    def add(request: Any, response: Any) -> str:
        known = set(manager.mission.open_goals())
        places = goals_from_messages(request.goals, request.header.frame_id, site)
        goals = manager.add_goals(places, from_now=request.times_from_now)
        response.names, response.ids = [at.name for at in goals], [at.id for at in goals]
        repeats = len(known.intersection(goals))
        remark = f"; {repeats} of them were open already" if repeats else ""
        return f"{len(goals)} goal(s) accepted{remark}"

    def cancel(request: Any, _: Any) -> str:
        named = [goal for goal in manager.mission.open_goals() if goal.name in request.names]
        manager.cancel_goals(request.names)
        loaded = (goal for goal in named if goal.cause and goal.cause.code is Code.LOAD_ON_BOARD)
        loads = (f"; {goal.robot} still has the load of {goal.name}" for goal in loaded)
        return f"{len(set(request.names))} goal(s) cancelled{''.join(loads)}"

    def set_zone(request: Any, _: Any) -> str:
        manager.set_zone(request.name, request.closed, [(at.x, at.y) for at in request.area])
        news = f"zone {request.name} is {'closed' if request.closed else 'open'}"
        node.get_logger().info(news)
        return news

    serve_change(node, SetZone, "set_zone", set_zone)
    serve_change(node, AddGoals, "add_goals", add)
    serve_change(node, CancelGoals, "cancel_goals", cancel)
