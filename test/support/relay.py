"""A robot's radio: a process that passes its pieces on. While it is stopped, DDS gets no answer."""

import sys

import rclpy
from nav_msgs.msg import Path

from ms_star_ros.ros.qos import LATCHED

if __name__ == "__main__":
    rclpy.init(args=[])
    node = rclpy.create_node("relay", namespace=sys.argv[1])
    onward = node.create_publisher(Path, "received_path", LATCHED)
    node.create_subscription(Path, "next_path", onward.publish, LATCHED)
    rclpy.spin(node)
