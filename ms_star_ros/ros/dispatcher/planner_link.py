"""The dispatcher's side of the planner: plans and goal states in, and requests to replan out."""

import time
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.serialization import deserialize_message

from ms_star_ros.dispatch.dispatcher import Dispatcher
from ms_star_ros.dispatch.fleet_plan import FleetPlan, UnsafePlanError, tours_of
from ms_star_ros.dispatch.replanning.requests import ANSWER_GRACE, ReplanRequest
from ms_star_ros.mission.naming import check_robot_names
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.msg import GoalState, GoalStateArray, Plan
from ms_star_ros.ros.conversions import (
    goal_progress_from_messages,
    goals_from_messages,
    plan_from_message,
    robots_from_messages,
    seconds_of,
)
from ms_star_ros.ros.listening import listen
from ms_star_ros.ros.qos import LATCHED
from ms_star_ros.srv import Replan

FOUND = (Plan.OPTIMAL, Plan.FEASIBLE)


class PlannerLink:
    """`plan` is the newest one that was not refused as invalid, whether it has tours or not."""

    def __init__(
        self, node: Node, dispatcher: Dispatcher, clock: Callable[[], float], time_limit: float
    ) -> None:
        self.plan = Plan()
        self._dispatcher = dispatcher
        self._clock = clock
        self._time_limit = time_limit
        self._started = time.monotonic()
        self._heard_any = False
        self._client: Any = node.create_client(Replan, "replan")
        self._request: Any = None
        self._awaited_until = 0.0
        # A refusal may come right behind a plan, and must not push it out of the queue.
        listen(node, Plan, "mission_plan", self._hear, depth=8, in_order=True)
        self._unread_states: bytes | None = None
        self._blocked_goals: tuple[str, ...] = ()
        # Raw, since decoding a thousand goals would hold up the pieces of a fleet that drives.
        node.create_subscription(
            GoalStateArray, "goal_states", self._keep_states, LATCHED, raw=True
        )

    @property
    def frame(self) -> str:
        return str(self.plan.header.frame_id or self.plan.mission.header.frame_id)

    @property
    def awaits_plan(self) -> bool:
        """By wall time, as the planner's limit is: a simulated clock may run much faster."""
        return self._request is not None and time.monotonic() < self._awaited_until

    def ask(self, request: ReplanRequest) -> bool:
        """Returns whether there is a planner to ask."""
        self._drop_request()
        if not self._client.service_is_ready():
            self._dispatcher.replan_unanswered(self._clock())
            return False
        self._request = self._client.call_async(
            Replan.Request(
                unavailable_robots=request.unavailable,
                time_limit=self._time_limit,
                automatic=True,
                removed_robots=request.removed,
            )
        )
        self._awaited_until = time.monotonic() + self._time_limit + ANSWER_GRACE
        self._request.add_done_callback(self._answered)
        return True

    def blocked_goals(self) -> tuple[str, ...]:
        if self._unread_states is not None:
            goals = deserialize_message(self._unread_states, GoalStateArray).goals
            self._blocked_goals = tuple(at.name for at in goals if at.state == GoalState.BLOCKED)
            self._unread_states = None
        return self._blocked_goals

    def _keep_states(self, serialized: Any, _: object) -> None:
        self._unread_states = serialized

    def _answered(self, future: Any) -> None:
        # A plan is taken from the topic alone, where none can overtake another.
        if future is not self._request or (answer := future.result().plan).status in FOUND:
            return
        # The mission that overtook this request brings a plan, and asking again would overtake it.
        if answer.status != Plan.CANCELLED:
            self._drop_request()
            self._dispatcher.replan_failed(f"replanning failed: {answer.message}", self._clock())

    def _drop_request(self) -> None:
        if self._request is not None:
            self._client.remove_pending_request(self._request)
            self._request = None

    def _hear(self, message: Plan) -> None:
        now, stale = self._clock(), self._is_from_before_the_start(message)
        unavailable = frozenset(robot.name for robot in message.unavailable_robots)
        if not self._heard_any:
            self._heard_any = True
            self._dispatcher.inherit(unavailable.difference(message.taken_out), stale=stale)
        if message.status in (Plan.INVALID, Plan.NONE):
            if message.handover_id:
                self._dispatcher.end_handover()
            # It has replaced, on the latched topic, a plan that may be under way.
            if stale:
                self._dispatcher.hold(f"there is no plan: {message.message}", unavailable, now)
            return
        self.plan = message
        self._drop_request()
        if message.status not in FOUND:
            # Asking again would undo what someone has cancelled.
            replan = message.status != Plan.CANCELLED
            reason = f"there is no plan: {message.message}"
            self._dispatcher.hold(reason, unavailable, now, replan=replan)
            return
        try:
            self._dispatcher.offer(_fleet_plan(message, unavailable), now, stale=stale)
        except (ProblemError, UnsafePlanError) as error:
            self._dispatcher.hold(f"the plan is refused, because {error}", unavailable, now)

    def _is_from_before_the_start(self, message: Plan) -> bool:
        stamp = seconds_of(message.header.stamp)
        if self._heard_any or not stamp:
            return False
        # A simulated clock reads 0 until its first tick is heard.
        now = self._clock()
        return not now or now - stamp > time.monotonic() - self._started


def _fleet_plan(message: Plan, unavailable: frozenset[str]) -> FleetPlan:
    check_robot_names([robot.name for robot in message.robots])
    goals = goals_from_messages(message.mission.goals, "")
    destinations = goals_from_messages(message.mission.destinations, "")
    if message.mission.return_home and not destinations:
        destinations = robots_from_messages(message.mission.robots, "")
    progress = goal_progress_from_messages(message.goal_progress)
    tours = tours_of(plan_from_message(message), goals, destinations, progress)
    return FleetPlan(tours, message.robot_radius, unavailable, message.handover_id)
