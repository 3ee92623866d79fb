"""Whole days, on cells and in metres."""

import random
from dataclasses import replace

import pytest

from ms_star_ros import ProblemError, check_plan, make_problem, simulate
from ms_star_ros.model.options import Options
from ms_star_ros.simulation.day import run_day
from ms_star_ros.simulation.figures import day_figures
from ms_star_ros.simulation.robot import Delays
from support.missions import NORTH_DOOR, SOUTH_DOOR, rooms

SHELVES = ["........", ".@@..@@.", "........", ".@@..@@.", "........"]
CELLS = [[x, y] for y, row in enumerate(SHELVES) for x, cell in enumerate(row) if cell == "."]
POINTS = [[x, y] for x in (1, 3, 5, 7) for y in (2, 4)]


def orders(seed, places, count, period):
    dice = random.Random(seed)
    return [
        {
            "at": dice.choice(places),
            "stay": dice.randrange(3),
            "then": [{"at": dice.choice(places), "stay": dice.randrange(3)}],
            "not_before": period * number,
            "priority": dice.choice([0, 0, 1]),
            **dice.choice([{}, {"load": 1}]),
        }
        for number in range(count)
    ]


def on_cells(seed, **keys):
    robots = [{"at": at, "capacity": 2} for at in CELLS[:4]]
    return make_problem(grid=SHELVES, robots=robots, goals=orders(seed, CELLS, 30, 2), **keys)


def in_metres(seed, floor=None, **keys):
    robots = [{"at": [0.5, 1 + index], "capacity": 2} for index in range(3)]
    grid = (floor or rooms()).grid.values
    return make_problem(
        map=grid, resolution=0.05, speed=1, robots=robots, goals=orders(seed, POINTS, 10, 5), **keys
    )


@pytest.mark.parametrize("day", [on_cells, in_metres])
@pytest.mark.parametrize("keys", [{}, {"return_home": True}, {"objective": "makespan"}])
def test_what_happened_is_a_valid_plan(day, keys):
    problem = day(len(str(keys)), **keys)
    plan = simulate(problem)
    assert check_plan(problem, plan) == []
    assert len(day_figures(problem, plan).waits) == len(problem.goals)


def test_so_it_is_with_delays():
    problem = in_metres(0)
    plan = simulate(problem, delays=True)
    assert check_plan(problem, plan) == []
    assert plan.cost != simulate(problem).cost


def test_a_robot_that_stalls_just_short_of_a_stop_does_not_creep_on_during_its_stay():
    problem = in_the_rooms(
        *({"at": [1 + n % 2, 1], "stay": 3, "not_before": 9 * n} for n in range(12))
    )
    plan = run_day(problem, Options(), 0, Delays(0.3, 2.0, 1.0), 0)
    assert any(move.distance for move in plan.moved)
    assert check_plan(problem, plan) == []


@pytest.mark.parametrize("day", [on_cells, in_metres])
def test_the_same_input_gives_the_same_day_and_later_orders_change_nothing_before(day):
    problem = day(1)
    plan = simulate(problem)
    assert simulate(problem).robots == plan.robots
    half = len(problem.goals) // 2
    other = simulate(replace(problem, goals=(*problem.goals[:half], *day(2).goals[half:])))
    known_until = int(problem.goals[half].not_before) + 1
    for name, own in plan.robots.items():
        paths = [
            (*at.path, *at.path[-1:] * known_until)[:known_until]
            for at in (own, other.robots[name])
        ]
        assert paths[0] == paths[1]
    assert other.robots != plan.robots


@pytest.mark.parametrize(("notice", "wait"), [(0, 6), (4, 2), (20, 0)])
def test_a_robot_sets_off_only_once_it_knows_of_an_order(notice, wait):
    problem = make_problem(
        grid=["......."], robots=[[0, 0]], goals=[{"at": [6, 0], "not_before": 30}]
    )
    assert day_figures(problem, simulate(problem, notice=notice)).waits == {0: wait}


def test_a_day_with_a_goal_out_of_reach_says_so_at_once_or_skips_it():
    problem = in_metres(0, rooms(SOUTH_DOOR, NORTH_DOOR))
    assert simulate(problem).status == "infeasible"
    plan = simulate(problem, skip_unreachable=True)
    assert plan.skipped_goals
    assert check_plan(problem, plan, skip_unreachable=True) == []


def test_delays_on_cells_are_refused():
    with pytest.raises(ProblemError, match="delays need a map in metres"):
        simulate(on_cells(0), delays=True)


def in_the_rooms(*goals):
    grid = rooms().grid.values
    return make_problem(map=grid, resolution=0.05, robots={"ada": [1, 1]}, goals=goals)


@pytest.mark.parametrize(
    "goals",
    [
        [{"at": [2, 1, 3.14], "then": [[3, 1]]}],
        [{"at": [3, 1, 1.57], "then": [[3, 1, 0]]}],
        [{"at": [1, 3], "stay": 1}, {"at": [1, 3, 1.52], "stay": 5, "not_before": 10}],
    ],
)
def test_the_record_has_each_stop_with_its_heading(goals):
    problem = in_the_rooms(*goals)
    assert check_plan(problem, simulate(problem)) == []


def test_a_stop_is_recorded_where_the_robot_comes_to_it():
    assert simulate(in_the_rooms([2, 1], [3, 1])).moved == ()


def test_a_lull_is_skipped():
    problem = in_the_rooms([2, 1], {"at": [3, 1], "not_before": 28_800})
    times = []
    plan = simulate(problem, on_progress=lambda now, _: times.append(now))
    assert check_plan(problem, plan) == []
    assert max(day_figures(problem, plan).waits.values()) < 4
    assert len(times) < 20


def test_priorities_count_whatever_the_objective():
    goals = [[0, 0], {"at": [9, 0], "priority": 3}]
    plan = simulate(make_problem(grid=["." * 10], robots=[[2, 0]], goals=goals, objective="total"))
    assert (plan.robots["r1"].goals, plan.cost, plan.warnings) == ((1, 0), 16, ())


def test_a_goal_behind_a_robot_that_cannot_give_way_is_named():
    goals = {"far": {"at": [4, 0], "robots": ["a"]}}
    plan = simulate(make_problem(grid=["....."], robots={"a": [0, 0], "b": [2, 0]}, goals=goals))
    assert plan.status == "infeasible"
    assert plan.message.startswith("goal far")


def test_an_idle_robot_does_not_wait_where_another_will_end(monkeypatch):
    monkeypatch.setattr("ms_star_ros.search.orders.lock_step.waiting_places", lambda *_: [5])
    monkeypatch.setattr("ms_star_ros.search.orders.routing.take_turns", None)  # the last resort
    goals = [{"at": (1, 2), "then": [(5, 0)]}, {"at": (0, 2), "not_before": 4}]
    day = make_problem(grid=["......"] * 3, robots=[(0, 2), (4, 0)], goals=goals)
    plan = simulate(day)
    assert check_plan(day, plan) == []
    assert plan.robots["r2"].path[1] != (5, 0)
