"""Keep-out masks where Nav2 publishes them, in each robot's namespace."""

from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import OccupancyGrid

from ms_star_ros.msg import Plan
from ms_star_ros.ros.conversions import pose_message
from ms_star_ros.ros.planner.mask_topics import MaskTopics
from support.missions import NORTH_DOOR, SOUTH_DOOR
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
