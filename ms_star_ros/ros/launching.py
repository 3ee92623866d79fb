"""What the launch files share."""

from collections.abc import Sequence
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_prefix
from launch.actions import LogInfo, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

Remappings = Sequence[tuple[str, str]]


def config_file(name: str) -> Any:
    return PathJoinSubstitution([FindPackageShare("ms_star_ros"), "config", name])


def fleet_node(executable: str, *parameters: Any, remappings: Remappings = ()) -> Any:
    """One of our nodes, in the namespace that the launch argument of that name gives."""
    return Node(
        package="ms_star_ros",
        executable=executable,
        # Without it, launch gives its values to `/**`, which a node's own section overrides.
        name=f"ms_star_{executable}",
        namespace=LaunchConfiguration("namespace"),
        parameters=list(parameters),
        remappings=list(remappings),
        output="screen",
    )


def rviz_if_asked(*parameters: Any, remappings: Remappings = ()) -> Any:
    """RViz with our view, if the launch argument `rviz` is true. The fleet runs without it too."""

    def start(_: Any) -> list[Any]:
        try:
            get_package_prefix("rviz2")
        except PackageNotFoundError:
            return [LogInfo(msg="RViz is not started, because the package rviz2 is not installed")]
        rviz = Node(
            package="rviz2",
            executable="rviz2",
            namespace=LaunchConfiguration("namespace"),
            arguments=["--display-config", config_file("planner.rviz")],
            parameters=list(parameters),
            remappings=list(remappings),
        )
        # RViz warns until it gets a transform, and each robot may keep its own to itself.
        anchor = Node(
            package="tf2_ros",
            executable="static_transform_publisher",
            namespace=LaunchConfiguration("namespace"),
            arguments=["--frame-id", "map", "--child-frame-id", "ms_star_view"],
            output="log",
        )
        return [rviz, anchor]

    return OpaqueFunction(function=start, condition=IfCondition(LaunchConfiguration("rviz")))
