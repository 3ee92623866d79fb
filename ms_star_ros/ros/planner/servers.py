"""The planner's services and its action. Each request waits as a coroutine, so none blocks."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from rclpy.action.server import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node

from ms_star_ros import msg
from ms_star_ros.action import ComputeMissionPlan
from ms_star_ros.fleet.messages import ReplanRequest
from ms_star_ros.mission.cycle.run import Caller, PlanningRun
from ms_star_ros.mission.manager import Request
from ms_star_ros.mission.planner import MissionPlanner
from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.plan import Plan
from ms_star_ros.model.site import SiteDescription
from ms_star_ros.model.text import checked_name
from ms_star_ros.ros.conversions import (
    destinations_from_messages,
    goals_from_messages,
    robots_from_messages,
)
from ms_star_ros.ros.planner.inputs import is_empty, map_from_message
from ms_star_ros.ros.planner.outputs import WaitingCaller
from ms_star_ros.ros.qos import REQUESTS
from ms_star_ros.ros.running import steady_timer
from ms_star_ros.srv import PlanMission, Replan

Begin = Callable[[PlannerSettings, Caller], object]

_FEEDBACK_PERIOD = 0.25
# Seconds for which an action's result can still be fetched.
_RESULT_LIFE = 30
_CLOSING = "the planner is shutting down"


@dataclass(eq=False)
class _ActionGoal:
    handle: Any
    began: float
    run: PlanningRun | None = None
    best: Plan | None = None

    def improve(self, plan: Plan) -> None:
        self.best = plan
        self.send_feedback()

    def send_feedback(self) -> None:
        feedback = ComputeMissionPlan.Feedback(elapsed=time.monotonic() - self.began)
        if self.best:
            feedback.has_plan = self.best.found
            feedback.cost = float(self.best.cost or 0)
            feedback.lower_bound = float(self.best.lower_bound or 0)
        self.handle.publish_feedback(feedback)


class Servers:
    def __init__(
        self,
        node: Node,
        planner: MissionPlanner,
        settings: Callable[[], PlannerSettings],
    ) -> None:
        self.open_requests = 0
        self._node, self._settings = node, settings
        self._manager, self._cycle = planner.manager, planner.cycle
        self._site = planner.site.description
        self._closing = False
        self._goals: dict[bytes, _ActionGoal] = {}
        group = ReentrantCallbackGroup()
        services: Any = (
            (PlanMission, "plan_mission", self._plan_mission),
            (Replan, "replan", self._replan),
        )
        for kind, name, serve in services:
            node.create_service(kind, name, serve, qos_profile=REQUESTS, callback_group=group)
        self._action: Any = ActionServer(
            node,
            ComputeMissionPlan,
            "compute_mission_plan",
            self._compute_mission_plan,
            callback_group=group,
            cancel_callback=self._cancel,
            goal_service_qos_profile=REQUESTS,
            result_service_qos_profile=REQUESTS,
            cancel_service_qos_profile=REQUESTS,
            result_timeout=_RESULT_LIFE,
        )
        steady_timer(node, _FEEDBACK_PERIOD, self._send_feedback)

    def close(self) -> None:
        """Answer CANCELLED to all that is open, and to all that still comes."""
        self._closing = True
        self._manager.abandon_all(_CLOSING)

    async def _plan_mission(self, request: Any, response: Any) -> Any:
        def begin(settings: PlannerSettings, caller: Caller) -> PlanningRun:
            return self._manager.request(_read_request(request, self._site), settings, caller)

        response.plan = await self._answer(begin, request.time_limit)
        return response

    async def _replan(self, request: Any, response: Any) -> Any:
        def begin(settings: PlannerSettings, caller: Caller) -> None:
            names = tuple(request.unavailable_robots), tuple(request.removed_robots)
            self._manager.replan(ReplanRequest(*names, request.automatic), settings, caller)

        response.plan = await self._answer(begin, request.time_limit)
        return response

    async def _compute_mission_plan(self, handle: Any) -> Any:
        key = bytes(handle.goal_id.uuid)
        goal = self._goals[key] = _ActionGoal(handle, time.monotonic())

        def begin(settings: PlannerSettings, caller: Caller) -> PlanningRun:
            caller.on_better = goal.improve
            goal.run = self._manager.request(
                _read_request(handle.request, self._site), settings, caller
            )
            if handle.is_cancel_requested:
                goal.run.cancel()
            goal.send_feedback()
            return goal.run

        plan = await self._answer(begin, handle.request.time_limit)
        del self._goals[key]
        if handle.is_cancel_requested:
            handle.canceled()
        elif plan.status in (msg.Plan.OPTIMAL, msg.Plan.FEASIBLE):
            handle.succeed()
        else:
            handle.abort()
        return ComputeMissionPlan.Result(plan=plan)

    def _cancel(self, handle: Any) -> CancelResponse:
        goal = self._goals.get(bytes(handle.goal_id.uuid))
        if goal and goal.run:
            goal.run.cancel()
        return CancelResponse.ACCEPT

    def _send_feedback(self) -> None:
        for goal in self._goals.values():
            goal.send_feedback()

    async def _answer(self, begin: Begin, time_limit: float) -> msg.Plan:
        if self._closing:
            return msg.Plan(status=msg.Plan.CANCELLED, message=_CLOSING)
        caller = WaitingCaller(self._node)
        try:
            begin(_with_time_limit(self._settings(), time_limit), caller)
        except ProblemError as error:
            self._cycle.refuse(error, caller)
        self.open_requests += 1
        plan = await caller.plan
        self.open_requests -= 1
        return plan


def _read_request(request: Any, site: SiteDescription) -> Request:
    mission, frame = request.mission, request.mission.header.frame_id
    return Request(
        robots=robots_from_messages(mission.robots, frame),
        goals=goals_from_messages(mission.goals, frame, site),
        destinations=destinations_from_messages(mission.destinations, frame, site),
        map=None if is_empty(request.map) else map_from_message(request.map),
        preview=request.preview,
        objective=checked_name(mission.objective),
        return_home=mission.return_home,
    )


def _with_time_limit(settings: PlannerSettings, seconds: float) -> PlannerSettings:
    if seconds == 0:
        return settings
    return replace(settings, options=replace(settings.options, time_limit=seconds))
