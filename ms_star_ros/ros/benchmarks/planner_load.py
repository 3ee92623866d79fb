"""Many requests to one planner node: are all answered, does its memory stay flat, is it responsive?

Run it as `python -m ms_star_ros.ros.benchmarks.planner_load`. It needs psutil, from the dev extra.
"""

import argparse
import os
import subprocess
import sys
import time
from collections import Counter
from typing import Any

import numpy as np
import psutil
import rclpy
from nav_msgs.msg import OccupancyGrid as GridMessage
from rcl_interfaces.srv import GetParameters
from rclpy.context import Context
from rclpy.duration import Duration
from rclpy.signals import SignalHandlerOptions

from ms_star_ros.bench.floor_plans import floor_plan
from ms_star_ros.bench.missions import Ground
from ms_star_ros.model.problem import Problem
from ms_star_ros.model.worlds import Floor, OccupancyGrid
from ms_star_ros.ros.conversions import grid_message, mission_message, plan_from_message
from ms_star_ros.ros.qos import LATCHED
from ms_star_ros.srv import PlanMission

_NODE = "import sys; from ms_star_ros.ros.planner.main import main; sys.exit(main())"
# Seconds: for any answer, and between two reads of a parameter.
_TIMEOUT = 60.0
_READ_PERIOD = 0.02
_MAP_CHANGES = 10


class Client:
    """Sends one request at a time, and keeps reading a parameter until it is answered."""

    def __init__(self, namespace: str) -> None:
        self._node = rclpy.create_node("planner_load", namespace=namespace)
        # A DDS participant of its own, as SLAM has. A large map fills its sender's buffer, and a
        # request that is dropped there is sent again only after up to 3 s.
        context = Context()
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        self._slam = rclpy.create_node("slam", namespace=namespace, context=context)
        self._map = self._slam.create_publisher(GridMessage, "map", LATCHED)
        self._plan: Any = self._node.create_client(PlanMission, "plan_mission")
        self._read: Any = self._node.create_client(GetParameters, "ms_star_planner/get_parameters")
        self._executor = rclpy.get_global_executor()
        self._executor.add_node(self._node)
        if not all(client.wait_for_service(_TIMEOUT) for client in (self._plan, self._read)):
            sys.exit("the planner did not start")

    def publish_map(self, grid: OccupancyGrid) -> None:
        """Returns once the planner has it. On its way, a large map holds up all other traffic."""
        while not self._map.get_subscription_count():
            time.sleep(_READ_PERIOD)
        self._map.publish(grid_message(grid, "map"))
        self._map.wait_for_all_acked(Duration(seconds=_TIMEOUT))
        self._read_parameter()

    def publish_changes(self, grid: OccupancyGrid, reads: list[float]) -> None:
        """As SLAM does: each second the whole map again, with one more patch changed."""
        message = grid_message(grid, "map")
        cells = np.frombuffer(message.data, np.int8).reshape(grid.values.shape)
        for change in range(_MAP_CHANGES):
            cells[100:110, 100 + 20 * change : 110 + 20 * change] = 100
            self._map.publish(message)
            end = time.monotonic() + 1
            while (began := time.monotonic()) < end:
                self._read_parameter()
                reads.append(time.monotonic() - began)
                time.sleep(_READ_PERIOD)

    def request(self, problem: Problem, seconds: float, reads: list[float]) -> str:
        """The answer's status. The seconds that each read took are added to `reads`."""
        request = PlanMission.Request(mission=mission_message(problem, "map"), time_limit=seconds)
        answer = self._plan.call_async(request)
        deadline = time.monotonic() + _TIMEOUT
        while not answer.done() and (began := time.monotonic()) < deadline:
            self._read_parameter()
            reads.append(time.monotonic() - began)
            self._wait(answer, _READ_PERIOD)
        return plan_from_message(answer.result().plan).status if answer.done() else "unanswered"

    def _read_parameter(self) -> None:
        self._wait(self._read.call_async(GetParameters.Request(names=["speed"])), _TIMEOUT)

    def _wait(self, future: Any, seconds: float) -> None:
        self._executor.spin_until_future_complete(future, seconds)


def serve_floor(client: Client, side: float) -> Ground:
    floor = Floor(floor_plan(side, side, seed=0))
    client.publish_map(floor.grid)
    return Ground(floor)


def describe_memory(node: psutil.Process) -> str:
    own = node.memory_info().rss / 1e6
    solver = sum(child.memory_info().rss for child in node.children()) / 1e6
    return f"node {own:.0f} MB, solver {solver:.0f} MB"


def describe_reads(seconds: list[float]) -> str:
    median, high, worst = 1000 * np.percentile(seconds, [50, 99, 100])
    return f"median {median:.1f} ms, 99% {high:.1f} ms, worst {worst:.1f} ms, of {len(seconds)}"


def measure(client: Client, node: psutil.Process, count: int) -> bool:
    """Prints the figures. Returns whether every request was answered."""
    statuses: Counter[str] = Counter()
    reads: list[float] = []
    small = serve_floor(client, side=30)
    for done in range(1, count + 1):
        statuses[client.request(small.mission(5, 15, seed=done), 2.0, reads)] += 1
        if done % max(1, count // 10) == 0:
            print(f"after {done} requests: {describe_memory(node)}", flush=True)
    print(f"parameter reads during 5 x 15 on 30 m: {describe_reads(reads)}")

    reads = []
    large = serve_floor(client, side=200)
    statuses[client.request(large.mission(20, 50, seed=0), 30.0, reads)] += 1
    print(f"parameter reads during 20 x 50 on 200 m: {describe_reads(reads)}")
    reads = []
    client.publish_changes(floor_plan(200, 200, seed=0), reads)
    print(f"parameter reads while that map changes each second: {describe_reads(reads)}")
    print("answers:", ", ".join(f"{number} {status}" for status, number in statuses.items()))
    return "unanswered" not in statuses


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--requests", type=int, default=1000, help="default: %(default)s")
    count = parser.parse_args().requests
    if count < 1:
        parser.error("--requests must be at least 1")
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    namespace = f"/planner_load_{os.getpid()}"
    ros_arguments = ["--ros-args", "-r", f"__ns:={namespace}", "--log-level", "warn"]
    with subprocess.Popen([sys.executable, "-c", _NODE, *ros_arguments]) as node:
        try:
            rclpy.init(args=[])
            return 0 if measure(Client(namespace), psutil.Process(node.pid), count) else 1
        finally:
            node.terminate()
            rclpy.try_shutdown()


if __name__ == "__main__":
    sys.exit(main())
