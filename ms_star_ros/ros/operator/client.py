"""A short-lived node that calls the fleet's services."""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import rclpy
from rclpy.context import Context
from rclpy.exceptions import InvalidNamespaceException
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger

from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.problem import Place
from ms_star_ros.model.text import shown
from ms_star_ros.msg import Plan
from ms_star_ros.ros.compatibility import Executor
from ms_star_ros.ros.conversions import goal_message
from ms_star_ros.ros.operator.snapshot import FleetError
from ms_star_ros.srv import AddGoals, CancelGoals, FinishStop, LockRobots, Replan, SetZone

# Seconds. Fast DDS may take 3 s to find a running node.
DISCOVERY_TIMEOUT = 7.0
_ANSWER_TIMEOUT = 15.0
_PLAN_TIMEOUT = 120.0
_LONGEST_SPIN = 0.05


@contextmanager
def connect(namespace: str) -> Iterator["FleetClient"]:
    context = Context()
    with ExitStack() as stack:
        try:
            rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        except RuntimeError as error:
            raise ProblemError(f"ROS cannot start: {error}") from None
        stack.callback(context.try_shutdown)
        try:
            node = Node(
                f"ms_star_operator_{os.getpid()}",
                context=context,
                namespace="/" + namespace.strip("/"),
                enable_rosout=False,
                start_parameter_services=False,
            )
        except InvalidNamespaceException:
            raise ProblemError(f"--namespace: {shown(namespace)} is no ROS namespace") from None
        stack.callback(node.destroy_node)
        executor = Executor(context=context)
        stack.callback(executor.shutdown, timeout_sec=0)
        executor.add_node(node)
        yield FleetClient(node, executor)


class FleetClient:
    """Each call returns the fleet's answer in words, or raises FleetError."""

    def __init__(self, node: Node, executor: Any) -> None:
        self.node, self._executor = node, executor

    def wait_until(self, condition: Callable[[], object], seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while not condition():
            if time.monotonic() > deadline:
                return False
            self._executor.spin_once(_LONGEST_SPIN)
        return True

    def absent(self, what: str) -> FleetError:
        domain = os.environ.get("ROS_DOMAIN_ID") or "0"
        return FleetError(
            f"no {what} is running in the namespace {self.node.get_namespace()} of ROS domain "
            f"{domain}; check --namespace and ROS_DOMAIN_ID"
        )

    def add_goals(self, goals: Sequence[Place]) -> tuple[str, dict[int, str]]:
        """Their times count from now. Also returns their names by their ids."""
        request = AddGoals.Request(goals=list(map(goal_message, goals)), times_from_now=True)
        answer = self._change("planner", AddGoals, "add_goals", request)
        return answer.message, dict(zip(answer.ids, answer.names, strict=True))

    def cancel(self, goals: Sequence[str]) -> str:
        request = CancelGoals.Request(names=goals)
        return str(self._change("planner", CancelGoals, "cancel_goals", request).message)

    def set_zone(self, zone: str, *, closed: bool) -> str:
        request = SetZone.Request(name=zone, closed=closed)
        return str(self._change("planner", SetZone, "set_zone", request).message)

    def confirm(self, goal: str, *, succeeded: bool) -> str:
        request = FinishStop.Request(goal=goal, succeeded=succeeded)
        return str(self._change("dispatcher", FinishStop, "finish_stop", request).message)

    def lock(self, robots: Sequence[str], reason: str) -> str:
        request = LockRobots.Request(names=robots, reason=reason)
        return str(self._change("dispatcher", LockRobots, "lock_robots", request).message)

    def unlock(self, robots: Sequence[str], reason: str) -> str:
        request = LockRobots.Request(names=robots, reason=reason)
        return str(self._change("dispatcher", LockRobots, "unlock_robots", request).message)

    def pause(self) -> str:
        return str(self._call("dispatcher", Trigger, "pause", Trigger.Request()).message)

    def resume(self) -> str:
        return str(self._call("dispatcher", Trigger, "resume", Trigger.Request()).message)

    def replan(self, removed: Sequence[str]) -> str:
        request = Replan.Request(removed_robots=removed)
        plan = self._call("planner", Replan, "replan", request, _PLAN_TIMEOUT).plan
        if plan.status not in (Plan.OPTIMAL, Plan.FEASIBLE):
            raise FleetError(f"there is no new plan: {plan.message}")
        return "; ".join([f"there is a new plan for {len(plan.robots)} robot(s)", *plan.warnings])

    def _change(self, server: str, kind: Any, service: str, request: Any) -> Any:
        answer = self._call(server, kind, service, request)
        if not answer.accepted:
            raise FleetError(f"the {server} refuses: {answer.message}")
        return answer

    def _call(
        self, server: str, kind: Any, service: str, request: Any, seconds: float = _ANSWER_TIMEOUT
    ) -> Any:
        client: Any = self.node.create_client(kind, service)
        if not self.wait_until(client.service_is_ready, DISCOVERY_TIMEOUT):
            raise self.absent(server)
        future = client.call_async(request)
        if not self.wait_until(future.done, seconds):
            raise FleetError(
                f"the {server} has not answered in {seconds:g} s, but may have acted; "
                "ms-star status will show"
            )
        return future.result()
