"""Priorities, times and loads, for each objective."""

import random
from dataclasses import replace

import pytest

from ms_star_ros import check_plan, make_problem, solve
from ms_star_ros.model.problem import Place
from support.missions import rooms
from support.order_search import order_optimum, steps_of
from support.small_worlds import grid_problem, weighted_problem


def small_problem(seed):
    dice = random.Random(seed)
    if seed % 2:
        problem = grid_problem(seed, width=3, height=2, robots=1 + seed % 3 % 2, goals=2)
    else:
        problem = weighted_problem(seed, vertices=4, robots=1 + seed % 3 % 2, goals=2)
    places = sorted(steps_of(problem))

    def order(goal):
        then = (Place(dice.choice(places), stay=dice.randrange(2)),) * (dice.random() < 0.7)
        return replace(
            goal,
            stay=dice.randrange(2),
            then=then,
            priority=dice.randrange(3),
            not_before=dice.choice([0, 2, 4]),
            due=dice.choice([None, 3]),
            load=dice.choice([None, 1, 1]) if then else None,
        )

    return replace(
        problem,
        robots=tuple(replace(robot, capacity=dice.choice([1, 2])) for robot in problem.robots),
        goals=tuple(map(order, problem.goals)),
        objective=("waiting", "waiting", "total", "makespan")[seed // 2 % 4],
    )


@pytest.mark.parametrize("seed", range(64))
def test_the_proofs_agree_with_brute_force(seed):
    problem = small_problem(seed)
    optimum = order_optimum(problem)
    for algorithm in ("anytime", "ms-star-c"):
        plan = solve(problem, time_limit=60, algorithm=algorithm)
        if optimum is None:
            assert plan.status == "infeasible"
        else:
            assert (plan.status, plan.cost) == ("optimal", pytest.approx(optimum))
            assert check_plan(problem, plan) == []


def corridor(**keys):
    return make_problem(grid=["......."], **keys)


def test_priority_or_due_chooses_the_objective_and_is_warned_of_under_another():
    goals = [[2, 0], {"at": [6, 0], "priority": 1}]
    plan = solve(corridor(robots=[[3, 0]], goals=goals))
    assert (plan.objective, plan.robots["r1"].goals, plan.cost) == ("waiting", (1, 0), 37)
    plan = solve(corridor(robots=[[3, 0]], goals=goals, objective="total"))
    assert plan.robots["r1"].goals == (0, 1)
    assert plan.warnings == ("priority and due have no effect, as the objective is total",)


def test_a_due_that_cannot_be_met_is_only_a_warning():
    plan = solve(corridor(robots=[[0, 0]], goals={"late": {"at": [6, 0], "due": 2}}))
    assert (plan.status, plan.cost) == ("optimal", 46)
    assert plan.warnings == ("goal late at (6, 0) is done after it is due",)


def test_stops_are_listed_goal_by_goal_though_loads_share_a_trip():
    goals = [{"at": [n, 0], "then": [[7 - n, 0]], "load": 1} for n in (1, 2)]
    plan = solve(corridor(robots=[{"at": [0, 0], "capacity": 2}], goals=goals))
    assert (plan.cost, plan.robots["r1"].stop_waypoints) == (6, (1, 6, 2, 5))


def test_a_load_that_no_robot_can_carry_is_named():
    plan = solve(corridor(robots=[[0, 0]], goals=[{"at": [1, 0], "then": [[2, 0]], "load": 2}]))
    assert plan.status == "infeasible"
    assert plan.message == "goal 0 at (1, 0) has a load of 2, but no robot has a capacity above 1"


@pytest.mark.parametrize("objective", ["waiting", "total", "makespan"])
@pytest.mark.parametrize("seed", range(3))
def test_a_plan_in_metres_keeps_its_times_and_capacities(objective, seed):
    dice = random.Random(seed)

    def point():
        return [dice.choice([1, 2, 3, 5, 6, 7]), dice.uniform(1, 5)]

    goals = [
        {"at": point(), "stay": 2, "then": [point()], "load": 1, "not_before": dice.uniform(0, 60)}
        for _ in range(9)
    ]
    robots = [{"at": [0.5, 1 + index], "capacity": 1 + index} for index in range(3)]
    floor = {"map": rooms().grid.values, "resolution": 0.05}
    problem = make_problem(
        **floor, robots=robots, goals=goals, objective=objective, return_home=True
    )
    plan = solve(problem, suboptimality=1000)
    assert plan.found
    assert check_plan(problem, plan) == []
    assert 0 < plan.lower_bound <= plan.cost


@pytest.mark.parametrize("algorithm", ["anytime", "ms-star-c"])
@pytest.mark.parametrize("stay", [0, 2])
def test_a_robot_that_has_come_early_to_its_begun_goal_waits_for_its_time(algorithm, stay):
    early = {"at": (0, 0), "not_before": 6, "stay": stay, "robots": ["ada"]}
    goals = [early, {"at": (3, 0), "priority": 3}]
    problem = make_problem(grid=["....."], robots={"ada": (0, 0)}, goals=goals)
    begun = replace(problem.goals[0], begun=True)
    plan = solve(replace(problem, goals=(begun, problem.goals[1])), algorithm=algorithm)
    assert (plan.status, plan.robots["ada"].stop_waypoints) == ("optimal", (6, 9 + stay))
