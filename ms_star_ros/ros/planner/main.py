"""The ms-star-planner command."""

from ms_star_ros.ros.planner.node import PlannerNode
from ms_star_ros.ros.running import run_node


def main() -> int:
    return run_node(PlannerNode)
