"""The planner, the dispatcher and the simulator on the bundled mission, with a breakdown."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

from ms_star_ros.ros.demo.parameters import node_parameters


def generate_launch_description() -> LaunchDescription:
    namespace = LaunchConfiguration("namespace")
    nodes = [
        Node(
            package="ms_star_ros",
            executable=kind,
            namespace=namespace,
            parameters=[parameters],
            output="screen",
        )
        for kind, parameters in node_parameters().items()
    ]
    view = PathJoinSubstitution([FindPackageShare("ms_star_ros"), "config", "planner.rviz"])
    return LaunchDescription(
        [
            DeclareLaunchArgument("namespace", default_value="", description="The fleet's"),
            DeclareLaunchArgument("rviz", default_value="false", description="Also start RViz"),
            *nodes,
            Node(
                package="rviz2",
                executable="rviz2",
                namespace=namespace,
                arguments=["--display-config", view],
                condition=IfCondition(LaunchConfiguration("rviz")),
            ),
        ]
    )
