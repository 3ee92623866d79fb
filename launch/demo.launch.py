"""The planner, the dispatcher and the simulator on the bundled mission, with a breakdown."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument

from ms_star_ros.ros.demo.parameters import node_parameters
from ms_star_ros.ros.launching import fleet_node, rviz_if_asked


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument("namespace", default_value="", description="The fleet's"),
            DeclareLaunchArgument("rviz", default_value="false", description="Also start RViz"),
            *(fleet_node(kind, parameters) for kind, parameters in node_parameters().items()),
            rviz_if_asked(),
        ]
    )
