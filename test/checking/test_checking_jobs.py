"""One broken plan for each rule of a job, on cells and on a graph."""

from dataclasses import replace

import pytest

from ms_star_ros import Plan, Status, check_plan, make_problem
from ms_star_ros.model.plan import RobotPlan

ROWS = {"grid": ["....", "...."], "robots": {"ada": (0, 0), "bob": (0, 1)}}


def row(*xs, y=0):
    return tuple((x, y) for x in xs)


def faults(goals, path, credited, *, keys=None, **claims):
    """Ada drives along the top row, and bob stands."""
    robots = {"ada": RobotPlan(row(*path), credited, **claims), "bob": RobotPlan(row(0, y=1))}
    plan = Plan(Status.FEASIBLE, cost=len(path) - 1, lower_bound=0, robots=robots)
    problem = make_problem(**ROWS, **keys or {}, goals=goals)
    return "\n".join(check_plan(problem, plan))


def stay(x, steps, **more):
    return {"at": (x, 0), "stay": steps, **more}


def test_a_stay_needs_its_waits_in_one_piece_even_at_the_end():
    assert faults([stay(1, 2)], (0, 1, 1, 1), (0,)) == ""
    for path in ((0, 1, 1), (0, 1, 1, 2, 1, 1)):
        assert "does not stay 2 steps at goal 0 in the order given" in faults(
            [stay(1, 2)], path, (0,)
        )


def test_two_stays_at_one_place_add_up():
    goals = [stay(1, 1), stay(1, 2)]
    assert faults(goals, (0, 1, 1, 1, 1), (0, 1), stop_waypoints=(1, 2)) == ""
    assert "goal 1" in faults(goals, (0, 1, 1, 1), (0, 1))
    assert "when its stop_waypoints say" in faults(
        goals, (0, 1, 1, 1, 1), (0, 1), stop_waypoints=(1, 1)
    )
    assert "1 stop_waypoints for 2 stops" in faults(goals, (0, 1), (0, 1), stop_waypoints=(1,))


def test_the_stops_of_a_goal_come_in_order_with_no_goal_between():
    goals = [{"at": (1, 0), "then": [(3, 0)]}, (2, 0)]
    assert faults(goals, (0, 1, 2, 3, 2), (0, 1)) == ""
    assert "does not pass goal 1" in faults(goals, (0, 1, 2, 3), (0, 1))
    assert "does not pass the stop (3, 0) of goal 0" in faults(goals, (0, 1, 2, 1), (1, 0))


def test_a_job_is_credited_to_a_robot_that_may_take_it():
    assert "goal 0 at (1, 0) is credited to no robot" in faults([stay(1, 1)], (0, 1, 1), ())
    assert "robot ada may not take goal 0" in faults([stay(1, 0, robots="bob")], (0, 1), (0,))


def test_a_robot_ends_at_home_or_at_a_destination_that_it_may_take():
    docks = {"destinations": [{"at": (1, 0), "robots": "bob"}, (2, 0), (0, 1)]}
    assert faults([], (0, 1, 2), (), keys=docks) == ""
    assert "ada does not end at its destination" in faults([], (0, 1), (), keys=docks)
    assert "ada may not take destination 0" in faults([], (0, 1), (), keys=docks, destination=0)
    assert faults([], (0, 1, 0), (), keys={"return_home": True}) == ""
    assert "ada does not return home" in faults([], (0, 1), (), keys={"return_home": True})


def test_a_goal_may_be_skipped_only_if_none_of_its_robots_can_reach_all_stops():
    walled = {"grid": ["...@", "@@@@", "...."], "robots": {"ada": (0, 0), "bob": (0, 2)}}
    robots = {"ada": RobotPlan(row(0)), "bob": RobotPlan(row(0, y=2))}
    plan = Plan(Status.OPTIMAL, cost=0, lower_bound=0, robots=robots, skipped_goals=(0, 1, 2))
    goals = [stay(1, 0, robots="bob"), stay(1, 0, then=[(1, 2)]), stay(1, 0, then=[(2, 0)])]
    problem = make_problem(**walled, goals=goals)
    assert check_plan(problem, plan, skip_unreachable=True) == [
        "goal 2 at (1, 0) is skipped, but can be reached"
    ]


@pytest.mark.parametrize("by_option", [False, True])
def test_a_makespan_is_the_cost_of_the_costliest_robot_not_of_the_longest_path(by_option):
    edges = [("a", "b", 7), ("x", "y", 1)]
    total = make_problem(
        edges=edges, wait_cost=0.5, robots=["a", "x"], goals=[{"at": "y", "stay": 2}]
    )
    robots = {"r1": RobotPlan(("a", "b")), "r2": RobotPlan(("x", "y", "y", "y"), (0,))}
    plan = Plan(Status.OPTIMAL, cost=7, lower_bound=7, robots=robots, objective="makespan")
    problem = total if by_option else replace(total, objective="makespan")
    options = {"objective": "makespan"} if by_option else {}
    assert check_plan(problem, plan, **options) == []
    (fault,) = check_plan(problem, replace(plan, cost=9, lower_bound=9), **options)
    assert "the costliest path costs 7" in fault
    (fault,) = check_plan(total, plan)
    assert "the paths cost 9; was it planned with the option objective set to makespan?" in fault
