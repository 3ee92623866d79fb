"""The command `ms-star-simulator`."""

from ms_star_ros.ros.running import run_node
from ms_star_ros.ros.simulator.node import SimulatorNode


def main() -> int:
    return run_node(SimulatorNode)
