"""Messages to the model and back, with no node running."""

import math

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped, Quaternion
from nav_msgs.msg import Path
from rclpy.serialization import deserialize_message, serialize_message

from ms_star_ros.fleet.naming import check_frame, check_robot_names
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.plan import Plan, RobotPlan, Status
from ms_star_ros.model.worlds import OccupancyGrid
from ms_star_ros.ros import conversions
from ms_star_ros.ros.listening import CopyFilter
from ms_star_ros.ros.paths import SPACING, path_message, spaced_poses


def over_the_wire(message):
    return deserialize_message(serialize_message(message), type(message))


def test_a_quaternion_need_not_be_normalised_and_zero_is_no_rotation():
    assert conversions.yaw_of(Quaternion(w=0.0)) == 0
    assert conversions.yaw_of(Quaternion(z=3.0, w=3.0)) == pytest.approx(math.pi / 2)


def test_a_grid_comes_back_the_same_despite_its_float32_resolution():
    values = np.random.default_rng(0).integers(-1, 101, (3, 5)).astype(np.int8)
    grid = OccupancyGrid(values, 0.05, (-1.0, 2.0, 0.0))
    message = over_the_wire(conversions.grid_message(grid, "map"))
    assert conversions.grid_from_message(message).same_as(grid)


def test_a_plan_comes_back_the_same():
    tour = RobotPlan((), (3,), None, ((0, 1, 2), (2.5, 2, 2)), (0, 0), (1,))
    plan = Plan(Status.FEASIBLE, "", 5, 4, 0.5, {"ada": tour}, (1,), 0.44, warnings=("careful",))
    assert conversions.plan_from_message(over_the_wire(conversions.plan_message(plan))) == plan


@pytest.mark.parametrize("frame", ["", "m", "map", "world", "étage_1", "a_long_frame"])
@pytest.mark.parametrize("count", [0, 1, 2, 7])
def test_a_path_encoded_by_hand_is_the_one_that_ros_would_build(frame, count):
    poses = np.random.default_rng(count).uniform(-3, 3, (count, 3))
    path = path_message(poses, frame)
    assert isinstance(path, Path)
    assert path.header.frame_id == frame
    for entry, (x, y, yaw) in zip(path.poses, poses, strict=True):
        assert entry == PoseStamped(header=path.header, pose=entry.pose)
        position = entry.pose.position
        assert (position.x, position.y, position.z) == (x, y, 0)
        assert conversions.yaw_of(entry.pose.orientation) == pytest.approx(yaw)


def test_spaced_poses_keep_corners_drop_waits_and_face_along_the_path():
    poses = spaced_poses([(0, 0), (0.1, 0), (0.1, 0), (0.1, 0.08)], {})
    up = math.pi / 2
    expected = [(0, 0, 0), (SPACING, 0, 0), (0.1, 0, up), (0.1, 0.04, up), (0.1, 0.08, up)]
    assert poses == pytest.approx(np.array(expected))


def test_a_robot_that_stays_has_one_pose_with_the_wanted_heading():
    assert spaced_poses([(1, 2), (1, 2)], {1: 0.5}).tolist() == [[1, 2, 0.5]]


@pytest.mark.parametrize("names", [[""], ["1"], ["r.1"], ["é"], ["a\n"], ["a" * 101], ["a", "a"]])
def test_names_that_cannot_be_topics_are_refused(names):
    with pytest.raises(ProblemError, match="name"):
        check_robot_names(names)


def test_only_another_frame_is_refused():
    for frame in ("", "map", "/map"):
        check_frame(frame, "map", "goal 0")
    with pytest.raises(ProblemError, match=r"'odom'.*'map'"):
        check_frame("odom", "map", "goal 0")


@pytest.mark.parametrize(
    ("latest_only", "arrivals", "received"),
    [
        (True, [(0, 1), (1, 1), (1, 2), (0, 2)], [1, 2]),
        (True, [(0, 2), (1, 1), (1, 2)], [2]),
        (True, [(0, 9), (0, 1), (1, 1)], [9, 1]),  # a second publisher, whose clock is behind
        (False, [(0, 2), (1, 1), (1, 2)], [2, 1]),
    ],
)
def test_each_message_is_received_once_and_a_late_copy_never_wins(latest_only, arrivals, received):
    copies = CopyFilter(latest_only=latest_only)
    assert [sent for route, sent in arrivals if copies.is_news(route, sent)] == received
