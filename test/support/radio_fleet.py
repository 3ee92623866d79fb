"""Simulated robots under the real nodes, each behind a radio that a test can cut."""

import signal
import subprocess
import sys
from functools import partial
from pathlib import Path as File

import numpy as np
from nav_msgs.msg import Path

from ms_star_ros.fleet.geometry import Piece, Polyline
from ms_star_ros.model.problem import Place
from ms_star_ros.msg import Goal, GoalState, GoalStateArray, Progress
from ms_star_ros.ros.conversions import pose_message, yaw_of
from ms_star_ros.ros.qos import LATCHED
from ms_star_ros.simulation.motion_checks import least_gap
from ms_star_ros.simulation.robot import NO_DELAYS, SimulatedRobot
from ms_star_ros.srv import AddGoals
from support.dispatching import points_of
from support.planner import grid_with, robot_array

PERIOD = 0.05
# Positions are recorded so often in each period, as the gaps are judged along straight lines.
SUBSTEPS = 10


class RadioFleet:
    """By default on an open floor. Robots in `missing` are left out of `robots`, and still obey."""

    def __init__(self, stage, starts, speed, floor=None, own=None, **both_nodes):
        self.stage, self.missing, self.positions = stage, set(), []
        self.robots = {
            name: SimulatedRobot.at(Place(at, name), speed, NO_DELAYS, 0)
            for name, at in starts.items()
        }
        self._parameters = {"planner": {"speed": speed, **both_nodes}, "dispatcher": both_nodes}
        for kind, parameters in (own or {}).items():
            self._parameters[kind] = self._parameters[kind] | parameters
        self._nodes = {kind: stage.start(kind, **own) for kind, own in self._parameters.items()}
        self._relays = {}
        self._states = stage.record(GoalStateArray, "goal_states")
        self.progress = stage.record(Progress, "mission_progress")
        stage.publish("map", floor or grid_with(width=6, height=4))
        stage.node.create_timer(PERIOD, self._step)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for relay in self._relays.values():
            relay.kill()
            relay.wait()

    def connect(self, *, by_radio=()):
        """Returns once the dispatcher can reach every robot."""
        for name, robot in self.robots.items():
            topic = f"{name}/{'received' if name in by_radio else 'next'}_path"
            self.stage.node.create_subscription(Path, topic, partial(_follow, robot), LATCHED)
        for name in by_radio:
            relay = File(__file__).with_name("relay.py")
            self._relays[name] = subprocess.Popen(
                [sys.executable, relay, f"{self.stage.namespace}/{name}"]
            )
        node = self.stage.node
        self.stage.until(
            lambda: all(
                node.count_publishers(f"{name}/next_path")
                and node.count_subscribers(f"{name}/next_path")
                for name in self.robots
            )
        )

    @property
    def seconds(self):
        return PERIOD * len(self.positions) / SUBSTEPS

    @property
    def least_gap(self):
        return least_gap(np.array(self.positions))

    def drive_for(self, seconds):
        end = self.seconds + seconds
        self.stage.until(lambda: self.seconds >= end)

    def cut(self, name):
        self._relays[name].send_signal(signal.SIGSTOP)
        self.missing.add(name)

    def mend(self, name):
        self._relays[name].send_signal(signal.SIGCONT)
        self.missing.discard(name)

    def restart(self, *kinds):
        for kind in kinds:
            self._nodes[kind].process.kill()
            self._nodes[kind] = self.stage.start(kind, **self._parameters[kind])

    def log(self, kind):
        return self._nodes[kind].output()

    def add(self, name, at, **fields):
        self.send(Goal(name=name, pose=pose_message(*at), **fields))

    def send(self, *goals):
        """It calls again while there is no answer, as a controller should."""
        name = goals[-1].name
        while name not in self.states():
            sent_at = self.seconds
            self.stage.send(AddGoals, "add_goals", goals=goals)
            self.stage.until(lambda: name in self.states() or self.seconds > sent_at + 1)  # noqa: B023

    def states(self):
        return {goal.name: goal for goal in self._states[-1].goals} if self._states else {}

    def open_goals(self):
        return [name for name, goal in self.states().items() if goal.state != GoalState.DONE]

    def until_done(self):
        self.stage.until(lambda: not self.open_goals())

    def _step(self):
        for _ in range(SUBSTEPS):
            for robot in self.robots.values():
                robot.step(PERIOD / SUBSTEPS)
            self.positions.append([robot.pose.position for robot in self.robots.values()])
        poses = {name: robot.pose for name, robot in self.robots.items()}
        told = {
            n: (at.real, at.imag, yaw) for n, (at, yaw) in poses.items() if n not in self.missing
        }
        self.stage.publish("robots", robot_array(told))


def _follow(robot, path):
    robot.follow(Piece(Polyline(points_of(path)), yaw_of(path.poses[-1].pose.orientation)))
