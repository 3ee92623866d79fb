"""Jobs and running missions through DDS: the planner alone, and with the other two nodes."""

import json
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from geometry_msgs.msg import Point, PointStamped, PoseStamped
from visualization_msgs.msg import MarkerArray

from ms_star_ros.msg import Goal, GoalState, GoalStateArray, Plan, Stop
from ms_star_ros.ros.conversions import pose_message, yaw_of
from ms_star_ros.srv import AddGoals, CancelGoals, FinishStop
from support.planner import FLEET, PlannerClient, found, mission, robot_array, two_rooms, xy
from support.ros import TIMEOUT

ROOT = Path(__file__).parents[3]


def delivery(name, first, second, **fields):
    return Goal(
        name=name, pose=pose_message(*first), then=[Stop(pose=pose_message(*second))], **fields
    )


def follow_states(stage):
    """A function that waits for a goal to be in a state."""
    arrays = stage.record(GoalStateArray, "goal_states")

    def wait_for(name, state):
        def newest():
            return {goal.name: goal for goal in arrays[-1].goals}.get(name) if arrays else None

        return stage.until(lambda: (goal := newest()) and goal.state == state and goal)

    return wait_for


def test_a_request_with_jobs_gets_a_plan_with_each_stop(stage):
    planner = PlannerClient(stage, return_home=True)
    jobs = mission(goals=[])
    jobs.goals = [delivery("parcel", (2, 5), (7, 5), stay=3.0, robots=["ada"])]
    jobs.objective = "makespan"
    plan = planner.request(mission=jobs, map=two_rooms())
    assert found(plan)
    assert (plan.mission.goals, plan.mission.objective) == (jobs.goals, "makespan")
    assert {robot.name: xy(robot.waypoints[-1]) for robot in plan.robots} == FLEET
    ada = plan.robots[0]
    assert [xy(ada.waypoints[index]) for index in ada.stop_waypoints] == [(2, 5), (7, 5)]
    assert plan.finish_time == ada.times[-1] > 3

    jobs.goals[0].robots = ["eve"]
    assert "'eve'" in planner.request(mission=jobs, map=two_rooms()).message
    refusal = planner.request(mission=type(jobs)(objective="soon"), map=two_rooms())
    assert (refusal.status, "objective" in refusal.message) == (Plan.INVALID, True)


def test_the_planner_alone_takes_additions_cancels_and_clicks_and_shows_them_live(stage):
    planner, wait_for = PlannerClient(stage), follow_states(stage)
    markers = stage.record(MarkerArray, "mission_markers")

    def shown(namespace):
        return (
            [marker for marker in markers[-1].markers if marker.ns == namespace] if markers else []
        )

    goals = [Goal(pose=pose_message(2, 1)), delivery("parcel", (2, 5), (7, 5))]
    assert stage.call(AddGoals, "add_goals", goals=goals).names == ["goal_1", "parcel"]
    wait_for("parcel", GoalState.PENDING)
    stage.publish("map", two_rooms())
    stage.publish("robots", robot_array(FLEET))
    assert wait_for("parcel", GoalState.ASSIGNED).robot == "bob"
    clash = stage.call(AddGoals, "add_goals", goals=[Goal(name="parcel")])
    assert (clash.accepted, clash.message) == (False, "another open goal is named 'parcel'")
    assert not stage.call(CancelGoals, "cancel_goals", names=["parcel", "other"]).accepted
    assert stage.call(CancelGoals, "cancel_goals", names=["parcel"]).accepted
    wait_for("parcel", GoalState.CANCELLED)

    stage.publish("robots", robot_array({**FLEET, "ada": (2.0, 1.0)}))
    wait_for("goal_1", GoalState.DONE)
    stage.until(lambda: shown("robots") and not shown("goals") and not shown("tours"))
    assert [xy(marker.pose) for marker in shown("robots")] == [(2, 1), FLEET["bob"]]

    stage.publish("clicked_pose", PoseStamped(pose=pose_message(3, 3, 1.0)))
    [arrow] = stage.until(lambda: shown("goal_headings"))
    assert yaw_of(arrow.pose.orientation) == pytest.approx(1)
    stage.publish("cancel_point", PointStamped(point=Point(x=3.1, y=3.0)))
    wait_for("goal_2", GoalState.CANCELLED)
    stage.publish("clicked_point", PointStamped(point=Point(x=30.0, y=3.0)))
    [reason] = stage.until(lambda: shown("fault_reason"))
    assert "off" in reason.text
    assert "waiting for a map" in planner.process.output()


def test_a_damaged_state_file_ends_the_node_with_one_line(stage, tmp_path):
    path = tmp_path / "state"
    path.write_text("not a database " * 20)
    node = stage.start("planner", state_file=str(path))
    assert node.process.wait(TIMEOUT) == 2
    [line] = node.output().splitlines()
    assert str(path) in line and "damaged" in line


def test_the_manuals_client_delivers_and_a_delivery_outlasts_both_nodes(stage, tmp_path):
    floor = ROOT / "ms_star_ros/ros/demo/floor.yaml"
    problem = {"map": str(floor), "speed": 4, "robots": {"ada": [2.2, 3.0]}, "goals": []}
    (tmp_path / "problem.json").write_text(json.dumps(problem))
    stage.start(
        "simulator", problem=str(tmp_path / "problem.json"), publish_mission=False, stall_rate=0
    )
    kept, wait_for = {"state_file": str(tmp_path / "state")}, follow_states(stage)
    nodes = [stage.start("planner", speed=4, **kept), stage.start("dispatcher", **kept)]

    [program] = re.findall(r"```python\n(.*?)```", (ROOT / "docs/controller.md").read_text(), re.S)
    command = [sys.executable, "-c", program, "--ros-args", "-r", f"__ns:={stage.namespace}"]
    said = subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT, check=True)
    assert said.stdout.splitlines() == ["ada is at stop 0", "ada is at stop 1", "delivered"]

    parcel = delivery("parcel", (7.4, 2.65), (8.4, 2.65), confirm=True)
    assert stage.call(AddGoals, "add_goals", goals=[parcel]).accepted
    wait_for("parcel", GoalState.AT_STOP)
    nodes[0].stop(signal.SIGKILL)
    assert stage.call(FinishStop, "finish_stop", goal="parcel", succeeded=True).accepted
    nodes[1].stop(signal.SIGKILL)
    stage.start("planner", speed=4, **kept)
    stage.start("dispatcher", **kept)
    # Nobody confirms again, so the goal can only end if that stop is not repeated.
    wait_for("parcel", GoalState.DONE)
    wait_for("goal_1", GoalState.DONE)


@pytest.mark.parametrize("name", ["a\n[ERROR] forged", "\x1b[31mred", "x" * 200_000], ids=len)
def test_a_name_that_is_no_plain_text_is_refused_by_every_service(stage, name):
    planner = PlannerClient(stage)
    planner.set_up()
    named, restricted = Goal(name=name, pose=pose_message(2, 2)), Goal(robots=[name])
    request = mission(goals=[])
    request.goals = [named]
    refusals = [
        stage.call(AddGoals, "add_goals", goals=[named]),
        stage.call(AddGoals, "add_goals", goals=[restricted]),
        stage.call(CancelGoals, "cancel_goals", names=[name]),
        planner.request(mission=request),
        planner.request(mission=mission(frame=name)),
        planner.replan(name),
    ]
    stage.publish("robots", robot_array({name: (1.0, 1.0)}))
    refusals.append(planner.next_plan())
    for refusal in refusals:
        assert re.search("control character|longer than|cannot be part of a topic", refusal.message)
        assert refusal.message.isprintable()
        assert len(refusal.message) < 400
    assert name not in planner.process.output()
