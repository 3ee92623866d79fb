"""The dispatcher node. Start it in the planner's namespace."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.substitutions import LaunchConfiguration

from ms_star_ros.ros.launching import config_file, fleet_node


def generate_launch_description() -> LaunchDescription:
    defaults = config_file("dispatcher.yaml")
    clock = {"use_sim_time": LaunchConfiguration("use_sim_time")}
    return LaunchDescription(
        [
            DeclareLaunchArgument("namespace", default_value="", description="The fleet's"),
            DeclareLaunchArgument("params_file", default_value=defaults, description="Parameters"),
            DeclareLaunchArgument("use_sim_time", default_value="false", description="Use /clock"),
            fleet_node("dispatcher", LaunchConfiguration("params_file"), clock),
        ]
    )
