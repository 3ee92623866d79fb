"""One broken plan for each rule of the checker."""

from dataclasses import replace

import pytest

from ms_star_ros import Plan, Status, check_plan
from ms_star_ros.model.plan import MovedPlace, RobotPlan
from ms_star_ros.model.problem import Place
from support.small_worlds import Sketch, cells, problem

CELLS = problem(cells("...", "..@"), [(0, 0), (1, 0)], [(1, 1)], [(0, 1), (2, 0)])
FIRST, SECOND = [(0, 0), (0, 1), (1, 1), (0, 1)], [(1, 0), (2, 0)]


def on_cells(first=FIRST, second=SECOND, **changes):
    robots = {"r0": RobotPlan(tuple(first)), "r1": RobotPlan(tuple(second))}
    plan = Plan(Status.FEASIBLE, cost=len(first) + len(second) - 2, lower_bound=0, robots=robots)
    return replace(plan, **changes)


def claiming(**claims):
    return on_cells(
        robots={"r0": RobotPlan(tuple(FIRST), **claims), "r1": RobotPlan(tuple(SECOND))}
    )


def test_a_valid_plan_on_cells_has_no_faults():
    assert check_plan(CELLS, on_cells()) == []
    assert check_plan(CELLS, claiming(goals=(0,), destination=0)) == []


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        (Plan(Status.TIMEOUT), "there is no plan"),
        (on_cells(second=[]), "robot r1 has no path"),
        (on_cells(first=FIRST[1:]), "does not leave from its start"),
        (on_cells(first=[(0, 0), (1, 1), (0, 1)]), "where there is no edge"),
        (on_cells(second=[(1, 0), (2, 0), (2, 1), (2, 0)]), "where there is no edge"),
        (on_cells(first=FIRST[:3]), "does not end at its destination"),
        (on_cells(first=FIRST[:2]), "goal 0 at (1, 1) is not visited"),
        (on_cells(second=[(1, 0), (1, 0), (1, 1), (1, 0), (2, 0)]), "share (1, 1) at step 2"),
        (
            on_cells(first=[(0, 0), (1, 0), (2, 0), (1, 0), (1, 1), (0, 1)]),
            "share (2, 0) at step 2",
        ),
        (on_cells([(0, 0), (1, 0), (2, 0)], [(1, 0), *FIRST]), "swap places at step 1"),
        (on_cells(cost=3), "the paths cost 4"),
        (on_cells(lower_bound=5), "above the plan's own cost"),
        (on_cells(status=Status.OPTIMAL), "the status is optimal"),
        (on_cells(first=FIRST[:2], skipped_goals=(0,)), "skip_unreachable is not set"),
        (on_cells(first=FIRST[:2], skipped_goals=(0,)), "is skipped, but can be reached"),
        (claiming(goals=(0, 0)), "listed 2 times"),
        (claiming(goals=(4,)), "goal 4 is not in the problem"),
        (claiming(destination=1), "does not end at its destination"),
    ],
)
def test_a_broken_plan_on_cells(plan, words):
    assert words in "\n".join(check_plan(CELLS, plan))


METRES = problem(
    Sketch(5, 4).line((4, 3), (4, 3)).floor(speed=1), [(1, 1), (2, 2)], [(2, 1)], [(3, 1), (2, 2)]
)
STRAIGHT = [(0, 1, 1), (2, 3, 1)]


def in_metres(first=STRAIGHT, second=((0, 2, 2),), **changes):
    robots = {
        name: RobotPlan((track[0][1:],), trajectory=tuple(track))
        for name, track in (("r0", first), ("r1", second))
    }
    return replace(Plan(Status.OPTIMAL, cost=0, lower_bound=0, robots=robots), **changes)


def test_a_valid_plan_in_metres_has_no_faults():
    assert check_plan(METRES, in_metres()) == []


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        (in_metres([(0, 1, 1), (0, 3, 1)]), "do not rise from 0"),
        (in_metres([(0, 1, 1), (1e201, 1e200, 1)]), "leaves the map"),
        (in_metres([(0, 1.1, 1), (2, 3, 1)]), "does not leave from its start"),
        (in_metres([(0, 1, 1), (1.9, 3, 1)]), "drives faster than 1 m/s"),
        (in_metres([(0, 1, 1), (2, 2.9, 1)]), "does not end at its destination"),
        (in_metres([(0, 1, 1), (2, 2, 1.2), (4, 3, 1)]), "is missed by 0.196 m"),
        (in_metres([*STRAIGHT, (9, 4.3, 3.6), (19, 3, 1)]), "too near an obstacle after 2.00 s"),
        (in_metres(second=[(0, 2, 2), (1, 2, 1.4), (2, 2, 2)]), "are 0.400 m apart at 1.00 s"),
        (in_metres([*STRAIGHT, (9, 1, 2.4), (19, 3, 1)]), "r0 and r1 are 0.246 m apart"),
        (in_metres(moved=(MovedPlace("goal", 0, (2.9, 1), 0.1),)), "is moved over 0.5 m"),
    ],
)
def test_a_broken_plan_in_metres(plan, words):
    assert words in "\n".join(check_plan(METRES, plan))


def test_a_goal_may_not_move_through_a_wall():
    floor = Sketch(5, 4).line((0, 0.7), (5, 0.7), 0.06).floor(speed=1)
    task = problem(floor, [(1, 1), (2, 2)], [(2, 0.55)])
    plan = in_metres(moved=(MovedPlace("goal", 0, (2, 1), 0.45),))
    assert check_plan(task, plan) == ["goal 0 at (2, 0.55) is moved through an obstacle"]


def test_robots_that_start_too_near_may_not_return_to_that():
    task = problem(METRES.world, [(1, 1), (0.75, 1)])
    assert check_plan(task, in_metres(STRAIGHT, [(0, 0.75, 1)])) == []
    (fault,) = check_plan(task, in_metres([*STRAIGHT, (4, 1, 1)], [(0, 0.75, 1)]))
    assert "0.250 m apart at 4.00 s" in fault


def test_a_heading_must_be_shown():
    task = problem(METRES.world, [(1, 1), (2, 2)], [(2, 1, 1.5)])
    assert "no waypoint that shows it" in check_plan(task, in_metres())[0]


DELIVERY = replace(
    METRES, goals=(Place((2, 1), stay=2, then=(Place((3, 1), stay=1),)),), destinations=()
)
WITH_STAYS = [(0, 1, 1), (1, 2, 1), (3, 2, 1), (4, 3, 1), (5, 3, 1)]


def delivering(track=WITH_STAYS, goals=(0,), **claims):
    plan = in_metres(track)
    own = replace(plan.robots["r0"], goals=goals, **claims)
    return replace(plan, robots={**plan.robots, "r0": own})


def test_a_delivery_in_metres_is_valid_with_its_waypoints_or_without():
    assert check_plan(DELIVERY, delivering()) == []
    assert check_plan(DELIVERY, delivering(stop_waypoints=(1, 3))) == []


@pytest.mark.parametrize(
    ("task", "plan", "words"),
    [
        (DELIVERY, delivering(WITH_STAYS[:-1]), "not stay 1 s at stop 1 of goal 0 in the order"),
        (DELIVERY, delivering([*WITH_STAYS[:2], *WITH_STAYS[3:]]), "not stay 2 s at stop 0"),
        (DELIVERY, delivering(stop_waypoints=(2, 3)), "when its stop_waypoints say"),
        (DELIVERY, delivering(stop_waypoints=(1, 9)), "when its stop_waypoints say"),
        (replace(DELIVERY, return_home=True), delivering(), "r0 does not return home"),
        (
            replace(DELIVERY, goals=(Place((2, 1), stay=1.5),) * 2),
            delivering(goals=(0, 1)),
            "does not stay 1.5 s at goal 1",
        ),
        (
            replace(DELIVERY, goals=(Place((2, 1)), Place((3, 1), robots=("r0",), begun=True))),
            delivering(goals=(0, 1)),
            "has begun goal 1, but does another first",
        ),
    ],
)
def test_a_broken_job_in_metres(task, plan, words):
    assert words in "\n".join(check_plan(task, plan))
