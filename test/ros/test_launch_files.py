"""The launch files, their parameter files, and what package.xml must declare for them."""

import ast
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

from ms_star_ros.ros.dispatcher.settings import SETTINGS as DISPATCHER
from ms_star_ros.ros.planner.settings import SETTINGS as PLANNER

ROOT = Path(__file__).parents[2]
ROSDEP_KEYS = {"PIL": "python3-pil", "yaml": "python3-yaml"}


def sections(name):
    found = yaml.safe_load((ROOT / "config" / name).read_text())
    return {key: section["ros__parameters"] for key, section in found.items()}


def packages_used_by(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module.split(".")[0]
        elif isinstance(node, ast.keyword) and node.arg == "package":
            yield node.value.value


def test_the_fleets_file_gives_each_node_only_values_that_it_takes():
    fleet = sections("fleet.yaml")
    for node, settings in (("planner", PLANNER), ("dispatcher", DISPATCHER)):
        for name, value in (fleet["/**"] | fleet[f"/**/ms_star_{node}"]).items():
            settings[name].checked(name, value)
    assert fleet["/**/ms_star_planner"]["objective"] == "makespan"


@pytest.mark.parametrize(
    ("name", "speed_key"), [("nav2.yaml", "desired_linear_vel"), ("nav2_mppi.yaml", "vx_max")]
)
def test_nav2s_settings_fit_the_fleets_and_leave_the_robots_own_alone(name, speed_key):
    [(node, server)] = sections(name).items()
    assert node == "controller_server"
    plugins = {"progress_checker", "general_goal_checker", "FollowPath"}
    assert server.keys() - {"goal_checker_plugins"} == plugins
    checker = server["general_goal_checker"]
    assert checker["xy_goal_tolerance"] < DISPATCHER["arrival_tolerance"].default
    assert checker["yaw_goal_tolerance"] < DISPATCHER["heading_tolerance"].default
    speed = sections("fleet.yaml")["/**/ms_star_planner"]["speed"]
    assert server["FollowPath"][speed_key] == speed


def test_no_launch_file_remaps_the_nodes_of_one_that_includes_it():
    for path in [*(ROOT / "launch").glob("*.py"), ROOT / "ms_star_ros/ros/launching.py"]:
        nodes = ast.walk(ast.parse(path.read_text()))
        imported = {node.name for node in nodes if isinstance(node, ast.alias)}
        assert not imported & {"SetRemap", "SetParameter", "PushRosNamespace", "PushROSNamespace"}


def test_package_xml_declares_what_the_nodes_and_launch_files_use():
    manifest = ElementTree.parse(ROOT / "package.xml").getroot()
    declared = {entry.text for entry in manifest if entry.tag in ("depend", "exec_depend")}
    sources = [*(ROOT / "launch").glob("*.py"), *(ROOT / "ms_star_ros/ros").rglob("*.py")]
    sources = [path for path in sources if path.parent.name != "benchmarks"]  # of the dev extra
    used = {package for path in sources for package in packages_used_by(path)}
    used -= {*sys.stdlib_module_names, "ms_star_ros"}
    keys = {name: {name, f"python3-{name}", ROSDEP_KEYS.get(name)} for name in used}
    assert {"rviz2", "tf2_msgs"} <= used
    assert [name for name in used if not keys[name] & declared] == []
