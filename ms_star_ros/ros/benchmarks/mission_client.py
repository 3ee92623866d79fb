"""A mission controller for benchmarks, and the simulated fleet that it talks to."""

import json
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from rclpy.node import Node

from ms_star_ros.model.problem import Place
from ms_star_ros.msg import GoalState, GoalStateArray
from ms_star_ros.ros.conversions import goal_message
from ms_star_ros.ros.qos import LATCHED
from ms_star_ros.srv import AddGoals, FinishStop


def write_problem(folder: str, map_file: str, starts: Sequence[Place], speed: float) -> str:
    """For the simulator."""
    path = Path(folder, "problem.json")
    robots = {robot.name: list(robot.point) for robot in starts}
    content = {"map": str(Path(map_file).resolve()), "speed": speed, "robots": robots, "goals": []}
    path.write_text(json.dumps(content))
    return str(path)


class MissionClient:
    """`states` has the newest state of each name, and `on_state` gets every change of one."""

    def __init__(self, node: Node, serve: Callable[[float], None]) -> None:
        self.states: dict[str, GoalState] = {}
        self.on_state: Callable[[GoalState], None] = lambda state: None
        self.unassigned: dict[str, float] = {}  # since when
        self._latencies: list[float] = []
        self.adding: Any = node.create_client(AddGoals, "add_goals")
        self.finishing: Any = node.create_client(FinishStop, "finish_stop")
        self._serve = serve
        node.create_subscription(GoalStateArray, "goal_states", self._receive, LATCHED)

    def add(self, goals: Sequence[Place]) -> Any:
        return self.adding.call_async(AddGoals.Request(goals=[goal_message(at) for at in goals]))

    def add_timed(self, goals: Sequence[Place]) -> None:
        """Each then gets an entry in `latencies`: the seconds until it is no longer PENDING."""
        self.unassigned |= dict.fromkeys((goal.name for goal in goals), time.monotonic())
        self.add(goals)

    def latencies(self, timeout: float) -> list[float]:
        """A goal that is still unassigned counts with the `timeout`."""
        return self._latencies + [timeout] * len(self.unassigned)

    def wait(self, seconds: float, until: Callable[[], object] = lambda: False) -> bool:
        end = time.monotonic() + seconds
        while not until() and time.monotonic() < end:
            self._serve(0.02)
        return bool(until())

    def _receive(self, message: GoalStateArray) -> None:
        for state in message.goals:
            before, self.states[state.name] = self.states.get(state.name), state
            if state.state != GoalState.PENDING and state.name in self.unassigned:
                self._latencies.append(time.monotonic() - self.unassigned.pop(state.name))
            if before is None or (before.state, before.stop) != (state.state, state.stop):
                self.on_state(state)
