"""The planner's services, action and parameters. Each test makes a mission of its own."""

import math

import pytest
from action_msgs.msg import GoalStatus
from rcl_interfaces.srv import DescribeParameters

from ms_star_ros.msg import Plan
from ms_star_ros.ros.conversions import yaw_of
from ms_star_ros.ros.planner.settings import SETTINGS
from support.missions import NORTH_DOOR, SOUTH_DOOR
from support.planner import (
    EAST_GOALS,
    FLEET,
    NODE,
    PlannerClient,
    endless_request,
    found,
    goals_of,
    mission,
    two_rooms,
    xy,
)
from support.ros import Stage


@pytest.fixture(scope="module")
def planner(tmp_path_factory):
    with Stage(tmp_path_factory.mktemp("planner")) as stage:
        # Nothing publishes /clock, so the node's time stands still throughout.
        yield PlannerClient(stage, use_sim_time=True, time_limit=30)


@pytest.fixture
def current(planner):
    """A plan that is in force, and the last one published."""
    plan = planner.request(mission=mission(), map=two_rooms())
    assert planner.plan_where(lambda published: published.id == plan.id) == plan
    return plan


def assert_still_current(planner, current):
    again = planner.replan()
    assert (again.id, again.mission) == (current.id + 1, current.mission)
    assert planner.next_plan() == again


def test_a_preview_changes_and_publishes_nothing(planner, current):
    other = mission({"eve": (2.0, 2.0)}, [(3.0, 3.0, 0.5)])
    preview = planner.request(mission=other, map=two_rooms(SOUTH_DOOR), preview=True)
    assert (preview.status, preview.id) == (Plan.OPTIMAL, 0)
    [eve] = preview.robots
    assert yaw_of(eve.waypoints[eve.goal_waypoints[0]].orientation) == pytest.approx(0.5)
    assert_still_current(planner, current)


def test_a_goal_too_near_a_wall_is_moved_and_the_plan_says_so(planner):
    plan = planner.request(mission=mission(goals=[(3.85, 3.0)]), map=two_rooms())
    [warning] = plan.warnings
    assert warning.startswith("goal 0 at (3.85, 3) was moved by 0.1")


def torn_map():
    grid = two_rooms()
    grid.info.width += 1
    return grid


def vast_map():
    grid = two_rooms()
    grid.info.width = grid.info.height = 2**31
    return grid


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"mission": mission(goals=[(9.0, 1.0)])}, "goal 0 at (9, 1) is off the map"),
        ({"mission": mission(goals=[(2.0, 2.0, math.nan)])}, "heading that is not finite"),
        ({"mission": mission({"1st": (1.0, 1.0)})}, "'1st' cannot be part of a topic"),
        ({"mission": mission({"a": (1.0, 1.0), "b": (1.1, 1.0)})}, "nearer than one robot_radius"),
        ({"mission": mission(destinations=[(2.0, 2.0)])}, "fewer destinations"),
        ({"mission": mission(frame="odom")}, "'odom', but the map is in frame 'map'"),
        ({"map": torn_map()}, "161 by 120"),
        ({"map": vast_map()}, "more than the limit"),
        ({"map": type(two_rooms())()}, "waiting for a map"),
        ({"time_limit": -1.0}, "time_limit"),
        ({"time_limit": math.nan}, "time_limit"),
    ],
)
def test_a_bad_request_is_refused_and_changes_nothing(planner, current, fields, cause):
    refusal = planner.request(**{"mission": mission(), "map": two_rooms(), **fields})
    assert refusal.status == Plan.INVALID
    assert cause in refusal.message
    assert_still_current(planner, current)


def test_a_fault_that_only_the_solver_finds_changes_nothing_either(planner, current):
    stage = planner.stage
    stage.set_parameter(NODE, "sequencer", "lkh")
    stage.set_parameter(NODE, "lkh_executable", "no-such-program")
    refusal = planner.request(mission=mission(goals=[(2.0, 2.0), (3.0, 3.0)]), map=two_rooms())
    stage.set_parameter(NODE, "sequencer", "exact")
    assert refusal.status == Plan.INVALID
    assert "no-such-program" in refusal.message
    assert_still_current(planner, current)


def test_an_unavailable_robot_is_an_obstacle_and_the_others_take_its_goals(planner):
    robots = {"ada": (1.0, 1.0), "bob": (4.0, 1.0)}
    planner.request(mission=mission(robots, destinations=FLEET.values()), map=two_rooms())
    plan = planner.replan("bob")
    [ada] = plan.robots
    assert sorted(ada.goals) == [0, 1]
    assert min(math.dist(xy(pose), robots["bob"]) for pose in ada.waypoints) > 0.43
    assert [robot.name for robot in plan.unavailable_robots] == ["bob"]
    assert "'eve'" in planner.replan("eve").message

    inherited = planner.request(mission=mission(robots={}), map=two_rooms())
    assert [robot.name for robot in inherited.robots] == ["ada"]
    assert len(planner.replan().robots) == 2


def test_of_several_requests_at_once_each_is_answered_and_the_newest_wins(planner, current):
    goals = [(5 + index / 16, 3.0) for index in range(30)]
    futures = [planner.send(**endless_request())] + [
        planner.send(mission=mission(goals=[goal]), map=two_rooms(), preview=index % 3 == 1)
        for index, goal in enumerate(goals)
    ]
    overtaken, *plans = (planner.stage.result(future).plan for future in futures)

    assert (overtaken.status, overtaken.id) == (Plan.CANCELLED, 0)
    assert [goals_of(plan) for plan in plans] == [[goal] for goal in goals]
    assert all(found(plan) or plan.status == Plan.CANCELLED for plan in plans)
    assert all(map(found, [*plans[1::3], plans[-1]]))
    for plan in plans:
        if plan.id:
            assert planner.next_plan() == plan


def test_the_action_succeeds_with_a_plan_and_aborts_without(planner):
    handle, _ = planner.start_action(mission=mission(), map=two_rooms())
    status, plan = planner.outcome(handle)
    assert (status, goals_of(plan)) == (GoalStatus.STATUS_SUCCEEDED, EAST_GOALS)

    handle, _ = planner.start_action(mission=mission(), map=two_rooms(SOUTH_DOOR, NORTH_DOOR))
    status, plan = planner.outcome(handle)
    assert (status, plan.status) == (GoalStatus.STATUS_ABORTED, Plan.INFEASIBLE)
    assert "goal" in plan.message


def test_a_search_keeps_its_parameters_and_cancelling_keeps_its_plan(planner):
    stage = planner.stage
    handle, feedback = planner.start_endless_search()
    assert stage.set_parameter(NODE, "robot_radius", 0.3).successful
    preview = planner.request(mission=mission(), map=two_rooms(), preview=True)
    assert stage.set_parameter(NODE, "robot_radius", 0.22).successful
    assert (preview.status, preview.robot_radius) == (Plan.OPTIMAL, 0.3)

    in_hand = feedback[-1]
    handle.cancel_goal_async()
    status, plan = planner.outcome(handle)
    assert (status, plan.status) == (GoalStatus.STATUS_CANCELED, Plan.FEASIBLE)
    assert plan.robot_radius == 0.22
    assert in_hand.lower_bound <= plan.lower_bound < plan.cost <= in_hand.cost


def test_the_time_limit_holds_while_the_clock_stands_still(planner):
    plan = planner.request(**endless_request(time_limit=0.3))
    assert plan.status in (Plan.FEASIBLE, Plan.TIMEOUT)
    assert (plan.header.stamp.sec, plan.header.stamp.nanosec) == (0, 0)
    assert planner.health().values


def test_a_cancel_that_races_the_end_of_the_search_gets_one_consistent_answer(planner, current):
    for _ in range(15):
        handle, _ = planner.start_action(mission=mission(), map=two_rooms())
        accepted = planner.stage.result(handle.cancel_goal_async()).goals_canceling
        status, plan = planner.outcome(handle)
        assert status == (GoalStatus.STATUS_CANCELED if accepted else GoalStatus.STATUS_SUCCEEDED)
        assert found(plan) or (accepted and plan.status == Plan.CANCELLED)
        assert planner.next_plan() == plan


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("robot_radius", 0.0),
        ("speed", "fast"),
        ("algorithm", "a-star"),
        ("occupied_threshold", 101),
        ("auto_plan", 1),
        ("time_limit", math.inf),
        ("robot_names", ["ada"]),
    ],
)
def test_a_bad_parameter_is_refused_by_name(planner, name, value):
    before = planner.stage.get_parameter(NODE, name)
    result = planner.stage.set_parameter(NODE, name, value)
    assert not result.successful
    assert name in result.reason
    assert planner.stage.get_parameter(NODE, name) == before


def test_every_parameter_is_described(planner):
    response = planner.stage.call(
        DescribeParameters, f"{NODE}/describe_parameters", names=[*SETTINGS]
    )
    assert len(response.descriptors) == len(SETTINGS)
    assert all(descriptor.description for descriptor in response.descriptors)
