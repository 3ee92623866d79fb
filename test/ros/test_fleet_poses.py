"""Poses from TF and from stock AMCL, and what a node says of its parameters and its waiting."""

import importlib.util
import math
import sys
from pathlib import Path

import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped, TransformStamped
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy
from std_msgs.msg import String
from std_srvs.srv import Empty

from ms_star_ros.fleet.naming import FramedPlace
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.msg import Robot, RobotArray
from ms_star_ros.ros.conversions import pose_message
from ms_star_ros.ros.fleet_poses import POSE_SETTINGS, FleetPoses
from ms_star_ros.ros.listening import listen
from ms_star_ros.ros.parameters import Parameters
from ms_star_ros.ros.qos import VOLATILE

HAS_TF2 = importlib.util.find_spec("tf2_msgs") is not None
STAND_INS = Path(__file__).parents[1] / "support" / "stand_ins"
QUARTER = math.pi / 2


class Fleet:
    """FleetPoses on a node of its own, with all that it has handed on."""

    def __init__(self, stage, **values):
        overrides = [Parameter(name, value=value) for name, value in values.items()]
        node = stage.add_node("listener", parameter_overrides=overrides)
        self.reports, self.errors = [], []
        parameters = Parameters(node, POSE_SETTINGS)
        self.poses = FleetPoses(node, parameters, self.reports.append, self.errors.append)

    def of(self, name):
        robots = [robot for report in self.reports for robot in report.robots]
        return [(*robot.point, robot.heading) for robot in robots if robot.name == name]


@pytest.fixture
def broadcast(stage, monkeypatch):
    """Keeps sending links, each (parent, child, x, y, yaw). A static topic gets them once."""
    if not HAS_TF2:
        monkeypatch.syspath_prepend(STAND_INS)
    from tf2_msgs.msg import TFMessage

    def start(topic, *links, stamp=None):
        def send():
            message = TFMessage()
            now = stage.node.get_clock().now().to_msg()
            message.transforms = [transform_message(*link, stamp or now) for link in links]
            stage.publish(topic, message)

        if topic.endswith("static"):
            return send()
        stage.publisher(TFMessage, topic, VOLATILE)
        return stage.node.create_timer(0.02, send)

    yield start
    if not HAS_TF2:
        del sys.modules["tf2_msgs"], sys.modules["tf2_msgs.msg"]


def transform_message(parent, child, x, y, yaw, stamp):
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id, message.header.stamp = parent, stamp
    message.transform.translation.x, message.transform.translation.y = float(x), float(y)
    message.transform.rotation = pose_message(0, 0, yaw).orientation
    return message


def test_both_layouts_of_tf_need_no_setting(stage, broadcast):
    broadcast("ada/tf_static", ("base_footprint", "base_link", 0.5, 0, 0))
    broadcast("ada/tf", ("map", "odom", 1, 0, QUARTER), ("odom", "base_footprint", 2, 0, 0))
    broadcast("/tf", ("map", "bob/odom", 5, 5, 0), ("bob/odom", "bob/base_link", 1, 0, 1))
    broadcast("/tf", ("map", "base_link", 9, 9, 0))  # some other robot's
    broadcast("/tf", ("map", "broken_camera", math.nan, 0, 0))
    fleet = Fleet(stage, pose_type="TF", robot_names=["ada", "bob", "cy"])
    stage.until(lambda: len(fleet.of("ada")) > 2 and len(fleet.of("bob")) > 2)
    assert fleet.of("ada")[-1] == pytest.approx((1, 2.5, QUARTER))
    assert fleet.of("bob")[-1] == pytest.approx((6, 5, 1))
    assert fleet.of("cy") == fleet.errors == []
    assert fleet.poses.awaited() == (
        f"waiting for the pose of cy in frame map, as base_link on {stage.namespace}/cy/tf "
        "or as cy/base_link on /tf"
    )

    for frame in ("odom", "ada/odom"):
        goal = fleet.poses.to_frame(FramedPlace((1, 0), "g", 0.5, frame=frame), "map", "goal g")
        assert (*goal.point, goal.heading) == pytest.approx((1, 1, QUARTER + 0.5))
    goal = fleet.poses.to_frame(FramedPlace((1, 0), frame="bob/odom"), "map", "goal g")
    assert (goal.point, goal.heading, goal.frame) == ((6, 5), None, "map")
    with pytest.raises(ProblemError, match=r"goal g is in frame 'attic'.*TF does not link"):
        fleet.poses.to_frame(FramedPlace((1, 0), frame="attic"), "map", "goal g")


def test_a_robot_whose_localiser_has_died_reports_no_more(stage, broadcast):
    last_word = stage.node.get_clock().now().to_msg()
    broadcast("ada/tf", ("map", "odom", 1, 0, 0), stamp=last_word)
    broadcast("ada/tf", ("odom", "base_link", 1, 0, 0))
    broadcast("bob/tf", ("map", "base_link", 5, 0, 0))
    fleet = Fleet(stage, pose_type="TF", robot_names=["ada", "bob"])
    stage.until(lambda: fleet.of("ada") and len(fleet.of("bob")) > 5)
    assert fleet.of("ada") == [(2, 0, 0)]


def test_with_tf_the_fleet_may_report_in_another_frame(stage, broadcast):
    broadcast("/tf", ("map", "camera", 1, 1, QUARTER))
    fleet = Fleet(stage, pose_type="TF", robot_names=[""])
    robots = RobotArray(robots=[Robot(name="ada", pose=pose_message(2, 0))])
    robots.header.frame_id = "camera"
    stage.node.create_timer(0.05, lambda: stage.publish("robots", robots))
    assert stage.until(lambda: fleet.of("ada"))[0] == pytest.approx((1, 3, QUARTER))


@pytest.mark.skipif(HAS_TF2, reason="needs a machine without tf2")
def test_without_tf2_msgs_the_node_says_what_it_needs(stage):
    with pytest.raises(ProblemError, match="needs the package tf2_msgs"):
        Fleet(stage, pose_type="TF", robot_names=["ada"])


def test_amcl_is_asked_only_about_robots_that_move_or_should(stage):
    asked, where = [], {"ada": 0.0, "bob": 5.0}

    def publish(name):
        message = PoseWithCovarianceStamped()
        message.pose.pose = pose_message(where[name], 0)
        stage.publish(f"{name}/amcl_pose", message)

    for name in where:

        def update(_, response, name=name):
            asked.append(name)
            publish(name)
            return response

        stage.node.create_service(Empty, f"{name}/request_nomotion_update", update)
        publish(name)
    where["ada"] = 0.2  # less than AMCL reports by itself
    fleet = Fleet(stage, robot_names=["ada", "bob"])
    stage.until(lambda: (0.2, 0, 0) in fleet.of("ada") and fleet.of("bob"))

    asked.clear()
    stage.until(lambda: fleet.poses.refresh("bob") or asked[-3:] == ["bob"] * 3)
    assert fleet.poses.awaited() == ""


def test_a_latched_subscription_lasts_only_while_a_publisher_is_latched(stage):
    def latched_subscriptions():
        found = stage.node.get_subscriptions_info_by_topic("news")
        return sum(it.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL for it in found)

    received = []
    stage.publish("news", String(data="early"))
    listen(
        stage.add_node("listener"), String, "news", lambda message: received.append(message.data)
    )
    stage.until(lambda: received)
    stage.withdraw("news")
    stage.until(lambda: latched_subscriptions() == 0)
    publisher = stage.publisher(String, "news", VOLATILE)
    stage.until(publisher.get_subscription_count)
    publisher.publish(String(data="late"))
    stage.until(lambda: len(received) > 1)
    assert (received, latched_subscriptions()) == (["early", "late"], 0)


def test_an_unknown_parameter_gets_a_warning_with_the_nearest_name(stage, capfd):
    fleet = Fleet(stage, robot_name=["ada"], use_sim_time=False)
    [warning] = [line for line in capfd.readouterr().err.splitlines() if "no parameter" in line]
    assert "no parameter robot_name, and ignores it; the nearest is robot_names" in warning
    assert f"{stage.namespace}/robots, since robot_names is empty" in fleet.poses.awaited()
