"""Plans that break a rule of times or loads."""

from dataclasses import replace

import pytest

from ms_star_ros import Plan, Status, check_plan, make_problem
from ms_star_ros.model.plan import RobotPlan

EAST = tuple((x, 0) for x in range(5))
# Both loads are on board from step 2 to step 3.
PLAN = Plan(
    Status.FEASIBLE,
    cost=7,
    lower_bound=0,
    robots={"r1": RobotPlan(EAST, (0, 1), stop_waypoints=(1, 4, 2, 3))},
)


def problem(capacity=2, **first):
    goals = [
        {"at": [1, 0], "then": [[4, 0]], "load": 1, **first},
        {"at": [2, 0], "then": [[3, 0]], "load": 1},
    ]
    goals[0] = {key: value for key, value in goals[0].items() if value is not None}
    robots = [{"at": [0, 0], "capacity": capacity}]
    return make_problem(grid=["....."], robots=robots, goals=goals, objective="waiting")


def test_the_plan_is_valid_as_it_stands():
    assert check_plan(problem(), PLAN) == []


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"capacity": 1}, "carries 2 with goal 1, but has room for 1"),
        ({"load": None}, "does goal 1 during goal 0, which has no load"),
        ({"not_before": 2}, "begins goal 0 at 1, before its not_before of 2"),
        ({"priority": 1}, "the goals' waits come to 43"),
        ({"due": 3}, "the goals' waits come to 17"),
    ],
)
def test_a_broken_rule_is_named(changes, fault):
    assert fault in "\n".join(check_plan(problem(**changes), PLAN))


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"stop_waypoints": ()}, "has 0 stop_waypoints for 4 stops"),
        ({"stop_waypoints": (1, 9, 2, 3)}, "stop_waypoints beyond its tour"),
        (
            {"goals": (1, 0), "stop_waypoints": (2, 3, 1, 4)},
            "does not list goal 0 in the order begun",
        ),
    ],
)
def test_a_plan_must_say_when_each_stop_is_made(changes, fault):
    plan = replace(PLAN, robots={"r1": replace(PLAN.robots["r1"], **changes)})
    assert fault in "\n".join(check_plan(problem(), plan))
