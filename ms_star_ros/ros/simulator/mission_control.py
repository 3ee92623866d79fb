"""The simulator as a mission controller: it sends the file's mission, and confirms stops."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from geometry_msgs.msg import PoseArray
from rclpy.node import Node

from ms_star_ros.fleet.messages import GoalProgress
from ms_star_ros.model.problem import Place, Problem
from ms_star_ros.msg import Plan, Progress
from ms_star_ros.ros.conversions import goal_progress_from_messages, mission_message, pose_message
from ms_star_ros.ros.listening import listen
from ms_star_ros.ros.qos import LATCHED
from ms_star_ros.ros.running import steady_timer
from ms_star_ros.simulation.confirmer import Confirmer
from ms_star_ros.srv import FinishStop, PlanMission

# Seconds between tries to send the mission, and between looks at the stops.
_REQUEST_PERIOD, _CONFIRM_PERIOD = 0.25, 0.1
# A planner that has just started refuses a few requests, until it has the map and the robots.
_QUIET_REFUSALS = 20


def send_mission(node: Node, problem: Problem, frame: str) -> None:
    """On the topics `goals` and `destinations` if they can carry it, and else as a request."""
    places = (*problem.goals, *problem.destinations)
    plain = all(place == Place(place.position, place.name, place.heading) for place in places)
    if plain and problem.objective == "total" and not problem.return_home:
        for topic, each in (("destinations", problem.destinations), ("goals", problem.goals)):
            node.create_publisher(PoseArray, topic, LATCHED).publish(_pose_array(each, frame))
    else:
        _MissionRequest(node, problem, frame)


def confirm_stops(node: Node, confirmer: Confirmer) -> None:
    client: Any = node.create_client(FinishStop, "finish_stop")
    goals: list[GoalProgress] = []

    def receive(progress: Progress) -> None:
        goals[:] = goal_progress_from_messages(progress.goals)

    def confirm() -> None:
        now = node.get_clock().now().nanoseconds * 1e-9
        for name, succeeded in confirmer.confirmations(goals, now):
            if client.service_is_ready():
                client.call_async(FinishStop.Request(goal=name, succeeded=succeeded))

    listen(node, Progress, "mission_progress", receive)
    node.create_timer(_CONFIRM_PERIOD, confirm)


class _MissionRequest:
    def __init__(self, node: Node, problem: Problem, frame: str) -> None:
        self._node, self._problem, self._frame = node, problem, frame
        self._client: Any = node.create_client(PlanMission, "plan_mission")
        self._refusals = 0
        self._timer = steady_timer(node, _REQUEST_PERIOD, self._send)

    def _send(self) -> None:
        if self._client.service_is_ready():
            self._timer.cancel()
            self._client.call_async(self._request()).add_done_callback(self._answered)

    def _request(self) -> Any:
        """The file's times count from now."""
        now = self._node.get_clock().now().nanoseconds * 1e-9
        goals = tuple(goal.later_by(now) for goal in self._problem.goals)
        mission = mission_message(replace(self._problem, goals=goals), self._frame)
        mission.robots = []  # those that report to the planner
        return PlanMission.Request(mission=mission)

    def _answered(self, future: Any) -> None:
        plan = future.result().plan
        if plan.status == Plan.INVALID:
            self._refusals += 1
            if self._refusals == _QUIET_REFUSALS:
                self._node.get_logger().warning(f"the planner refuses the mission: {plan.message}")
            self._timer.reset()


def _pose_array(places: Sequence[Place], frame: str) -> PoseArray:
    array = PoseArray()
    array.header.frame_id = frame
    for place in places:
        # The planner reads the identity as no heading, so a heading of 0 goes as a full turn.
        yaw = 0.0 if place.heading is None else place.heading or math.tau
        array.poses.append(pose_message(*place.point, yaw))
    return array
