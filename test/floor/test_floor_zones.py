"""One-way, slow and closed zones, speed masks and slow robots, in single plans."""

import random
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from ms_star_ros import Planner, check_plan, make_problem, simulate, solve
from ms_star_ros.bench.random_days.site import with_rules
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.model.errors import Fault
from ms_star_ros.model.options import Options
from ms_star_ros.model.worlds import SpeedMask
from ms_star_ros.planning.floor_layout import TrappedError
from support.geometry import assert_drivable, positions
from support.missions import rooms
from support.small_worlds import floor_problem

OPEN = np.zeros((120, 160), np.int8)


def box(left, bottom, right, top):
    return [[left, bottom], [right, bottom], [right, top], [left, top]]


SOUTH, NORTH, MIDDLE = box(3, 0, 5, 2), box(3, 4, 5, 6), box(3, 0, 5, 6)


def mission(goals, robots=([1, 1],), cells=None, **keys):
    """In two rooms, with a door at each end of the wall between them."""
    cells = rooms().grid.values if cells is None else cells
    return make_problem(map=cells, resolution=0.05, robots=robots, goals=goals, **keys)


def planned(problem, **options):
    plan = solve(problem, **options)
    assert check_plan(problem, plan, **options) == []
    return plan


def track(plan, robot="r1"):
    """Points that are a hundredth of a second apart."""
    return positions(plan.robots[robot], np.arange(0, plan.finish_time + 0.01, 0.01))


def doors_passed(plan):
    x, y = track(plan).T
    return ["north" if at > 3 else "south" for at in y[np.flatnonzero(np.diff(x > 4))]]


@pytest.mark.parametrize("algorithm", ["anytime", "ms-star", "ms-star-c"])
@pytest.mark.parametrize("objective", ["total", "makespan", "waiting"])
def test_a_one_way_door_is_passed_one_way(objective, algorithm):
    zones = {"door": {"area": SOUTH, "one_way": [1, 0], "speed": 0.25}}
    problem = mission([[7, 1]], zones=zones, return_home=True, objective=objective)
    assert doors_passed(planned(problem, algorithm=algorithm)) == ["south", "north"]


def test_a_one_way_line_that_is_thinner_than_a_robot_counts():
    zones = {"line": {"area": box(3.95, 0, 4.05, 2), "one_way": [-1, 0]}}
    assert doors_passed(planned(mission([[7, 1]], zones=zones))) == ["north"]


@pytest.mark.parametrize("direction", [[0, 1], [0.1, 1], [-0.1, 1]])
def test_a_one_way_corridor_may_be_crossed(direction):
    zones = {"corridor": {"area": MIDDLE, "one_way": direction}}
    plan = planned(mission([[7, 3]], [[1, 3]], OPEN, zones=zones, return_home=True))
    assert plan.finish_time < 1.1 * 24


@pytest.mark.parametrize("direction", [[1, 0], [1, 0.1], [1, 0.6]])
def test_plans_that_follow_each_other_fall_back_no_further_than_one_may(direction):
    zones = {"lane": {"area": box(2, 2, 6, 4), "one_way": direction}}
    stops, way = [[x, 3] for x in np.arange(5, 3.5, -0.15)], []
    for start, goal in pairwise(stops):
        problem = mission([goal], [start], OPEN, zones=zones)
        way += [complex(*point) for point in track(planned(problem, suboptimality=1))]
    [lane] = problem.world.zones
    assert 0 < lane.fallback(np.array(way)) <= 0.45


def test_a_robot_does_not_back_out_of_each_mask_that_is_drawn_over_it():
    at, way, zones = [5, 3], [], {"lane": {"area": box(2, 0, 6, 6), "one_way": [1, 0]}}
    for _ in range(8):
        mask, column, row = OPEN.copy(), round(at[0] * 20), round(at[1] * 20)
        mask[row - 6 : row + 6, column + 2 : column + 12] = 100
        problem = mission([], [at], OPEN, zones=zones)
        keepout = replace(problem.world.grid, values=mask)
        plan = planned(replace(problem, world=replace(problem.world, keepout=keepout)))
        way += [complex(*point) for point in track(plan)]
        assert abs(way[-1] - complex(*at)) > 0.05
        at = list(plan.robots["r1"].trajectory[-1][1:])
    assert problem.world.zones[0].fallback(np.array(way)) <= 0.45


@pytest.mark.parametrize("x", [4.32, 4.42])
def test_a_robot_before_a_closed_zone_does_not_back_up(x):
    """The band begins at 4.275, and the closed zone leaves it no vertex of the usual lattice."""
    zones = {"lane": {"area": box(2, 0, 6, 12), "one_way": [1, 0]}}
    zones["spill"] = {"area": box(4.7, 0, 5, 12), "closed": True}
    problem = mission([[4.1, 1]], [[x, 3]], np.vstack([OPEN, OPEN]), zones=zones)
    with pytest.raises(TrappedError, match="may not back up in the one-way zone lane"):
        Planner().layout(problem, Options(), Deadline())
    assert track(planned(problem))[:, 0].min() > 4.27  # on another lattice


def test_a_robot_in_a_niche_backs_up_only_to_undo_an_overshoot():
    """The niche fills the band that begins at 4.275, so the only way out is back."""
    zones, hall = {"lane": {"area": box(2, 0, 6, 12), "one_way": [1, 0]}}, np.vstack([OPEN, OPEN])
    hall[50:70, 86:96] = 100
    hall[52:68, 86:94] = 0
    overshot, within = (mission([[4.1, 1]], [[x, 3]], hall, zones=zones) for x in (4.32, 4.42))
    assert track(planned(overshot))[-1] == pytest.approx([4.1, 1])
    refused = solve(within)
    assert not refused.robots
    assert "without driving against the one-way zone lane" in refused.message


@pytest.mark.parametrize("role", ["goals", "destinations"])
def test_a_place_in_a_band_with_no_vertex_is_moved_or_else_refused_with_no_claim_of_proof(role):
    zones = {"lane": {"area": box(2, 0, 6, 12), "one_way": [1, 0]}}
    zones["spill"] = {"area": box(4.55, 0, 5, 12), "closed": True}
    places = {"goals": [], role: [[4.29, 3]]}
    problem = mission(robots=[[4.1, 1]], cells=np.vstack([OPEN, OPEN]), zones=zones, **places)
    layout = Planner().layout(problem, Options(goal_tolerance=0), Deadline())
    fault = Fault(role[:-1], 0)
    assert "no way back but against the one-way zone lane" in layout.why_unreachable(fault)
    assert not layout.proves(fault)
    assert planned(problem).robots["r1"].trajectory[-1][1:] == pytest.approx((4.25, 3), abs=0.026)


@pytest.mark.parametrize(
    ("direction", "words"),
    [([1, 0], "would trap a robot"), ([-1, 0], "cannot be reached without driving against")],
)
def test_no_robot_is_sent_past_a_one_way_zone_with_no_way_back(direction, words):
    problem = mission([[2, 4], [7, 1]], zones={"gate": {"area": MIDDLE, "one_way": direction}})
    plan = solve(problem)
    assert not plan.found and words in plan.message and "one-way zone gate" in plan.message
    assert planned(problem, skip_unreachable=True).skipped_goals == (1,)


def test_a_robot_leaves_a_place_where_overlapping_zones_leave_the_lattice_no_way_on():
    zones = {
        "a": {
            "area": [[3.26, 3.73], [0.8, 2.57], [1.49, 1.12], [3.95, 2.28]],
            "one_way": [0.9044, 0.4267],
        },
        "b": {
            "area": [[1.97, 2.85], [1.39, 5.03], [-0.62, 4.5], [-0.04, 2.32]],
            "one_way": [0.255, -0.9669],
        },
        "c": {
            "area": [[0.57, 1.96], [2.91, 0.64], [4.18, 2.89], [1.84, 4.21]],
            "one_way": [-0.8706, 0.492],
        },
    }
    plan = planned(mission([[7, 5]], [[1.775, 2.225]], OPEN, zones=zones), skip_unreachable=True)
    assert plan.skipped_goals == ()


def test_a_robot_that_starts_upstream_does_the_goals_there_first():
    zones = {"exit": {"area": box(1.5, 0, 2.5, 6), "one_way": [1, 0]}}
    plan = planned(mission([[3, 1], [0.5, 5]], cells=OPEN, zones=zones))
    assert plan.robots["r1"].goals == (1, 0)


@pytest.mark.parametrize(("limit", "door"), [(0.4, "south"), (0.05, "north")])
def test_a_slow_zone_is_gone_round_if_that_is_quicker(limit, door):
    plan = planned(mission([[7, 1]], zones={"ward": {"area": SOUTH, "speed": limit}}))
    assert doors_passed(plan) == [door]


@pytest.mark.parametrize("kind", ["zones", "speed_mask"])
def test_the_limit_holds_inside_and_only_there(kind):
    mask = OPEN.copy()
    mask[:, 60:100] = 60
    rules = {"zones": {"ward": {"area": MIDDLE, "speed": 0.2}}, "speed_mask": mask}
    points = track(planned(mission([[7, 1]], cells=OPEN, **{kind: rules[kind]})))
    speeds, x = np.hypot(*np.diff(points, axis=0).T) / 0.01, points[1:, 0]
    assert speeds[abs(x - 4) < 1] == pytest.approx(0.2, abs=1e-3)
    assert speeds[(abs(x - 4) > 1.2) & (x < 6.9)] == pytest.approx(0.5, abs=1e-3)


def test_a_mask_is_read_as_nav2_reads_it():
    grid = rooms().grid
    assert SpeedMask(grid).limits()[[0, 30, 100, -1]].tolist() == [np.inf, 0.7, np.inf, np.inf]
    assert SpeedMask(grid, 0, 0.01, in_percent=False).limits()[[0, 30]].tolist() == [np.inf, 0.3]


def test_a_slow_robot_gets_less_of_the_work_and_a_fast_one_may_outrun_the_default():
    robots = {"slow": {"at": [4, 2], "speed": 0.1}, "fast": {"at": [4, 4], "speed": 1.0}}
    goals = [[x, y] for x in (1, 7) for y in (1, 5)]
    plan = planned(mission(goals, robots, OPEN, objective="makespan"))
    assert (len(plan.robots["fast"].goals), plan.status) == (4, "optimal")
    assert plan.finish_time < 20


def test_a_closed_zone_is_gone_round_and_named_as_the_cause():
    zones = {"works": {"area": SOUTH, "closed": True}}
    assert doors_passed(planned(mission([[7, 1]], zones=zones))) == ["north"]
    inside = solve(mission([[3.2, 1]], zones=zones))
    assert inside.status == "infeasible" and "is in the closed zone works" in inside.message
    beyond = solve(mission([[7, 1]], zones={"works": {"area": MIDDLE, "closed": True}}))
    assert beyond.status == "infeasible" and "past the closed zone works" in beyond.message


@pytest.mark.parametrize("objective", ["total", "waiting"])
def test_robots_inside_a_closed_zone_leave_it_though_they_have_no_goal(objective):
    zones = {"works": {"area": box(4, 0, 8, 6), "closed": True}}
    problem = mission([], [[7, 1], [6, 1], [3.5, 1]], zones=zones, objective=objective)
    plan = planned(problem)
    assert all(own.trajectory[-1][1] < 4 - 0.22 for own in plan.robots.values())


def test_a_robot_with_no_way_out_is_named():
    plan = solve(mission([], zones={"all": {"area": box(0, 0, 8, 6), "closed": True}}))
    assert "robot r1 at (1, 1) finds no way out of the closed zone all" in plan.message


@pytest.mark.parametrize(
    ("rule", "fault"),
    [
        ({"closed": True}, "enters the closed zone z"),
        ({"speed": 0.2}, "drives faster than 0.2 m/s in zone z"),
        ({"one_way": [-1, 0]}, "drives the wrong way in zone z"),
    ],
)
def test_the_checker_names_the_zone_that_a_plan_ignores(rule, fault):
    faults = check_plan(
        mission([[7, 1]], zones={"z": {"area": SOUTH, **rule}}), solve(mission([[7, 1]]))
    )
    assert fault in faults[0]


def test_the_checker_knows_the_mask_and_each_robots_speed():
    plan = solve(mission([[7, 1]]))
    assert "speed mask" in check_plan(mission([[7, 1]], speed_mask=OPEN + 50), plan)[0]
    slow = mission([[7, 1]], [{"at": [1, 1], "speed": 0.3}])
    assert check_plan(slow, plan) == ["robot r1 drives faster than 0.3 m/s"]


def test_a_planner_follows_changes_of_the_rules():
    planner = Planner()
    rules = [{}, {"closed": True}, {"one_way": [1, 0]}, {"one_way": [-1, 0]}, {}, {"speed": 0.05}]
    plans = (planner.solve(mission([[7, 1]], zones={"z": {"area": SOUTH, **at}})) for at in rules)
    assert [door for plan in plans for door in doors_passed(plan)] == ["south", "north"] * 3


def test_a_simulated_day_keeps_the_rules():
    zones = {"in": {"area": SOUTH, "one_way": [1, 0]}, "ward": {"area": NORTH, "speed": 0.1}}
    goals = [{"at": [7, 1], "then": [[1, 3]], "not_before": 5 * number} for number in range(3)]
    problem = mission(goals, [[1, 1], {"at": [1, 5], "speed": 0.3}], zones=zones)
    assert check_plan(problem, simulate(problem, delays=True)) == []


@pytest.mark.parametrize("seed", range(8, 20))
def test_cluttered_floors_with_rules_get_plans_that_keep_them(seed):
    problem = floor_problem(seed, most_robots=4)
    problem = replace(problem, destinations=(), goals=problem.goals or problem.robots)
    problem = with_rules(problem, random.Random(seed))
    plan = planned(problem, suboptimality=1)
    assert_drivable(problem, plan)
    for robot in problem.robots:
        for (begins, *tail), (ends, *head) in pairwise(plan.robots[robot.name].trajectory):
            assert np.linalg.norm(np.subtract(head, tail)) <= robot.speed * (ends - begins) + 1e-4
