"""A large fleet delivers in a store, in real time: do the nodes keep up, and at what cost in CPU?

Run it as `python -m ms_star_ros.ros.benchmarks.fleet_load`.
"""

import argparse
import itertools
import os
import re
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from rclpy.node import Node

from ms_star_ros.bench.floor_plans import save_floor_plan
from ms_star_ros.bench.large_fleet import ORDER_PERIOD, deliveries, store
from ms_star_ros.bench.missions import Ground
from ms_star_ros.fleet.naming import FramedPlace
from ms_star_ros.msg import GoalState, Progress, RobotArray, RobotProgress
from ms_star_ros.ros.benchmarks.mission_client import MissionClient, write_problem
from ms_star_ros.ros.demo.child_nodes import running_nodes
from ms_star_ros.ros.qos import LATCHED
from ms_star_ros.simulation.motion_checks import least_gap

_TIMEOUT = 60.0
_FAULTS = {RobotProgress.STALLED, RobotProgress.SILENT, RobotProgress.STRAYED}


class Watch:
    """No simulated robot stalls here, so each that is said to be `faulty` is a false alarm."""

    def __init__(self, node: Node) -> None:
        self.tracks: list[list[complex]] = []
        self.faulty: set[str] = set()
        node.create_subscription(RobotArray, "robots", self._receive_poses, LATCHED)
        node.create_subscription(Progress, "mission_progress", self._receive_progress, LATCHED)

    def _receive_poses(self, message: RobotArray) -> None:
        points = (robot.pose.position for robot in message.robots)
        self.tracks.append([complex(at.x, at.y) for at in points])

    def _receive_progress(self, progress: Progress) -> None:
        self.faulty.update(robot.name for robot in progress.robots if robot.state in _FAULTS)


def supply(
    client: MissionClient, orders: Iterator[FramedPlace], at_once: int, seconds: float
) -> list[float]:
    """Keeps so many open. Returns the seconds that each later one took to be assigned."""
    added, ends_at = at_once, time.monotonic() + seconds
    client.add(list(itertools.islice(orders, at_once)))
    while not client.wait(ORDER_PERIOD, lambda: time.monotonic() > ends_at):
        done = sum(state.state >= GoalState.DONE for state in client.states.values())
        if batch := list(itertools.islice(orders, at_once + done - added)):
            added += len(batch)
            client.add_timed(batch)
    client.wait(_TIMEOUT, lambda: not client.unassigned)
    return client.latencies(_TIMEOUT)


def cpu_seconds() -> Counter[str]:
    """Of each node that this process has started, with the processes that the node has."""

    def children(process: Path) -> list[Path]:
        lists = (task / "children" for task in (process / "task").iterdir())
        return [Path("/proc", number) for each in lists for number in each.read_text().split()]

    def ticks(process: Path) -> int:
        fields = (process / "stat").read_text().rpartition(")")[2].split()
        return int(fields[11]) + int(fields[12]) + sum(map(ticks, children(process)))

    found = Counter[str]()
    for child in children(Path("/proc/self")):
        if kind := re.search(r"ros\.(\w+)\.main", (child / "cmdline").read_text()):
            found[kind[1]] = round(ticks(child) / os.sysconf("SC_CLK_TCK"))
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--robots", type=int, default=100, help="default: %(default)s")
    parser.add_argument("--seconds", type=float, default=90.0, help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    if min(given.robots - 1, given.seconds) <= 0:
        parser.error("it takes at least 2 robots, and more than 0 seconds")
    ground = Ground(floor := store())
    with tempfile.TemporaryDirectory() as folder:
        save_floor_plan(floor.grid, map_file := Path(folder, "store.yaml"))
        starts = ground.mission(given.robots, 0, given.seed).robots
        problem = write_problem(folder, str(map_file), starts, floor.speed)
        simulator = {"problem": problem, "publish_mission": False, "stall_rate": 0, "rate": 10}
        nodes = {"planner": {}, "dispatcher": {}, "simulator": simulator}
        with running_nodes(nodes) as (node, serve):
            client, watch = MissionClient(node, serve), Watch(node)
            if not client.wait(_TIMEOUT, lambda: client.adding.service_is_ready() and watch.tracks):
                sys.exit("the nodes did not start")
            began, before = time.monotonic(), cpu_seconds()
            waits = supply(client, deliveries(ground, given.seed), given.robots, given.seconds)
            seconds, used = time.monotonic() - began, cpu_seconds() - before
    median, worst = np.percentile(waits or [np.nan], [50, 100])
    gap = least_gap(np.array(watch.tracks))
    print(f"{len(waits)} later orders, until ASSIGNED: median {median:.2f} s, worst {worst:.2f} s")
    print(f"robots taken for faulty: {len(watch.faulty)}; least gap {gap:.3f} m")
    print("of one core:", ", ".join(f"{kind} {own / seconds:.0%}" for kind, own in used.items()))
    return int(bool(watch.faulty))


if __name__ == "__main__":
    sys.exit(main())
