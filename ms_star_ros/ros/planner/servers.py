"""The planner's services and its action. Each request waits as a coroutine, so none blocks."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from rclpy.action.server import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future

from ms_star_ros import msg
from ms_star_ros.action import ComputeMissionPlan
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.plan import Plan, Status
from ms_star_ros.ros.conversions import goals_from_messages, robots_from_messages
from ms_star_ros.ros.planner.desk import Caller, Desk, Request
from ms_star_ros.ros.planner.inputs import chart_from_message, is_empty
from ms_star_ros.ros.planner.recovery import Recovery
from ms_star_ros.ros.planner.search import Outcome, Search
from ms_star_ros.ros.planner.situation import Preferences
from ms_star_ros.ros.qos import REQUESTS
from ms_star_ros.ros.running import steady_timer
from ms_star_ros.srv import PlanMission, Replan

Reply = Callable[[msg.Plan], None]
Begin = Callable[[Preferences, Caller], Search]

_FEEDBACK_PERIOD = 0.25
# Seconds for which an action's result can still be fetched.
_RESULT_LIFE = 30
_CLOSING = "the planner is shutting down"


@dataclass(eq=False)
class _ActionGoal:
    handle: Any
    began: float
    search: Search | None = None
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
    """`deliver` turns an outcome into a message for the reply, and publishes it if it has an id."""

    def __init__(
        self,
        node: Node,
        desk: Desk,
        recovery: Recovery,
        preferences: Callable[[], Preferences],
        deliver: Callable[[Outcome, Reply], None],
    ) -> None:
        self.open_requests = 0
        self._node = node
        self._desk = desk
        self._recovery = recovery
        self._preferences = preferences
        self._deliver = deliver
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
        self._desk.abandon_all(_CLOSING)

    async def _plan_mission(self, request: Any, response: Any) -> Any:
        def begin(preferences: Preferences, caller: Caller) -> Search:
            return self._desk.request(_read_request(request), preferences, caller)

        response.plan = await self._answer(begin, request.time_limit)
        return response

    async def _replan(self, request: Any, response: Any) -> Any:
        def begin(preferences: Preferences, caller: Caller) -> Search:
            if self._recovery.awaits_dispatcher():
                raise ProblemError("the planner is still waiting for the dispatcher's progress")
            return self._desk.replan(request.unavailable_robots, preferences, caller)

        response.plan = await self._answer(begin, request.time_limit)
        return response

    async def _compute_mission_plan(self, handle: Any) -> Any:
        key = bytes(handle.goal_id.uuid)
        goal = self._goals[key] = _ActionGoal(handle, time.monotonic())

        def begin(preferences: Preferences, caller: Caller) -> Search:
            caller = replace(caller, on_better=goal.improve)
            goal.search = self._desk.request(_read_request(handle.request), preferences, caller)
            if handle.is_cancel_requested:
                goal.search.cancel()
            goal.send_feedback()
            return goal.search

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
        if goal and goal.search:
            goal.search.cancel()
        return CancelResponse.ACCEPT

    def _send_feedback(self) -> None:
        for goal in self._goals.values():
            goal.send_feedback()

    async def _answer(self, begin: Begin, time_limit: float) -> msg.Plan:
        answer: Future[msg.Plan] = Future(executor=self._node.executor)

        def reply(plan: msg.Plan) -> None:
            answer.set_result(plan)
            if self._node.executor:  # which would otherwise sleep on before it resumed us
                self._node.executor.wake()

        caller = Caller(lambda outcome: self._deliver(outcome, reply))
        try:
            if self._closing:
                caller.on_end(Outcome(Plan(Status.CANCELLED, _CLOSING)))
            else:
                begin(_with_time_limit(self._preferences(), time_limit), caller)
        except ProblemError as error:
            caller.on_end(Outcome.refusal(error, self._desk.frame))
        self.open_requests += 1
        plan = await answer
        self.open_requests -= 1
        return plan


def _read_request(request: Any) -> Request:
    mission, frame = request.mission, request.mission.header.frame_id
    return Request(
        robots=robots_from_messages(mission.robots, frame),
        goals=goals_from_messages(mission.goals, frame),
        destinations=goals_from_messages(mission.destinations, frame),
        chart=None if is_empty(request.map) else chart_from_message(request.map),
        preview=request.preview,
    )


def _with_time_limit(preferences: Preferences, seconds: float) -> Preferences:
    if seconds == 0:
        return preferences
    return replace(preferences, options=replace(preferences.options, time_limit=seconds))
