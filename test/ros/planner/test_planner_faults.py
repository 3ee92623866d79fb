"""The planner node when processes die, and beside another fleet."""

import signal

import psutil
import pytest
from action_msgs.msg import GoalStatus

from ms_star_ros.msg import Plan, Progress
from support.planner import (
    EAST_GOALS,
    FLEET,
    PlannerClient,
    endless_request,
    found,
    goals_of,
    mission,
    pose_array,
    robot_array,
    two_rooms,
)
from support.ros import TIMEOUT, Stage


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_solver_that_dies_or_hangs_costs_neither_the_plan_nor_the_next_request(stage):
    planner = PlannerClient(stage)
    handle, feedback = planner.start_endless_search()
    [solver] = planner.solvers()
    assert not any("rclpy" in mapped.path for mapped in solver.memory_maps())
    solver.kill()
    status, plan = planner.outcome(handle)
    assert (status, plan.status) == (GoalStatus.STATUS_SUCCEEDED, Plan.FEASIBLE)
    assert plan.cost <= feedback[-1].cost
    assert "died" in plan.message

    handle, _ = planner.start_endless_search()
    planner.solvers()[0].suspend()
    handle.cancel_goal_async()
    assert planner.outcome(handle)[1].status == Plan.FEASIBLE

    [idle] = stage.until(planner.solvers)
    idle.kill()
    assert planner.request(mission=mission(), map=two_rooms()).status == Plan.OPTIMAL


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_in_mid_search_leaves_no_process_behind(stage, number):
    planner = PlannerClient(stage)
    answer = planner.send(**endless_request())
    planner.health(lambda status, _: status.message == "planning")
    [solver] = planner.solvers()
    code = planner.process.stop(number)
    stage.until(lambda: has_ended(solver))
    if number != signal.SIGKILL:
        assert code == 0
        assert stage.result(answer).plan.status == Plan.CANCELLED


def test_a_bad_parameter_at_the_start_is_one_line(stage):
    node = stage.start("planner", speed=-1)
    assert node.process.wait(TIMEOUT) == 2
    assert node.output().startswith("error: speed must be")
    assert len(node.output().splitlines()) == 1


def test_a_restarted_planner_takes_up_the_mission_from_the_dispatchers_progress(stage):
    def report(plan, visited):
        fields = {"plan_id": plan.id, "mission": plan.mission, "checkpoint": plan.checkpoint}
        stage.publish("mission_progress", Progress(visited_goals=visited, **fields))

    planner = PlannerClient(stage)
    goals = [*EAST_GOALS, (6.0, 3.0)]
    report(planner.set_up(goals), visited=[0])
    planner.health(lambda _, values: values["goals_left"] == "2")
    last = planner.replan("bob")
    assert goals_of(last) == goals[1:]
    planner.next_plan()
    planner.process.stop(signal.SIGKILL)

    # The whole list of goals is still latched, and the dispatcher is found only after it.
    stage.withdraw("mission_progress")
    stage.start("planner", discovery_time=TIMEOUT)
    planner.health(lambda status, _: "for a dispatcher" in status.message)
    report(last, visited=[1])
    plan = planner.next_plan()
    assert plan.id > last.id
    assert goals_of(plan) == [(7, 5)]
    assert [robot.name for robot in plan.robots] == ["ada"]

    stage.publish("goals", pose_array([*goals, (2.0, 3.0)]))
    longer = planner.next_plan()
    assert goals_of(longer) == [(7, 5), (2, 3)]
    assert [robot.name for robot in longer.robots] == ["ada"]


def test_two_fleets_in_two_namespaces_do_not_meet(stage, tmp_path):
    with Stage(tmp_path) as other_stage:
        one = PlannerClient(stage)
        other = PlannerClient(other_stage, discovery_time=0.5, use_sim_time=True)
        other_stage.publish("map", two_rooms(frame="annex"))
        other_stage.publish("robots", robot_array({"ada": (2.0, 2.0)}))
        other_stage.publish("goals", pose_array([(3.0, 3.0)]))
        first, second = one.set_up(), other.next_plan()

        assert found(first)
        assert found(second)
        assert (len(first.robots), goals_of(first)) == (len(FLEET), EAST_GOALS)
        assert (len(second.robots), goals_of(second)) == (1, [(3, 3)])
        assert one.path("ada")[-1].header.frame_id == "map"
        assert other.path("ada")[-1].header.frame_id == "annex"
