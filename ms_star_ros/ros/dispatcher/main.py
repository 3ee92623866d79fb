"""The command `ms-star-dispatcher`."""

from ms_star_ros.ros.dispatcher.node import DispatcherNode
from ms_star_ros.ros.running import run_node


def main() -> int:
    return run_node(DispatcherNode)
