"""Runs the demo from its start to the animation."""

import time
from collections.abc import Callable
from pathlib import Path

from ms_star_ros.files.problem_file import load_problem
from ms_star_ros.ros.demo.child_nodes import NodeEndedError, running_nodes
from ms_star_ros.ros.demo.parameters import MISSION, node_parameters
from ms_star_ros.ros.demo.recording import Recording
from ms_star_ros.ros.simulator.mission_control import send_mission
from ms_star_ros.ros.simulator.node import FRAME

# Seconds. Several times what the mission takes, so that a slow machine gets to its end.
TIMEOUT = 120.0


def run_demo(animation: Path, tell: Callable[[str], None]) -> list[str]:
    """Returns what went wrong, if anything did."""
    problem = load_problem(MISSION)
    tell("Starting the planner, the dispatcher and the simulator")
    deadline = time.monotonic() + TIMEOUT
    try:
        with running_nodes(node_parameters(recorded=True)) as (node, serve):
            recording = Recording(node, problem, tell)
            # A dispatcher asks for a replan if it finds a plan that is older than itself.
            while not node.count_publishers("mission_progress") and time.monotonic() < deadline:
                serve(0.1)
            send_mission(node, problem, FRAME)
            while not recording.finished and time.monotonic() < deadline:
                serve(0.1)
    except NodeEndedError as error:
        return str(error).splitlines()
    tell(recording.summary())
    recording.animate(animation)
    tell(f"Wrote {animation}")
    return recording.shortcomings()
