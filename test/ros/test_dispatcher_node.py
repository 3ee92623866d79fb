"""The dispatcher as a process, given plans and poses by hand."""

import itertools
import signal
from pathlib import Path as File
from types import SimpleNamespace

import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Path
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from ms_star_ros.dispatch.fleet_plan import Stop
from ms_star_ros.msg import (
    GoalProgress,
    GoalState,
    GoalStateArray,
    Plan,
    Progress,
    Robot,
    RobotProgress,
)
from ms_star_ros.ros.conversions import pose_message
from ms_star_ros.ros.dispatcher.settings import SETTINGS
from ms_star_ros.ros.qos import VOLATILE
from ms_star_ros.ros.running import RisingClock
from ms_star_ros.srv import FinishStop, PrepareHandover, Replan
from support.dispatching import Floor, plan_message, points_of
from support.fleets import RADIUS, crossing, fleet_plan, tour

PATIENT = {"stall_timeout": 1000, "silence_timeout": 1000}


def until_piece(stage, pieces, condition):
    stage.until(lambda: pieces and condition(points_of(pieces[-1])))
    return pieces[-1]


def until_diagnosed(stage, words):
    reports = stage.record(DiagnosticArray, "/diagnostics", VOLATILE)
    name = f"{stage.namespace}/ms_star_dispatcher"

    def found():
        statuses = (status for report in reports for status in report.status)
        return next((s for s in statuses if s.name == name and words in s.message), None)

    return stage.until(found)


def serve_replan(stage, answer):
    requests = []

    def respond(request, response):
        requests.append(request)
        response.plan = answer
        return response

    stage.node.create_service(Replan, "replan", respond)
    return requests


def test_a_mission_is_released_piece_by_piece_and_can_be_paused(stage):
    node = stage.start("dispatcher", **PATIENT)
    floor, plan = Floor(stage, crossing()), plan_message(crossing(), pace=4)
    ada, bob = stage.record(Path, "ada/next_path"), stage.record(Path, "bob/next_path")
    floor.until_fleet(Progress.IDLE)
    stage.publish("mission_plan", plan)

    piece = until_piece(stage, ada, lambda points: points[-1] == 2)
    assert piece.header.frame_id == "map"
    assert all(step.header.stamp.sec == 0 for step in piece.poses)
    assert max(abs(b - a) for a, b in itertools.pairwise(points_of(piece))) < 0.051
    floor.at["bob"] = points_of(until_piece(stage, bob, lambda points: len(points) > 1))[-1]
    assert floor.at["bob"].imag <= -2 * RADIUS
    floor.until_robot("bob", lambda robot: robot.waiting_for == "ada")

    assert stage.call(Trigger, "pause").success
    until_piece(stage, ada, lambda points: points == [-2])
    floor.until_fleet(Progress.PAUSED)
    assert stage.call(Trigger, "resume").success
    until_piece(stage, ada, lambda points: points[-1] == 2)

    stage.publish("mission_plan", Plan(status=Plan.INVALID, message="bad input"))
    floor.at["ada"] = 2
    until_piece(stage, bob, lambda points: points[-1] == 2j)
    floor.at["bob"] = 2j
    progress = floor.until_fleet(Progress.FINISHED)
    assert (progress.plan_id, progress.checkpoint) == (plan.id, "opaque")
    assert (progress.mission, list(progress.visited_goals)) == (plan.mission, [0, 1])
    assert progress.message == "finished"

    states = [
        GoalState(name="a", state=GoalState.DONE),
        GoalState(name="b", state=GoalState.BLOCKED),
    ]
    stage.publish("goal_states", GoalStateArray(goals=states))
    words = "the tours are driven, but 1 goal(s) are blocked: b"
    assert until_diagnosed(stage, words).level == DiagnosticStatus.WARN
    stage.until(lambda: floor.progress[-1].message == words)
    assert floor.progress[-1].state == Progress.FINISHED
    stage.publish("goal_states", GoalStateArray(goals=states[:1]))
    stage.until(lambda: floor.progress[-1].message == "finished")
    assert node.stop(signal.SIGINT) == 0


def test_a_stall_is_reported_and_a_failed_replan_holds_the_fleet(stage):
    requests = serve_replan(stage, Plan(status=Plan.INFEASIBLE, message="ada blocks the door"))
    node = stage.start("dispatcher", stall_timeout=1, silence_timeout=1000)
    plan = fleet_plan(ada=tour((0, 0), (2, 0)), bob=tour((5, 5)))
    floor, ada = Floor(stage, plan), stage.record(Path, "ada/next_path")
    floor.until_fleet(Progress.IDLE)
    stage.publish("mission_plan", plan_message(plan))

    stage.until(lambda: requests)
    assert (requests[0].unavailable_robots, requests[0].automatic) == (["ada"], True)
    assert until_diagnosed(stage, "ada blocks the door").level == DiagnosticStatus.WARN
    reported = {(robot.state, robot.message) for news in floor.progress for robot in news.robots}
    assert (RobotProgress.STALLED, "has not moved for 1 s") in reported
    until_piece(stage, ada, lambda points: points == [0])
    stage.until(lambda: len(requests) > 1)
    assert "ada has not moved for 1 s" in node.output()


def test_an_overtaken_replan_is_waited_out_however_fast_the_clock_runs(stage):
    requests = serve_replan(stage, Plan(status=Plan.CANCELLED))
    stage.start("dispatcher", use_sim_time=True, start_paused=True, replan_time_limit=100)
    floor, ada = Floor(stage, crossing()), stage.record(Path, "ada/next_path")
    old, tick = plan_message(crossing()), Clock()
    old.header.stamp.sec = 1

    def advance():
        tick.clock.sec += 1000
        stage.publish("/clock", tick)

    stage.publisher(Clock, "/clock", VOLATILE)
    stage.node.create_timer(0.02, advance)
    floor.until_fleet(Progress.PAUSED)
    stage.publish("mission_plan", old)
    stage.until(lambda: ada)
    stage.call(Trigger, "resume")
    stage.until(lambda: requests)
    asked_at = tick.clock.sec
    stage.until(lambda: tick.clock.sec > asked_at + 25_000)
    assert len(requests) == 1
    assert all(len(piece.poses) == 1 for piece in ada)


def test_bad_plans_and_poses_are_named_and_move_no_robot(stage):
    stage.start("dispatcher", **PATIENT)
    floor, ada = Floor(stage, crossing()), stage.record(Path, "ada/next_path")
    uneven, misnamed = plan_message(crossing()), plan_message(crossing())
    uneven.robots[0].times.pop()
    misnamed.robots[0].name = "ada-1"
    unsafe = plan_message(fleet_plan(ada=tour((-2, 0), (2, 0)), bob=tour((0, -2), (0, 2))))
    for plan, cause in (
        (uneven, "differ in length"),
        (misnamed, "ada-1"),
        (plan_message(fleet_plan(ada=tour((-2, 0)), bob=tour((1e200, 0)))), "beyond any map"),
        (unsafe, "come within"),
    ):
        stage.publish("mission_plan", plan)
        stage.until(lambda: floor.progress and cause in floor.progress[-1].message)  # noqa: B023
        assert floor.progress[-1].state == Progress.HOLDING
    floor.frame = "odom"
    until_diagnosed(stage, "is in frame 'odom', but the map is in frame 'map'")
    floor.frame, floor.at["bob"] = "map", 1e200
    until_diagnosed(stage, "the pose of robot bob is beyond any map")
    assert all(len(piece.poses) == 1 for piece in ada)


def test_the_others_drive_on_when_one_robots_pose_is_lost(stage):
    stage.start("dispatcher", **PATIENT)
    floor, bob = Floor(stage, crossing()), stage.record(Path, "bob/next_path")
    stage.publish("mission_plan", plan_message(crossing(), pace=4))
    floor.until_fleet(Progress.RUNNING)
    floor.at |= {"eve": complex("nan"), "ada": 2}
    until_piece(stage, bob, lambda points: points[-1] == 2j)
    until_diagnosed(stage, "the pose of robot eve is not finite")


def test_a_clock_that_is_set_back_does_not_stop_the_timeouts(stage):
    stage.start("dispatcher", use_sim_time=True, stall_timeout=20, silence_timeout=1e9)
    plan = fleet_plan(ada=tour((0, 0), (2, 0)))
    floor, tick = Floor(stage, plan), Clock()
    tick.clock.sec, pace = 10**6, 0

    def advance():
        tick.clock.sec += pace
        stage.publish("/clock", tick)

    stage.publisher(Clock, "/clock", VOLATILE)
    stage.node.create_timer(0.02, advance)
    reports = stage.record(DiagnosticArray, "/diagnostics", VOLATILE)
    stage.until(lambda: any(report.header.stamp.sec == 10**6 for report in reports))
    pace = 1
    stage.publish("mission_plan", plan_message(plan))
    floor.until_fleet(Progress.RUNNING)
    tick.clock.sec = 1
    floor.until_robot("ada", lambda robot: robot.state == RobotProgress.STALLED)


def test_a_latched_pose_is_enough_and_a_late_subscriber_gets_the_piece(stage):
    pose = PoseWithCovarianceStamped()
    pose.pose.pose = pose_message(0, 0)
    stage.publish("ada/amcl_pose", pose)
    stage.publish("mission_plan", plan_message(fleet_plan(ada=tour((0, 0), (1, 0)))))
    stage.start("dispatcher", robot_names=["ada"], **PATIENT)
    progress = stage.record(Progress, "mission_progress")
    stage.until(lambda: progress and progress[-1].state == Progress.RUNNING)
    assert "nothing subscribes to" in progress[-1].robots[0].message
    until_piece(
        stage, stage.record(Path, "ada/next_path", VOLATILE), lambda points: points[-1] == 1
    )


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"controller": "teleport"}, "controller must be one of topic, nav2"),
        ({"arrival_tolerance": 0.5}, "stray_tolerance must be at least arrival_tolerance"),
    ],
)
def test_a_bad_parameter_ends_the_node_with_one_line(stage, parameters, cause):
    node = stage.start("dispatcher", **parameters)
    assert stage.until(node.process.poll) == 2
    assert cause in node.output()


def test_the_sample_configuration_holds_the_defaults():
    text = (File(__file__).parents[2] / "config" / "dispatcher.yaml").read_text()
    given = yaml.safe_load(text)["/**/ms_star_dispatcher"]["ros__parameters"]
    unlisted = {"robot_names": (), "silence_reservation": -1}
    assert given | unlisted == {name: each.default for name, each in SETTINGS.items()}


def test_silence_reservation_is_warned_of(stage):
    node = stage.start("dispatcher", silence_reservation=10.0)
    stage.until(lambda: "others may drive into a robot" in node.output())


def test_timeouts_do_not_follow_the_systems_clock(stage, monkeypatch):
    steady = SimpleNamespace(monotonic=lambda: 5.0)
    monkeypatch.setattr("ms_star_ros.ros.running.time", steady)
    clock = RisingClock(stage.node)
    assert clock.now() == 0
    steady.monotonic = lambda: 7.0
    assert clock.now() == 2


def test_a_refusal_right_behind_a_plan_does_not_hide_it(stage):
    stage.start("dispatcher", **PATIENT)
    floor, ada = Floor(stage, crossing()), stage.record(Path, "ada/next_path")
    floor.until_fleet(Progress.IDLE)
    plans = stage.node.create_publisher(Plan, "mission_plan", 10)
    stage.until(lambda: plans.get_subscription_count() > 0)
    for message in (plan_message(crossing(), pace=4), *[Plan(status=Plan.INVALID)] * 3):
        plans.publish(message)
    until_piece(stage, ada, lambda points: points[-1] == 2)


def test_a_stop_is_handed_over_confirmed_and_kept_through_a_kill(stage, tmp_path):
    stop = Stop(1, confirm=True, goal_id=7, goal_name="parcel", completes=0)
    plan = fleet_plan(ada=tour((0, 0), (0.5, 0), (2, 0), stops=[stop]))
    parameters = {"state_file": str(tmp_path / "state"), **PATIENT}
    node = stage.start("dispatcher", **parameters)
    floor = Floor(stage, plan)
    floor.until_fleet(Progress.IDLE)
    stage.publish("mission_plan", plan_message(plan))
    robot = floor.until_robot("ada", lambda robot: robot.piece)
    assert [corner.x for corner in robot.piece] == [0, 0.5]

    handover = stage.call(PrepareHandover, "prepare_handover", seconds=0.1)
    assert handover.id
    assert handover.robots[0].pose.position.x == 0.5
    assert [(goal.id, goal.state) for goal in handover.goals] == [(7, GoalProgress.ARRIVING)]
    refusal = stage.call(FinishStop, "finish_stop", goal="parcel", succeeded=True)
    assert (refusal.accepted, "no robot waits" in refusal.message) == (False, True)

    floor.at["ada"] = 0.5
    floor.until_robot("ada", lambda robot: robot.state == RobotProgress.AT_STOP)
    stage.call(Trigger, "pause")
    assert stage.call(FinishStop, "finish_stop", goal="parcel", succeeded=True).accepted
    stage.withdraw("mission_plan")
    node.process.kill()
    stage.start("dispatcher", **parameters)
    stage.until(lambda: floor.progress[-1].plan_id == 0)
    assert floor.progress[-1].state == Progress.PAUSED
    assert [(goal.name, goal.stop) for goal in floor.progress[-1].goals] == [("parcel", 1)]


def test_one_false_pose_on_a_goal_does_not_visit_it(stage):
    plan = fleet_plan(ada=tour((0, 0), (5, 0), visits={0: 1}))
    stage.start("dispatcher", robot_names=["ada"], **PATIENT)
    progress = stage.record(Progress, "mission_progress")

    def report(x):
        pose = PoseWithCovarianceStamped()
        pose.pose.pose = pose_message(x, 0)
        stage.publish("ada/amcl_pose", pose)

    stage.client(Trigger, "resume")
    report(0)
    stage.publish("mission_plan", plan_message(plan))
    stage.until(lambda: progress and progress[-1].state == Progress.RUNNING)
    report(5)
    stage.call(Trigger, "resume")  # its answer comes after the dispatcher has had the pose
    report(0.3)
    stage.until(lambda: progress[-1].robots[0].plan_time > 0)
    assert not any(news.visited_goals for news in progress)
    report(5)
    stage.until(lambda: progress[-1].visited_goals)


def test_a_restarted_dispatcher_with_no_state_file_calls_no_robot_back(stage):
    requests = serve_replan(stage, Plan(status=Plan.CANCELLED))
    old = plan_message(crossing())
    old.header.stamp.sec, old.taken_out = 1, ["cat"]
    old.unavailable_robots = [Robot(name="cat"), Robot(name="dan")]
    stage.publish("mission_plan", old)
    Floor(stage, crossing(cat=tour((5, 5)), dan=tour((7, 7))))
    # They may still be driving the old plan, until they are known to have received a stop.
    stops = [stage.record(Path, f"{name}/next_path") for name in ("ada", "bob")]
    stage.start("dispatcher", **PATIENT)
    stage.until(lambda: requests and all(stops))
    assert (requests[0].unavailable_robots, requests[0].automatic) == (["dan"], True)
