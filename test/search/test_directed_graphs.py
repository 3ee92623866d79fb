"""Arcs, also such as leave no way back, against searches that try every joint move."""

import random
from dataclasses import replace

import pytest

from ms_star_ros import check_plan, make_problem, simulate, solve
from ms_star_ros.model.problem import Place
from support.job_search import job_optimum
from support.order_search import order_optimum
from support.small_worlds import weighted_problem, with_arcs, with_jobs


def assert_proved(problem, optimum):
    for algorithm in ("anytime", "ms-star-c"):
        plan = solve(problem, time_limit=60, algorithm=algorithm)
        if optimum is None:
            assert plan.status == "infeasible", plan.message
        else:
            assert (plan.status, plan.cost) == ("optimal", pytest.approx(optimum, abs=1e-9))
            assert check_plan(problem, plan) == []
    assert solve(problem, time_limit=60, algorithm="ms-star").found == (optimum is not None)


@pytest.mark.parametrize("seed", [*range(60), 1399, 2836])
def test_jobs_agree_with_brute_force(seed):
    problem = with_arcs(weighted_problem(seed, vertices=6, robots=2 + seed % 3 // 2), seed)
    problem = with_jobs(problem, seed) if seed % 2 else problem
    assert_proved(problem, job_optimum(problem))


@pytest.mark.parametrize("seed", range(30))
def test_orders_agree_with_brute_force(seed):
    dice = random.Random(seed)
    problem = with_arcs(weighted_problem(seed, vertices=4, robots=1 + seed % 2, goals=2), seed)
    goals = tuple(
        replace(
            goal,
            then=(Place(dice.choice(list(problem.world.vertices)), stay=dice.randrange(2)),),
            not_before=dice.choice([0, 3]),
            load=dice.choice([None, 1, 1]),
        )
        for goal in problem.goals
    )
    robots = tuple(replace(robot, capacity=2) for robot in problem.robots)
    objective = dice.choice(["waiting", "total", "makespan"])
    problem = replace(problem, robots=robots, goals=goals, objective=objective)
    assert_proved(problem, order_optimum(problem))


FORK = [["a", "b", 1], ["a", "c", 1]]


def test_a_robot_can_take_only_one_branch_of_a_fork():
    plan = solve(make_problem(arcs=FORK, robots=["a"], goals=["b", "c"]))
    assert plan.status == "infeasible"
    assert plan.message == "the one-way rules leave robot r1 no way to do all goals"


def test_a_goal_with_no_way_home_is_named_and_may_be_skipped():
    problem = make_problem(
        edges=[["a", "d", 1]], arcs=FORK, robots=["a"], goals=["d", "b"], return_home=True
    )
    assert "goal 1 at b would trap a robot" in solve(problem).message
    assert solve(problem, skip_unreachable=True).skipped_goals == (1,)


def test_two_loads_pass_a_one_way_door_together():
    goals = [{"at": "a", "then": "b", "load": 1}] * 2
    plan = solve(make_problem(arcs=FORK, robots=[{"at": "a", "capacity": 2}], goals=goals))
    assert (plan.status, plan.cost) == ("optimal", 1)


@pytest.mark.parametrize("objective", ["total", "makespan", "waiting"])
def test_many_goals_down_a_chain_of_rings(objective):
    """No ring can be got back to, so the order of the goals is not free."""
    rings = [[f"{ring}_{at}", f"{ring}_{(at + 1) % 8}", 1] for ring in range(5) for at in range(8)]
    doors = [[f"{ring}_3", f"{ring + 1}_0", 1] for ring in range(4)]
    goals = random.Random(1).sample([arc[0] for arc in rings], 25)
    problem = make_problem(
        arcs=rings + doors,
        robots=["0_0", "0_4", "2_1"],
        goals=goals,
        destinations=["4_5", "4_6", "3_7"],
    )
    plan = solve(problem, objective=objective, suboptimality=10)
    assert check_plan(problem, plan, objective=objective) == []


def test_a_simulated_day_keeps_to_the_arcs():
    ring = [[f"v{at}", f"v{(at + 1) % 6}", 1] for at in range(6)]
    goals = [{"at": f"v{5 - at}", "not_before": 2 * at} for at in range(4)]
    problem = make_problem(arcs=ring, robots=["v0", "v1"], goals=goals)
    assert check_plan(problem, simulate(problem)) == []
    fork = make_problem(arcs=FORK, robots=["a"], goals=["b", "c"])
    assert "one-way rules" in simulate(fork).message
