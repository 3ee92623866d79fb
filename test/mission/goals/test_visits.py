"""What poses do to goals, and to robots whose poses make no sense."""

import math

import pytest

from ms_star_ros.fleet.geometry import Pose
from ms_star_ros.fleet.robots import Robot
from ms_star_ros.mission.goals.goal import GoalState
from ms_star_ros.model.errors import ProblemError
from support.missions import EAST_GOALS, FLEET, Planning, goal, rooms


def test_reaching_the_place_that_a_goal_was_moved_to_visits_it():
    planning = Planning(auto_plan=False)
    planning.send_list([(3.95, 3.0), (7.0, 3.0)])
    planning.move(ada=(3.5, 3.0), bob=(4.5, 3.0))
    assert len(planning.tracker.open) == 2
    planning.replan()
    planning.move()
    assert list(planning.states().values()) == ["DONE", "ASSIGNED"]


def test_one_false_pose_visits_nothing_but_one_that_lasts_does():
    planning = Planning()
    planning.send_list(EAST_GOALS)
    planning.report(ada=EAST_GOALS[0])
    planning.wait(0.5)
    planning.move(ada=FLEET["ada"])
    assert len(planning.tracker.open) == 2
    planning.move(ada=EAST_GOALS[0])
    assert planning.status("goal_1")[2:4] == (GoalState.DONE, "ada")


def test_a_robot_that_drives_on_after_a_jump_is_believed_within_a_second():
    robot, verdicts = Robot("a"), []
    robot.receive(Pose(0), 0.0, 0.5)
    for step in range(6):
        robot.receive(Pose(5 + step / 8), 1 + step / 4, 0.5)
        verdicts.append(robot.doubt is None)
    assert verdicts == [False] * 4 + [True] * 2


def test_a_goal_with_a_heading_is_not_visited_in_passing():
    planning = Planning()
    planning.send_list([(2.0, 1.0, math.pi / 2)])
    planning.move(ada=(2.0, 1.0, 0.0))
    planning.replan()
    assert planning.states() == {"goal_1": "ASSIGNED"}
    planning.move(ada=(2.0, 1.0, 1.5))
    assert planning.states() == {"goal_1": "DONE"}


def test_with_a_dispatcher_only_its_word_ends_a_goal_with_a_heading():
    planning = Planning()
    planning.tell()
    planning.send_list([(2.0, 1.0, 0.0)])
    planning.move(ada=(2.0, 1.0, 0.0))
    assert planning.states() == {"goal_1": "ASSIGNED"}
    planning.tell(plan_id=planning.last.id, visited=(0,))
    assert planning.states() == {"goal_1": "DONE"}


def test_alone_the_planner_follows_stays_and_deliveries_by_the_poses():
    planning = Planning()
    planning.add(goal("mine", (2.0, 5.0), robots=("ada",)))
    planning.move(bob=(2.0, 5.0))
    assert planning.states() == {"mine": "ASSIGNED"}
    planning.add(goal("parcel", (3.0, 5.0), (3.0, 3.0), stay=4.0, robots=("bob",)))
    seen = []
    for at in [(3.0, 3.0), (3.0, 5.0), (2.0, 4.0), (3.0, 5.0), (3.0, 5.0), (3.0, 5.0), (3.0, 3.0)]:
        planning.move(bob=at)
        seen.append(planning.states()["parcel"])
    assert seen == ["ASSIGNED", "AT_STOP", "ASSIGNED", "AT_STOP", "AT_STOP", "UNDER_WAY", "DONE"]


@pytest.mark.parametrize(
    ("pose", "cause"),
    [((20.0, 1.0), "off the map"), ((4.0, 3.0), "in a wall"), ((1.05, 1.0), "on robot ada")],
)
def test_a_robot_whose_pose_makes_no_sense_is_named_left_out_and_taken_back(pose, cause):
    planning = Planning()
    planning.send_list(EAST_GOALS)
    planning.move(bob=pose)
    [warning] = planning.last.plan.warnings
    assert warning.startswith("robot bob") and cause in warning
    assert planning.tours().keys() == {"ada"}
    assert set(planning.states().values()) == {"ASSIGNED"}
    planning.move(bob=FLEET["bob"])
    assert planning.tours().keys() == set(FLEET)
    assert len(planning.results) == 3


def test_a_robot_that_is_trapped_is_left_out_too():
    cell = [
        (0.7, 4.7, 1.3, 4.85),
        (0.7, 5.15, 1.3, 5.3),
        (0.7, 4.7, 0.85, 5.3),
        (1.15, 4.7, 1.3, 5.3),
    ]
    planning = Planning(floor=rooms(*cell))
    planning.send_list(EAST_GOALS)
    [result] = planning.results
    assert result.plan.robots.keys() == {"ada"}
    assert "bob" in result.plan.warnings[0]


def test_with_no_robot_in_service_it_says_who_is_out_and_why():
    planning = Planning(fleet={"ada": (20.0, 1.0), "bob": (1.0, 5.0)})
    planning.add(goal("a", (2.0, 2.0)))
    with pytest.raises(ProblemError, match=r"ada at \(20, 1\) is off the map; bob has a fault"):
        planning.replan("bob", automatic=True)
    assert planning.states() == {"a": "BLOCKED"}
