"""Planner, dispatcher and simulator together."""

import subprocess
import sys

import numpy as np
import psutil
import pytest
from PIL import Image
from std_srvs.srv import Trigger

from ms_star_ros import load_problem
from ms_star_ros.msg import GoalProgress, Plan, Progress, RobotArray
from ms_star_ros.ros.demo.parameters import node_parameters
from ms_star_ros.ros.demo.recording import Recording
from ms_star_ros.ros.qos import VOLATILE
from ms_star_ros.simulation.motion_checks import first_visit, least_gap
from support.rooms import write_hall
from support.ros import TIMEOUT


def test_no_goal_is_lost_or_done_again_when_each_node_is_killed_in_turn(stage, tmp_path):
    docks = {"ada": [0.5, 0.5], "bob": [0.5, 3.5]}
    goals = [[1.5, 0.5], [3, 0.5], [5.5, 0.5], [5.5, 3.5], [3, 3.5], [3, 2]]
    problem = write_hall(
        tmp_path, speed=3, robots=docks, goals=goals, destinations=[*docks.values()]
    )
    reports, plans = (
        stage.record(RobotArray, "robots", VOLATILE),
        stage.record(Plan, "mission_plan"),
    )
    progress = stage.record(Progress, "mission_progress")
    planner = stage.start("planner", speed=3)
    dispatcher = stage.start("dispatcher", start_paused=True)
    stage.start("simulator", problem=problem, stall_rate=0)
    stage.until(lambda: reports and progress and plans and plans[-1].mission.destinations)
    stage.call(Trigger, "resume")

    stage.until(lambda: progress[-1].visited_goals)
    dispatcher.process.kill()
    before = len(plans)
    stage.start("dispatcher", start_paused=True)
    stage.until(lambda: progress[-1].state == Progress.PAUSED and progress[-1].plan_id)
    stage.call(Trigger, "resume")
    stage.until(lambda: len(plans) > before and progress[-1].state == Progress.RUNNING)
    left = len(plans[-1].mission.goals)
    assert 0 < left < len(goals)

    stage.call(Trigger, "pause")
    planner.process.kill()
    before = len(plans)
    stage.start("planner", speed=3, discovery_time=TIMEOUT)
    stage.until(lambda: len(plans) > before and progress[-1].plan_id == plans[-1].id)
    assert len(plans[-1].mission.goals) <= left
    stage.call(Trigger, "resume")

    stage.until(lambda: progress[-1].state == Progress.FINISHED)
    tracks = np.array(
        [[complex(r.pose.position.x, r.pose.position.y) for r in each.robots] for each in reports]
    )
    assert all(first_visit(tracks, complex(*goal), 0.25) for goal in goals)
    assert least_gap(tracks) >= 0.44 - 0.1


def test_the_simulator_sends_a_file_with_jobs_and_confirms_its_stops(stage, tmp_path):
    parcel = {"at": [2, 1], "confirm": True, "then": [{"at": [3, 2], "stay": 0.5}]}
    problem = write_hall(
        tmp_path, speed=3, robots={"ada": [1, 1]}, goals={"parcel": parcel}, return_home=True
    )
    progress, reports = (
        stage.record(Progress, "mission_progress"),
        stage.record(RobotArray, "robots"),
    )
    stage.start("planner", speed=3)
    stage.start("dispatcher")
    stage.start("simulator", problem=problem, stall_rate=0, confirm_stops=True, confirm_delay=0.3)
    stage.until(lambda: progress and progress[-1].state == Progress.FINISHED)
    steps = [(goal.stop, goal.state) for news in progress for goal in news.goals]
    at_stop, between = GoalProgress.AT_STOP, GoalProgress.BETWEEN_STOPS
    assert list(dict.fromkeys(steps)) == [(0, at_stop), (1, between), (1, at_stop), (2, between)]
    stage.until(lambda: reports[-1].robots[0].pose.position.x == pytest.approx(1))


def test_a_recording_that_joins_late_misses_no_visit(stage, tmp_path):
    # Out and back, so that a recording of only the end would show no visit.
    docks = {"ada": [1, 1], "eve": [5, 3]}
    problem = write_hall(
        tmp_path, speed=2, robots=docks, goals=[[1, 1.6]], destinations=[*docks.values()]
    )
    nodes = node_parameters(recorded=True)
    nodes["simulator"] |= {"problem": problem, "stall_rate": 0, "publish_mission": True}
    for kind, parameters in nodes.items():
        stage.start(kind, **parameters)
    progress = stage.record(Progress, "mission_progress")
    stage.until(lambda: progress and progress[-1].plan_id)
    reports = stage.record(RobotArray, "robots")
    stage.until(lambda: len(reports) > 30)

    recording = Recording(stage.node, load_problem(problem), print)
    stage.until(lambda: recording.finished)
    assert recording.summary().startswith("1 of 1 goals done")


def test_the_demo_ends_well_with_an_animation_and_leaves_no_process(tmp_path):
    command = [sys.executable, "-m", "ms_star_ros.cli", "demo"]
    demo = psutil.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True)
    first_lines = [demo.stdout.readline() for _ in range(2)]
    nodes = demo.children(recursive=True)
    output = "".join(first_lines) + demo.communicate(timeout=300)[0]

    assert demo.returncode == 0, output
    assert output.count("Replanned") == output.count("Replanned around eve") == 1, output
    assert "12 of 12 goals done" in output
    assert Image.open(tmp_path / "demo.gif").n_frames > 50
    assert len(nodes) >= 3
    assert psutil.wait_procs(nodes, timeout=30)[1] == []
