"""The planner's publishers. They work on a thread of their own, as a large plan takes a while."""

from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from nav_msgs.msg import Path
from rclpy.node import Node
from rclpy.task import Future

from ms_star_ros import msg
from ms_star_ros.fleet.causes import Cause, Code
from ms_star_ros.mission.cycle.run import Caller, PlanResult
from ms_star_ros.model.plan import RobotPlan, Status
from ms_star_ros.model.problem import Problem
from ms_star_ros.ros.compatibility import PublisherEventCallbacks
from ms_star_ros.ros.conversions import (
    fleet_messages,
    goal_progress_message,
    mission_message,
    plan_message,
    robot_message,
)
from ms_star_ros.ros.paths import serialized_path, spaced_poses
from ms_star_ros.ros.qos import LATCHED

# Robots that have left keep their publisher, which latches the empty path. But not without end.
_MAX_IDLE_PUBLISHERS = 100


class WaitingCaller(Caller):
    def __init__(self, node: Node) -> None:
        super().__init__()
        self._executor = node.executor
        self.plan: Future[msg.Plan] = Future(executor=node.executor)

    def reply(self, plan: msg.Plan) -> None:
        self.plan.set_result(plan)
        if self._executor:  # which would otherwise sleep on before it resumed the caller
            self._executor.wake()


class Outputs:
    """Everything goes out in the order in which it was handed in. `post` runs the replies."""

    def __init__(self, node: Node, post: Callable[[Callable[[], None]], None]) -> None:
        self._node, self._post = node, post
        self._thread = ThreadPoolExecutor(max_workers=1)
        self._plans = node.create_publisher(msg.Plan, "mission_plan", LATCHED)
        self._paths: dict[str, Any] = {}
        self._fleet: set[str] = set()
        self._touring: set[str] = set()
        self._frame = ""

    def deliver(self, result: PlanResult) -> None:
        self.enqueue(partial(self._deliver, result))

    def expect(self, fleet: Collection[str]) -> None:
        """Let subscribers find these robots' topics ahead of a plan, and clear those that left."""
        self.enqueue(partial(self._expect, list(fleet)))

    def prepare(self, robots: Collection[str]) -> None:
        """Open their topics during the run, as each takes some milliseconds."""
        self.enqueue(partial(self._open_topics, list(robots)))

    def close(self) -> None:
        self._thread.shutdown(cancel_futures=True)

    def enqueue(self, work: Callable[[], None]) -> None:
        # Taking the result on the node's thread raises there whatever went wrong here.
        self._thread.submit(work).add_done_callback(lambda done: self._post(done.result))

    def _deliver(self, result: PlanResult) -> None:
        message = _result_message(result)
        message.header.stamp = self._node.get_clock().now().to_msg()
        if result.id:
            # The plan first, as a dispatcher that waits for it holds robots back.
            self._plans.publish(message)
            if result.planned and result.plan.status is not Status.INVALID:
                self._frame = result.frame
                self._publish_paths(result, result.planned.problem)
        if isinstance(result.caller, WaitingCaller):
            self._post(partial(result.caller.reply, message))

    def _publish_paths(self, result: PlanResult, problem: Problem) -> None:
        tours = result.plan.robots
        self._clear(self._touring - set(tours))
        for name, tour in tours.items():
            poses = spaced_poses(np.array(tour.trajectory)[:, 1:], _wanted_headings(tour, problem))
            self._path_publisher(name).publish(serialized_path(poses, self._frame))
        self._touring = set(tours)
        self._drop_idle_publishers()

    def _expect(self, fleet: list[str]) -> None:
        self._clear(self._touring & self._fleet.difference(fleet))
        self._fleet = set(fleet)
        self._open_topics(fleet)
        self._drop_idle_publishers()

    def _open_topics(self, names: list[str]) -> None:
        for name in names:
            self._path_publisher(name)

    def _clear(self, names: set[str]) -> None:
        for name in names:
            self._paths[name].publish(serialized_path(np.empty((0, 3)), self._frame))
        self._touring -= names

    def _path_publisher(self, name: str) -> Any:
        if name not in self._paths:
            # Without event callbacks the executor, on its own thread, never sees this publisher.
            quiet = PublisherEventCallbacks(use_default_callbacks=False)
            self._paths[name] = self._node.create_publisher(
                Path, f"{name}/path", LATCHED, event_callbacks=quiet
            )
        return self._paths[name]

    def _drop_idle_publishers(self) -> None:
        in_use = self._fleet | self._touring
        for name in [name for name in self._paths if name not in in_use][:-_MAX_IDLE_PUBLISHERS]:
            self._node.destroy_publisher(self._paths.pop(name))


def _result_message(result: PlanResult) -> msg.Plan:
    message = plan_message(result.plan)
    message.header.frame_id = result.frame
    message.id = result.id
    for robot in message.robots:
        robot.speed = float(result.speeds.get(robot.name, 0))
    message.checkpoint = result.checkpoint
    message.goal_progress = [goal_progress_message(goal) for goal in result.progress]
    message.fleet = fleet_messages(result.fleet)
    taken_out = Cause(Code.TAKEN_OUT)
    message.taken_out = [name for name, robot in result.fleet.items() if taken_out in robot.causes]
    message.unavailable_robots = [robot_message(robot) for robot in result.unavailable]
    if planned := result.planned:
        message.robot_radius = float(planned.floor.robot_radius)
        message.mission = mission_message(planned.problem, planned.frame)
        message.handover_id = planned.handover_id
        message.warnings += result.move_warnings()
    return message


def _wanted_headings(tour: RobotPlan, problem: Problem) -> dict[int, float]:
    """By waypoint. A robot that stays where it is keeps its heading."""
    last = len(tour.trajectory) - 1
    stays = all(entry[1:] == tour.trajectory[0][1:] for entry in tour.trajectory)
    headings = {last: tour.headings[last]} if stays else {}
    places = [stop for goal in tour.goals for stop in problem.goals[goal].stops]
    stops = list(zip(tour.stop_waypoints or tour.goal_waypoints, places, strict=False))
    if tour.destination is not None:
        stops.append((last, problem.ends[tour.destination]))
    return headings | {at: place.heading for at, place in stops if place.heading is not None}
