"""The planner node, and RViz if asked for."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare


def config_file(name: str) -> PathJoinSubstitution:
    return PathJoinSubstitution([FindPackageShare("ms_star_ros"), "config", name])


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
    namespace = LaunchConfiguration("namespace")
    clock = {"use_sim_time": LaunchConfiguration("use_sim_time")}
    planner = Node(
        package="ms_star_ros",
        executable="planner",
        namespace=namespace,
        parameters=[LaunchConfiguration("params_file"), clock],
        output="screen",
    )
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        namespace=namespace,
        arguments=["--display-config", config_file("planner.rviz")],
        parameters=[clock],
        condition=IfCondition(LaunchConfiguration("rviz")),
    )
    return LaunchDescription([*arguments, planner, rviz])
