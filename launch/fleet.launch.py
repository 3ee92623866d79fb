"""The planner and the dispatcher, from one parameter file, and RViz if asked for."""

import re

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction

from ms_star_ros.ros.launching import config_file, fleet_node, rviz_if_asked

ARGUMENTS = (
    ("robot_names", "", "Such as ada,bob. If not given: as in params_file"),
    ("controller", "", "topic or nav2. If not given: as in params_file"),
    ("pose_type", "", "Such as TF. If not given: as in params_file"),
    ("params_file", config_file("fleet.yaml"), "The parameters of both nodes"),
    ("map_topic", "map", "Such as /ada/map. A keep-out mask beside it is read too"),
    ("namespace", "", "The fleet's namespace"),
    ("use_sim_time", "false", "Take the time from /clock"),
    ("rviz", "false", "Also start RViz, showing the map and the fleet"),
)


def nodes(context: LaunchContext) -> list:
    given = context.launch_configurations
    clock = {"use_sim_time": given["use_sim_time"].lower() == "true"}
    shared = {"pose_type": given["pose_type"]} if given["pose_type"] else {}
    if given["robot_names"]:
        # Also takes a list as YAML writes it.
        shared["robot_names"] = re.findall(r"""[^\s,'"\[\]]+""", given["robot_names"]) or [""]
    driving = {"controller": given["controller"]} if given["controller"] else {}
    # Node by node, so that a launch file that includes this one keeps its own `map`.
    remappings = [("map", given["map_topic"])]
    return [
        fleet_node("planner", given["params_file"], clock | shared, remappings=remappings),
        fleet_node("dispatcher", given["params_file"], clock | shared | driving),
        rviz_if_asked(clock, remappings=remappings),
    ]


def generate_launch_description() -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in ARGUMENTS
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=nodes)])
