"""Deliveries added to a moving fleet: how soon is each assigned, and does a robot stop for it?

Run it as `python -m ms_star_ros.ros.benchmarks.addition_latency MAP.yaml`.
"""

import argparse
import math
import sys
import tempfile
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from rclpy.node import Node

from ms_star_ros.bench.missions import Ground
from ms_star_ros.bench.shift.orders import random_orders
from ms_star_ros.files.map_server import load_map
from ms_star_ros.model.problem import Place
from ms_star_ros.model.worlds import Floor, Point
from ms_star_ros.msg import GoalState, RobotArray
from ms_star_ros.ros.benchmarks.mission_client import MissionClient, write_problem
from ms_star_ros.ros.demo.child_nodes import running_nodes
from ms_star_ros.ros.qos import LATCHED

# Seconds for which robots are watched after an addition, and then for as long without one.
_WINDOW = 2.5
_TIMEOUT = 60.0
# A robot has stopped if so many reports in a row, of 10 a second, have the same position.
_STANDING_REPORTS = 3
# Metres from a stop within which a robot stands for that stop.
_AT_A_STOP = 0.6


class Watch:
    """Sees robots stop, by their poses alone."""

    def __init__(self, node: Node, client: MissionClient, goals: Sequence[Place]) -> None:
        self._client, self._goals = client, {goal.name: goal for goal in goals}
        self._positions: dict[str, deque[Point]] = {}
        self._stopped: set[str] = set()
        node.create_subscription(RobotArray, "robots", self._receive, LATCHED)

    def moving(self) -> set[str]:
        return {name for name, last in self._positions.items() if len(set(last)) == len(last) > 1}

    def stops_a_bystander(self, action: Callable[[], object]) -> bool:
        """Whether a moving robot whose goals stay the same stops on the way, within the window."""
        moving, before, self._stopped = self.moving(), self._tours(), set()
        action()
        self._client.wait(_WINDOW)
        after = self._tours()
        return any(before.get(name) == after.get(name, ()) for name in moving & self._stopped)

    def _tours(self) -> dict[str, set[str]]:
        tours: dict[str, set[str]] = {}
        for name, goal in self._client.states.items():
            if goal.state < GoalState.DONE:
                tours.setdefault(goal.robot, set()).add(name)
        return tours

    def _receive(self, message: RobotArray) -> None:
        for robot in message.robots:
            last = self._positions.setdefault(robot.name, deque(maxlen=_STANDING_REPORTS))
            was_moving = len(set(last)) > 1
            last.append(at := (robot.pose.position.x, robot.pose.position.y))
            if was_moving and len(set(last)) == 1:
                goals = (self._goals[name] for name in self._tours().get(robot.name, ()))
                stops = (stop.point for goal in goals for stop in goal.stops)
                if all(math.dist(at, stop) > _AT_A_STOP for stop in stops):
                    self._stopped.add(robot.name)


def measure(node: Node, client: MissionClient, goals: Sequence[Place], at_once: int) -> None:
    watch = Watch(node, client, goals)
    client.wait(_TIMEOUT, client.adding.service_is_ready)
    client.add(goals[:at_once])
    if not client.wait(_TIMEOUT, watch.moving):
        sys.exit("the fleet did not start")
    with_addition, without, moving = 0, 0, []
    for goal in goals[at_once:]:
        without += watch.stops_a_bystander(lambda: None)
        moving.append(len(watch.moving()))
        with_addition += watch.stops_a_bystander(partial(client.add_timed, [goal]))
    median, high, worst = np.percentile(client.latencies(_TIMEOUT), [50, 95, 100])
    print(f"{len(moving)} additions, with {np.mean(moving):.1f} robots moving on average")
    print(f"until ASSIGNED: median {median:.3f} s, 95% {high:.3f} s, worst {worst:.3f} s")
    print(
        f"a robot with the same goals stopped within {_WINDOW} s: after {with_addition} additions"
    )
    print(f"the same in as many windows with no addition, by traffic alone: {without}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", help="a map_server YAML file")
    parser.add_argument("--robots", type=int, default=20, help="default: %(default)s")
    parser.add_argument("--additions", type=int, default=100, help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    floor = Floor(load_map(given.map)[0])
    ground = Ground(floor)
    orders = random_orders(ground, given.robots + given.additions, 1, given.seed)
    # With no stay at the stops, the fleet keeps up with the additions, and all its robots move.
    goals = [
        replace(order.goal, stay=0, then=(Place(order.goal.then[0].point),)) for order in orders
    ]
    with tempfile.TemporaryDirectory() as folder:
        starts = ground.mission(given.robots, 0, given.seed).robots
        problem = write_problem(folder, given.map, starts, floor.speed)
        simulator = {"problem": problem, "publish_mission": False, "stall_rate": 0, "rate": 10}
        nodes = {"planner": {}, "dispatcher": {}, "simulator": simulator}
        with running_nodes(nodes) as (node, serve):
            measure(node, MissionClient(node, serve), goals, given.robots)
    return 0


if __name__ == "__main__":
    sys.exit(main())
