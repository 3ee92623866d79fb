"""The dispatcher's side of the planner: plans and goal states in, and requests to replan out."""

import time
from dataclasses import replace
from typing import Any

from rclpy.node import Node
from rclpy.serialization import deserialize_message

from ms_star_ros.dispatch.loop import DispatchLoop
from ms_star_ros.dispatch.replanning.pacing import ANSWER_GRACE
from ms_star_ros.fleet.causes import Cause, Code
from ms_star_ros.fleet.messages import PublishedPlan, ReplanRequest, RobotProgress
from ms_star_ros.fleet.naming import check_robot_names
from ms_star_ros.model import plan as model
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.text import printable
from ms_star_ros.msg import GoalState, GoalStateArray, Mission, Plan
from ms_star_ros.ros.conversions import (
    fleet_from_messages,
    goal_progress_from_messages,
    goals_from_messages,
    plan_from_message,
    robots_from_messages,
    seconds_of,
)
from ms_star_ros.ros.listening import listen
from ms_star_ros.ros.qos import LATCHED
from ms_star_ros.srv import Replan

_REFUSALS = Plan.INVALID, Plan.NONE


class PlannerLink:
    """`mission` and `frame` are those of the newest plan that was no refusal."""

    def __init__(self, node: Node, loop: DispatchLoop, time_limit: float) -> None:
        self.mission, self.frame = Mission(), ""
        self._node, self._loop, self._time_limit = node, loop, time_limit
        self._started = time.monotonic()
        self._has_received_any = False
        self._client: Any = node.create_client(Replan, "replan")
        self._request: Any = None
        self._awaited_until = 0.0
        # A refusal may come right behind a plan, and must not push it out of the queue.
        listen(node, Plan, "mission_plan", self._receive, depth=8, in_order=True)
        self._unread_states: bytes | None = None
        self._blocked_goals: tuple[str, ...] = ()
        # Raw, since decoding a thousand goals would hold up the pieces of a fleet that drives.
        node.create_subscription(
            GoalStateArray, "goal_states", self._keep_states, LATCHED, raw=True
        )

    @property
    def awaits_plan(self) -> bool:
        """By wall time, as the planner's limit is: a simulated clock may run much faster."""
        return self._request is not None and time.monotonic() < self._awaited_until

    def ask(self, request: ReplanRequest) -> bool:
        """Returns whether there is a planner to ask."""
        self._drop_request()
        if not self._client.service_is_ready():
            return False
        self._request = self._client.call_async(
            Replan.Request(
                unavailable_robots=request.unavailable,
                time_limit=self._time_limit,
                automatic=request.automatic,
                removed_robots=request.removed,
            )
        )
        self._awaited_until = time.monotonic() + self._time_limit + ANSWER_GRACE
        self._request.add_done_callback(self._answered)
        return True

    def blocked_goals(self) -> tuple[str, ...]:
        if self._unread_states is not None:
            goals = deserialize_message(self._unread_states, GoalStateArray).goals
            blocked = (goal for goal in goals if goal.state == GoalState.BLOCKED)
            self._blocked_goals = tuple(printable(goal.name) for goal in blocked)
            self._unread_states = None
        return self._blocked_goals

    def _keep_states(self, serialized: Any, _: object) -> None:
        self._unread_states = serialized

    def _answered(self, future: Any) -> None:
        if future is self._request and self._loop.receive_answer(_outcome(future.result().plan)):
            self._drop_request()

    def _drop_request(self) -> None:
        if self._request is not None:
            self._client.remove_pending_request(self._request)
            self._request = None

    def _receive(self, message: Plan) -> None:
        stale, self._has_received_any = self._is_from_before_the_start(message), True
        if message.status not in _REFUSALS:
            self.mission = message.mission
            self.frame = printable(message.header.frame_id or message.mission.header.frame_id)
            self._drop_request()
        try:
            published = _published_plan(message, stale=stale)
        except ProblemError as error:
            status = model.Status.INVALID if message.status in _REFUSALS else model.Status.TIMEOUT
            plan = model.Plan(status, f"the planner's is refused, because {error}")
            published = PublishedPlan(plan, message.id, checkpoint=message.checkpoint)
        self._loop.receive_plan(published, stale=stale)

    def _is_from_before_the_start(self, message: Plan) -> bool:
        stamp = seconds_of(message.header.stamp)
        if self._has_received_any or not stamp:
            return False
        # A simulated clock reads 0 until its first tick comes.
        now = self._node.get_clock().now().nanoseconds * 1e-9
        return not now or now - stamp > time.monotonic() - self._started


def _outcome(message: Plan) -> model.Plan:
    """Only how it ended. An unknown status counts as a refusal."""
    statuses = {getattr(Plan, status.name): status for status in model.Status}
    return model.Plan(
        statuses.get(message.status, model.Status.INVALID), printable(message.message)
    )


def _published_plan(message: Plan, *, stale: bool) -> PublishedPlan:
    check_robot_names([robot.name for robot in message.robots])
    mission, unavailable = message.mission, robots_from_messages(message.unavailable_robots, "")
    ends = goals_from_messages(mission.destinations, "")
    if mission.return_home and not ends:
        ends = robots_from_messages(mission.robots, "")
    # Another planner may not say why it leaves a robot out. An earlier dispatcher may have held it.
    unexplained = (
        Cause(Code.HELD, "since before the dispatcher started") if stale else Cause(Code.LEFT_OUT)
    )
    fleet = {robot.name: RobotProgress() for robot in message.robots} | {
        robot.name: RobotProgress(
            causes=(Cause(Code.TAKEN_OUT) if robot.name in message.taken_out else unexplained,),
            ground=(complex(*robot.point),),
        )
        for robot in unavailable
    }
    for name, told in fleet_from_messages(message.fleet).items():
        fleet[name] = replace(told, ground=told.ground or fleet.get(name, told).ground)
    return PublishedPlan(
        _outcome(message) if message.status in _REFUSALS else plan_from_message(message),
        message.id,
        message.robot_radius,
        goals_from_messages(mission.goals, ""),
        ends,
        goal_progress_from_messages(message.goal_progress),
        message.handover_id,
        unavailable,
        fleet,
        message.checkpoint,
        {robot.name: robot.speed for robot in message.robots},
    )
