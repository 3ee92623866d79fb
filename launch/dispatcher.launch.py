"""The dispatcher node. Start it in the planner's namespace."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare


def generate_launch_description() -> LaunchDescription:
    defaults = PathJoinSubstitution([FindPackageShare("ms_star_ros"), "config", "dispatcher.yaml"])
    clock = {"use_sim_time": LaunchConfiguration("use_sim_time")}
    return LaunchDescription(
        [
            DeclareLaunchArgument("namespace", default_value="", description="The fleet's"),
            DeclareLaunchArgument("params_file", default_value=defaults, description="Parameters"),
            DeclareLaunchArgument("use_sim_time", default_value="false", description="Use /clock"),
            Node(
                package="ms_star_ros",
                executable="dispatcher",
                namespace=LaunchConfiguration("namespace"),
                parameters=[LaunchConfiguration("params_file"), clock],
                output="screen",
            ),
        ]
    )
