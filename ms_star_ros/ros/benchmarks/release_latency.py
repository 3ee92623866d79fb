"""How soon a dispatcher process extends a piece, after the pose that makes it safe was published.

Robots drive in queues, so that nearly every report frees a segment for the robot behind.
"""

import argparse
import sys
import time
from collections import deque
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rclpy.node import Node

from ms_star_ros.dispatch.fleet_plan import FleetPlan, tours_of
from ms_star_ros.dispatch.goal_records import GoalRecords
from ms_star_ros.dispatch.releasing.execution import PlanExecution
from ms_star_ros.dispatch.releasing.precedence import Precedence
from ms_star_ros.dispatch.robots import DrivenRobot
from ms_star_ros.dispatch.saved_state import SavedState
from ms_star_ros.dispatch.settings import Settings
from ms_star_ros.fleet.geometry import ROUNDING, Piece, Polyline, Pose
from ms_star_ros.fleet.robots import Fleet
from ms_star_ros.model.plan import Plan, RobotPlan, Status
from ms_star_ros.model.worlds import DEFAULT_ROBOT_RADIUS, DEFAULT_SPEED
from ms_star_ros.msg import Plan as PlanMessage
from ms_star_ros.msg import Progress, Robot, RobotArray
from ms_star_ros.ros.conversions import plan_message, pose_message
from ms_star_ros.ros.demo.child_nodes import running_nodes
from ms_star_ros.ros.qos import LATCHED
from ms_star_ros.simulation.robot import Delays, SimulatedRobot

PERIOD = 0.1
QUEUE_LENGTH, HEADWAY = 5, 1.0
DELAYS = Delays(speed_variation=0.2)


def queues(robots: int, seconds: float) -> Plan:
    parts = {}
    for robot in range(robots):
        lane, place = divmod(robot, QUEUE_LENGTH)
        x, y = -place * HEADWAY, 2.0 * lane
        trajectory = ((0.0, x, y), (seconds, x + seconds * DEFAULT_SPEED, y))
        parts[f"r{robot}"] = RobotPlan((), trajectory=trajectory, headings=(0.0, 0.0))
    return Plan(Status.FEASIBLE, robots=parts)


class TimedFleet:
    """Plays the robots. A copy of the release logic tells when each extension became due."""

    def __init__(self, node: Node, plan: Plan, *, own_topics: bool) -> None:
        self.latencies: list[float] = []
        self.state = Progress.IDLE
        fleet_plan = FleetPlan(tours_of(plan, (), ()), DEFAULT_ROBOT_RADIUS)
        self._execution = PlanExecution(
            Precedence(fleet_plan),
            GoalRecords(SavedState(None, Fleet(partial(DrivenRobot, settings=Settings())))),
            Settings(),
        )
        self._robots = {
            name: SimulatedRobot(Pose(tracker.position), DEFAULT_SPEED, DELAYS, name)
            for name, tracker in self._execution.trackers.items()
        }
        self._due: dict[str, deque[tuple[float, float]]] = {name: deque() for name in self._robots}
        self._fleet: Any = node.create_publisher(RobotArray, "robots", LATCHED)
        self._own: dict[str, Any] = {}
        for name in self._robots:
            node.create_subscription(
                Path, f"{name}/next_path", partial(self._follow, name), LATCHED
            )
            if own_topics:
                self._own[name] = node.create_publisher(PoseStamped, f"{name}/pose", LATCHED)
        node.create_subscription(Progress, "mission_progress", self._receive_progress, LATCHED)
        node.create_timer(PERIOD, self._step)
        self._ends = self._safe_ends()

    def _receive_progress(self, progress: Progress) -> None:
        self.state = progress.state

    def _step(self) -> None:
        reports = []
        for name, robot in self._robots.items():
            robot.step(PERIOD)
            position = robot.pose.position
            reports.append(Robot(name=name, pose=pose_message(position.real, position.imag)))
        before, self._ends = self._ends, self._safe_ends()
        sent = time.monotonic()
        for name, end in self._ends.items():
            if end > before[name]:
                self._due[name].append((end, sent))
        if not self._own:
            self._fleet.publish(RobotArray(robots=reports))
        for report, publisher in zip(reports, self._own.values(), strict=False):
            publisher.publish(PoseStamped(pose=report.pose))

    def _safe_ends(self) -> dict[str, float]:
        """The x up to which each robot may drive."""
        self._execution.observe({name: robot.pose for name, robot in self._robots.items()}, 0.0)
        self._execution.release(unsettled=self._robots)
        trackers = self._execution.trackers.items()
        return {name: tracker.route.line.points[tracker.end].real for name, tracker in trackers}

    def _follow(self, name: str, path: Path) -> None:
        received, due = time.monotonic(), self._due[name]
        ends = (path.poses[0].pose.position, path.poses[-1].pose.position)
        self._robots[name].follow(Piece(Polyline(complex(end.x, end.y) for end in ends), 0.0))
        while due and due[0][0] <= ends[1].x + ROUNDING:
            self.latencies.append(received - due.popleft()[1])


def measure(robots: int, seconds: float, *, own_topics: bool) -> list[float] | None:
    """The seconds that each extension took, or None if the robots never finished."""
    plan = queues(robots, seconds)
    poses = {"robot_names": list(plan.robots), "pose_topic": "pose", "pose_type": "PoseStamped"}
    with running_nodes({"dispatcher": poses if own_topics else {}}) as (node, serve):
        fleet = TimedFleet(node, plan, own_topics=own_topics)
        message = plan_message(plan)
        message.robot_radius = DEFAULT_ROBOT_RADIUS
        node.create_publisher(PlanMessage, "mission_plan", LATCHED).publish(message)
        deadline = time.monotonic() + 3 * seconds + 60
        while fleet.state != Progress.FINISHED:
            if time.monotonic() > deadline:
                return None
            serve(PERIOD)
    return fleet.latencies


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--robots", type=int, default=50)
    parser.add_argument("--seconds", type=float, default=30.0, help="the length of the mission")
    parser.add_argument("--own-topics", action="store_true", help="a pose topic for each robot")
    arguments = parser.parse_args()
    if arguments.robots < 2 or not 2 <= arguments.seconds <= 3600:
        parser.error("it takes at least 2 robots, and 2 to 3600 seconds")
    latencies = measure(arguments.robots, arguments.seconds, own_topics=arguments.own_topics)
    if not latencies:
        print("the robots did not finish", file=sys.stderr)
        return 1
    median, high, worst = 1000 * np.percentile(latencies, [50, 95, 100])
    print(
        f"{arguments.robots} robots at {1 / PERIOD:g} Hz, {len(latencies)} releases: median "
        f"{median:.0f} ms, 95th percentile {high:.0f} ms, worst {worst:.0f} ms"
    )
    return 0


if __name__ == "__main__":
    sys.exit(main())
