"""The planner's publishers. They work on a thread of their own, as a large plan takes a while."""

from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from nav_msgs.msg import Path
from rclpy.event_handler import PublisherEventCallbacks
from rclpy.node import Node
from visualization_msgs.msg import Marker, MarkerArray

from ms_star_ros import msg
from ms_star_ros.model.errors import Fault
from ms_star_ros.model.plan import MovedPlace, RobotPlan, Status
from ms_star_ros.model.problem import Problem, format_position
from ms_star_ros.ros.conversions import mission_message, plan_message, robot_message
from ms_star_ros.ros.paths import serialized_path, spaced_poses
from ms_star_ros.ros.planner.markers import fault_markers, marker_array, mission_markers
from ms_star_ros.ros.planner.search import Outcome
from ms_star_ros.ros.planner.situation import Snapshot
from ms_star_ros.ros.qos import LATCHED

# Robots that have left keep their publisher, which latches the empty path. But not without end.
_MAX_IDLE_PUBLISHERS = 100


class Outputs:
    """Everything goes out in the order in which it was handed in. `post` runs the replies."""

    def __init__(self, node: Node, post: Callable[[Callable[[], None]], None]) -> None:
        self._node = node
        self._post = post
        self._thread = ThreadPoolExecutor(max_workers=1)
        self._plans = node.create_publisher(msg.Plan, "mission_plan", LATCHED)
        self._markers = node.create_publisher(MarkerArray, "mission_markers", LATCHED)
        self._paths: dict[str, Any] = {}
        self._fleet: set[str] = set()
        self._touring: set[str] = set()
        self._frame = ""
        self._shown: list[Marker] = []

    def deliver(self, outcome: Outcome, reply: Callable[[msg.Plan], None] | None = None) -> None:
        self._enqueue(partial(self._deliver, outcome, reply))

    def expect(self, fleet: Collection[str]) -> None:
        """Let subscribers find these robots' topics ahead of a plan, and clear those that left."""
        self._enqueue(partial(self._expect, list(fleet)))

    def prepare(self, snapshot: Snapshot) -> None:
        """Open its robots' topics during the search, as each takes some milliseconds."""
        self._enqueue(partial(self._open_topics, [robot.name for robot in snapshot.problem.robots]))

    def close(self) -> None:
        self._thread.shutdown(cancel_futures=True)

    def _enqueue(self, work: Callable[[], None]) -> None:
        # Taking the result on the node's thread raises there whatever went wrong here.
        self._thread.submit(work).add_done_callback(lambda done: self._post(done.result))

    def _deliver(self, outcome: Outcome, reply: Callable[[msg.Plan], None] | None) -> None:
        message = _outcome_message(outcome)
        message.header.stamp = self._node.get_clock().now().to_msg()
        if outcome.plan_id:
            if outcome.snapshot and outcome.plan.status is not Status.INVALID:
                self._frame = outcome.frame
                self._publish_paths(outcome, outcome.snapshot.problem)
                colours = {name: index for index, name in enumerate(self._paths)}
                self._shown = mission_markers(outcome.snapshot, outcome.plan, colours)
            self._plans.publish(message)
            markers = self._shown + fault_markers(outcome)
            self._markers.publish(marker_array(markers, self._frame or outcome.frame))
        if reply:
            self._post(partial(reply, message))

    def _publish_paths(self, outcome: Outcome, problem: Problem) -> None:
        tours = outcome.plan.robots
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


def _outcome_message(outcome: Outcome) -> msg.Plan:
    message = plan_message(outcome.plan)
    message.header.frame_id = outcome.frame
    message.id = outcome.plan_id
    message.checkpoint = outcome.checkpoint
    if snapshot := outcome.snapshot:
        message.robot_radius = float(snapshot.floor.robot_radius)
        message.mission = mission_message(snapshot.problem, snapshot.frame)
        message.unavailable_robots = [robot_message(robot) for robot in snapshot.unavailable]
        message.warnings += [_describe_move(move, snapshot.problem) for move in outcome.plan.moved]
    return message


def _describe_move(move: MovedPlace, problem: Problem) -> str:
    place = problem.describe(Fault(move.role, move.index))
    return f"{place} was moved by {move.distance:.2f} m, to {format_position(move.to)}"


def _wanted_headings(tour: RobotPlan, problem: Problem) -> dict[int, float]:
    """By waypoint. A robot that stays where it is keeps its heading."""
    last = len(tour.trajectory) - 1
    stays = all(entry[1:] == tour.trajectory[0][1:] for entry in tour.trajectory)
    headings = {last: tour.headings[last]} if stays else {}
    stops = [(at, problem.goals[g]) for at, g in zip(tour.goal_waypoints, tour.goals, strict=True)]
    if tour.destination is not None:
        stops.append((last, problem.destinations[tour.destination]))
    return headings | {at: place.heading for at, place in stops if place.heading is not None}
