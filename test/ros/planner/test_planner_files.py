"""The files that come with the planner node."""

from pathlib import Path

import yaml

import ms_star_ros
from ms_star_ros.ros.planner.settings import SETTINGS

ROOT = Path(__file__).parents[3]


def test_the_parameter_file_holds_every_default():
    [node] = yaml.safe_load((ROOT / "config/planner.yaml").read_text()).values()
    defaults = {name: setting.default for name, setting in SETTINGS.items()}
    assert {**node["ros__parameters"], "robot_names": ()} == defaults


def test_rviz_receives_what_was_latched_before_it_started():
    manager = yaml.safe_load((ROOT / "config/planner.rviz").read_text())["Visualization Manager"]
    topics = [display["Topic"] for display in manager["Displays"]]
    assert {topic["Durability Policy"] for topic in topics} == {"Transient Local"}
    assert {"map", "mission_markers"} <= {topic["Value"] for topic in topics}


def test_package_xml_has_the_packages_version():
    assert f"<version>{ms_star_ros.__version__}</version>" in (ROOT / "package.xml").read_text()
