"""The planner node as its topics drive it."""

import math

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Point, PointStamped, PoseArray, PoseWithCovarianceStamped
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.qos import qos_profile_sensor_data
from visualization_msgs.msg import Marker, MarkerArray

from ms_star_ros.drawing.palette import FAULT_COLOUR
from ms_star_ros.msg import Plan, RobotArray
from ms_star_ros.ros.conversions import pose_message, yaw_of
from ms_star_ros.ros.paths import spaced_poses
from ms_star_ros.ros.qos import VOLATILE
from support.missions import NORTH_DOOR, SOUTH_DOOR
from support.planner import (
    EAST_GOALS,
    FLEET,
    PlannerClient,
    found,
    goals_of,
    grid_with,
    pose_array,
    robot_array,
    two_rooms,
    xy,
)


def click(x, y):
    return PointStamped(point=Point(x=x, y=y))


def shown(markers, namespace):
    return [marker for marker in markers.markers if marker.ns == namespace]


def uses_south_door(plan):
    tours = [spaced_poses([xy(pose) for pose in robot.waypoints], {}) for robot in plan.robots]
    return any(abs(x - 4) < 0.3 and y < 2 for x, y, _ in np.vstack(tours))


def test_it_says_what_it_waits_for_and_then_publishes_paths_and_markers(stage):
    planner = PlannerClient(stage)
    assert planner.health().message == "waiting for a map and robots and goals"
    stage.publish("robots", robot_array({**FLEET, "bob": (math.nan, 1.0)}))
    assert planner.next_plan().status == Plan.INVALID
    assert planner.health().message.endswith("waiting for a map and robots and goals")
    stage.publish("destinations", pose_array([(2.0, 2.0), (2.0, 4.0, 1.0)]))
    plan = planner.set_up([(7.0, 1.0, -2.0), (7.0, 5.0)])
    if not plan.mission.destinations:  # their topic was the last to be discovered
        plan = planner.next_plan()

    assert (plan.status, plan.header.frame_id, plan.robot_radius) == (Plan.OPTIMAL, "map", 0.22)
    assert plan.cost == plan.lower_bound > 0
    assert sorted(goal for robot in plan.robots for goal in robot.goals) == [0, 1]
    headings = {}
    for robot in plan.robots:
        for goal, waypoint in zip(robot.goals, robot.goal_waypoints, strict=True):
            assert xy(robot.waypoints[waypoint]) == pytest.approx(EAST_GOALS[goal])
        paths = planner.path(robot.name)
        stage.until(lambda paths=paths: math.dist(xy(paths[-1].poses[-1].pose), (2, 3)) < 1.01)
        poses = [entry.pose for entry in paths[-1].poses]
        steps = np.hypot(*np.diff([xy(pose) for pose in poses], axis=0).T)
        assert xy(poses[0]) == FLEET[robot.name]
        assert 0 < steps.min() <= steps.max() <= 0.05 + 1e-6
        headings |= {tuple(np.round(xy(pose), 6)): yaw_of(pose.orientation) for pose in poses}
    assert (headings[7, 1], headings[2, 4]) == pytest.approx((-2, 1))

    markers = stage.record(MarkerArray, "mission_markers")
    stage.until(lambda: markers and shown(markers[-1], "destinations"))
    assert markers[-1].markers[0].action == Marker.DELETEALL
    assert len({marker.id for marker in markers[-1].markers}) == len(markers[-1].markers)
    assert len({marker.color.r for marker in shown(markers[-1], "tours")}) == 2
    assert len(shown(markers[-1], "goal_order")) == len(shown(markers[-1], "starts")) == 2
    assert planner.health(lambda _, values: values.get("status") == "optimal").level == (
        DiagnosticStatus.OK
    )


def test_only_a_change_of_goals_or_robots_starts_a_plan_and_visits_are_kept(stage):
    planner = PlannerClient(stage)
    first = planner.set_up()
    bobs_paths, markers = planner.path("bob"), stage.record(MarkerArray, "mission_markers")

    stage.publish("map", two_rooms())
    stage.publish("goals", pose_array(EAST_GOALS))
    stage.publish("robots", robot_array({**FLEET, "ada": (6.8, 1.0)}))
    planner.health(lambda _, values: values["goals_left"] == "1")
    stage.publish("robots", robot_array(FLEET))
    planner.let_it_think()

    stage.publish("clicked_point", click(2.0, 3.0))
    clicked = planner.next_plan()
    assert (clicked.id, goals_of(clicked)) == (first.id + 1, [(7, 5), (2, 3)])

    stage.publish("goals", pose_array([*EAST_GOALS, (6.0, 3.0)]))
    assert goals_of(planner.next_plan()) == [(7, 5), (6, 3)]

    stage.publish("robots", robot_array({"ada": FLEET["ada"]}))
    assert [robot.name for robot in planner.next_plan().robots] == ["ada"]
    stage.until(lambda: not bobs_paths[-1].poses and len(shown(markers[-1], "tours")) == 1)


def test_a_slam_map_starts_a_plan_only_when_it_blocks_what_is_left(stage):
    planner = PlannerClient(stage)
    markers = stage.record(MarkerArray, "mission_markers")
    assert uses_south_door(planner.set_up())

    stage.publish("robots", robot_array({**FLEET, "ada": (3.0, 1.0)}))
    behind_ada = (1.7, 0.0, 1.9, 2.0)
    for width in (9, 10):
        stage.publish("map", two_rooms(behind_ada, width=width))
        planner.health()
    stage.publish("map", two_rooms(SOUTH_DOOR, width=11))
    detour = planner.next_plan()
    assert found(detour)
    assert not uses_south_door(detour)

    stage.publish("keepout_mask", grid_with(NORTH_DOOR))
    assert planner.next_plan().status == Plan.INFEASIBLE
    [fault] = stage.until(lambda: shown(markers[-1], "fault"))
    assert xy(fault.pose) in EAST_GOALS
    assert (fault.color.r, fault.color.g, fault.color.b) == pytest.approx(FAULT_COLOUR)
    assert not shown(markers[-1], "tours")
    paths = planner.path("ada")
    stage.until(lambda: not paths[-1].poses)

    stage.publish("keepout_mask", OccupancyGrid())
    assert found(planner.next_plan())

    stage.publish("keepout_filter_mask", grid_with(NORTH_DOOR))
    assert planner.next_plan().status == Plan.INFEASIBLE
    stage.publish("keepout_filter_mask", OccupancyGrid())
    assert found(planner.next_plan())

    stage.publish("goals", pose_array([(12.0, 3.0)]))
    assert "off the map" in planner.next_plan().message
    stage.publish("map", two_rooms(width=13))
    assert goals_of(planner.next_plan()) == [(12, 3)]


def test_bad_messages_are_reported_and_leave_the_mission_as_it_was(stage):
    planner = PlannerClient(stage)
    planner.set_up()
    paths = planner.path("ada")
    short, no_resolution, wild = two_rooms(), two_rooms(), two_rooms()
    short.data.pop()
    no_resolution.info.resolution = 0.0
    wild.data[0] = -7
    for topic, message, cause in [
        ("map", short, "160 by 120 cells, but its data has 19199"),
        ("map", no_resolution, "resolution"),
        ("map", wild, "the value -7"),
        ("map", OccupancyGrid(), "no cells"),
        ("keepout_mask", grid_with(frame="odom"), "'odom', but the map is in frame 'map'"),
        ("robots", robot_array({"robot-1": (1.0, 1.0)}), "[A-Za-z_][A-Za-z0-9_]*"),
        ("robots", robot_array(FLEET, "odom"), "'odom', but the map is in frame 'map'"),
        ("robots", robot_array({"ada": (math.nan, 1.0)}), "ada is not finite"),
        ("clicked_point", click(50.0, 1.0), "(50, 1) is off the map"),
        ("goals", pose_array([(math.inf, 1.0)]), "finite"),
        ("goals", pose_array([(2.0, 2.0)], "odom"), "'odom', but the map is in frame 'map'"),
    ]:
        stage.publish(topic, message)
        refusal = planner.next_plan()
        assert refusal.status == Plan.INVALID
        assert cause in refusal.message
    assert planner.health().level == DiagnosticStatus.ERROR
    assert len(paths) == 1
    assert goals_of(planner.replan()) == goals_of(planner.next_plan()) == EAST_GOALS

    stage.publish("goals", pose_array(EAST_GOALS))
    assert found(planner.next_plan())

    stage.publish("robots", robot_array({"ada": (2.0, 2.0), "bob": (math.nan, 1.0)}))
    assert "bob is not finite" in planner.next_plan().message
    starts = {robot.name: xy(robot.pose) for robot in planner.replan().mission.robots}
    assert starts == {"ada": (2, 2), "bob": FLEET["bob"]}


def test_of_a_burst_of_volatile_lists_the_last_wins_and_no_click_is_lost(stage):
    planner = PlannerClient(stage)
    messages = {"map": two_rooms(), "robots": robot_array(FLEET)}
    kinds = {"map": OccupancyGrid, "robots": RobotArray}
    kinds |= {"goals": PoseArray, "clicked_point": PointStamped}
    publishers = [stage.publisher(kind, topic, VOLATILE) for topic, kind in kinds.items()]
    stage.until(lambda: all(publisher.get_subscription_count() for publisher in publishers))
    planner.health()
    for topic, message in messages.items():
        stage.publish(topic, message)

    burst = [(5 + index / 128, 3.0) for index in range(200)]
    for goal in burst:
        stage.publish("goals", pose_array([goal]))
    planner.plan_where(lambda plan: goals_of(plan) == burst[-1:])
    clicks = [(2.0, 2 + index / 8) for index in range(8)]
    for point in clicks:
        stage.publish("clicked_point", click(*point))
    planner.plan_where(lambda plan: goals_of(plan) == burst[-1:] + clicks)

    assert all(map(found, planner.plans))
    for values in zip(*((plan.id, goals_of(plan)) for plan in planner.plans), strict=True):
        assert list(values) == sorted(values)


def test_named_robots_report_on_latched_topics_of_their_own(stage):
    planner = PlannerClient(stage, robot_names=list(FLEET))
    poses = {name: PoseWithCovarianceStamped() for name in FLEET}
    for name, message in poses.items():
        message.pose.pose = pose_message(*FLEET[name])
    stage.publish("map", two_rooms())
    stage.publish("goals", pose_array(EAST_GOALS))
    stage.publish("ada/amcl_pose", poses["ada"])
    planner.health(lambda status, _: status.message == "waiting for the pose of bob")
    stage.publish("bob/amcl_pose", poses["bob"])
    robots = planner.next_plan().mission.robots
    assert {robot.name: xy(robot.pose) for robot in robots} == FLEET


def test_with_auto_plan_off_it_listens_to_best_effort_odometry_and_waits_for_a_request(stage):
    planner = PlannerClient(
        stage, auto_plan=False, robot_names=["ada"], pose_topic="odom", pose_type="Odometry"
    )
    odometry = Odometry()
    odometry.pose.pose = pose_message(2.0, 3.0)
    publisher = stage.publisher(Odometry, "ada/odom", qos_profile_sensor_data)
    stage.node.create_timer(0.05, lambda: publisher.publish(odometry))
    stage.publish("map", two_rooms())
    stage.publish("goals", pose_array(EAST_GOALS))
    planner.health(lambda status, values: (status.message, values["goals"]) == ("ready", "2"))

    plan = planner.replan()
    assert xy(plan.robots[0].waypoints[0]) == (2, 3)
    assert planner.next_plan() == plan
