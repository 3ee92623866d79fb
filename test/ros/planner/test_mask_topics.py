"""Keep-out and speed masks where Nav2 publishes them, in each robot's namespace."""

import importlib.util
import os
from pathlib import Path

import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import OccupancyGrid

from ms_star_ros.msg import Plan
from ms_star_ros.ros.conversions import grid_message, pose_message
from ms_star_ros.ros.planner.mask_topics import MaskTopics
from support.missions import NORTH_DOOR, SOUTH_DOOR, occupancy
from support.planner import (
    EAST_GOALS,
    FLEET,
    PlannerClient,
    found,
    grid_with,
    pose_array,
    two_rooms,
)


def test_a_robots_mask_closes_ground_and_one_that_is_not_kept_to_is_named(stage):
    planner = PlannerClient(stage, robot_names=list(FLEET))
    for name, position in FLEET.items():
        message = PoseWithCovarianceStamped()
        message.pose.pose = pose_message(*position)
        stage.publish(f"{name}/amcl_pose", message)
    stage.publish("map", two_rooms(SOUTH_DOOR))
    stage.publish("goals", pose_array(EAST_GOALS))
    assert found(planner.next_plan())

    stage.publish("bob/keepout_filter_mask", grid_with(NORTH_DOOR))
    assert planner.next_plan().status == Plan.INFEASIBLE

    stage.publish("keepout_mask", grid_with(SOUTH_DOOR))
    assert found(planner.next_plan())
    stage.until(lambda: "bob/keepout_filter_mask differs" in planner.process.output())

    stage.publish("keepout_mask", OccupancyGrid())
    assert planner.next_plan().status == Plan.INFEASIBLE


def test_the_mask_beside_a_remapped_map_is_found(stage):
    node = stage.add_node("remapped", cli_args=["--ros-args", "-r", "map:=ada/map"])
    topics = []
    MaskTopics(node, [], "keepout", lambda topic, _: topics.append(topic), lambda _: None)
    stage.publish("ada/keepout_filter_mask", grid_with(NORTH_DOOR))
    stage.until(lambda: f"{stage.namespace}/ada/keepout_filter_mask" in topics)


def test_a_speed_mask_slows_the_plan_as_its_filters_info_says(stage, monkeypatch):
    if importlib.util.find_spec("nav2_msgs"):
        from nav2_msgs.msg import CostmapFilterInfo
    else:
        from support.stand_ins.nav2_msgs.msg import CostmapFilterInfo

        stand_ins = Path(__file__).parents[2] / "support" / "stand_ins"
        monkeypatch.setenv("PYTHONPATH", str(stand_ins), prepend=os.pathsep)
    planner = PlannerClient(stage, robot_names=["ada"])
    pose = PoseWithCovarianceStamped()
    pose.pose.pose = pose_message(1, 1)
    stage.publish("ada/amcl_pose", pose)
    stage.publish("map", two_rooms())
    stage.publish("goals", pose_array([(3, 1)]))
    assert planner.next_plan().finish_time == pytest.approx(4, abs=0.01)

    mask = occupancy()
    mask.values[:] = 20
    stage.publish("ada/speed_filter_mask", grid_message(mask, "map"))
    assert planner.next_plan().finish_time == pytest.approx(4 / 0.8, abs=0.01)

    info = CostmapFilterInfo()
    info.type, info.base, info.multiplier = 2, 0.0, 0.01
    stage.publish("ada/speed_costmap_filter_info", info)
    assert planner.next_plan().finish_time == pytest.approx(2 / 0.2, abs=0.01)
