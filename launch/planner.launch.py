"""The planner node, and RViz if asked for."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.substitutions import LaunchConfiguration

from ms_star_ros.ros.launching import config_file, fleet_node, rviz_if_asked


def generate_launch_description() -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in (
            ("namespace", "", "The fleet's namespace"),
            ("params_file", config_file("planner.yaml"), "The planner's parameters"),
            ("use_sim_time", "false", "Take the time from /clock"),
            ("rviz", "false", "Also start RViz, showing the map and the plan"),
        )
    ]
    clock = {"use_sim_time": LaunchConfiguration("use_sim_time")}
    planner = fleet_node("planner", LaunchConfiguration("params_file"), clock)
    return LaunchDescription([*arguments, planner, rviz_if_asked(clock)])
