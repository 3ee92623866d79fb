"""The three algorithms against a brute-force search."""

import random

import pytest

from ms_star_ros import solve
from ms_star_ros.model.worlds import EdgeList
from ms_star_ros.search import proving
from support import brute_force
from support.small_worlds import cells, edges_of, grid_problem, problem, weighted_problem


def optimum_of(task):
    places = [task.robots, task.goals, task.destinations]
    positions = ([place.position for place in own] for own in places)
    return brute_force.optimum(
        edges_of(task.world), getattr(task.world, "wait_cost", 1), *positions
    )


def assert_agrees_with_brute_force(task):
    optimum = optimum_of(task)
    plans = {
        name: solve(task, algorithm=name, time_limit=60)
        for name in ("anytime", "ms-star-c", "ms-star")
    }
    if optimum is None:
        assert {plan.status for plan in plans.values()} == {"infeasible"}
        return
    for name in ("anytime", "ms-star-c"):
        assert plans[name].status == "optimal"
        assert plans[name].cost == pytest.approx(optimum, rel=1e-9, abs=0)
    assert plans["ms-star"].lower_bound <= optimum * (1 + 1e-9)
    assert plans["ms-star"].cost >= optimum * (1 - 1e-9)


@pytest.mark.parametrize("seed", range(200))
def test_weighted_graphs(seed):
    assert_agrees_with_brute_force(weighted_problem(seed))


@pytest.mark.parametrize("seed", range(60))
def test_crowded_grids(seed):
    assert_agrees_with_brute_force(grid_problem(seed, width=4, height=3, robots=3, goals=2))


@pytest.mark.parametrize("seed", range(150))
def test_delay_cuts_never_prove_too_much(seed, monkeypatch):
    """Small fleets skip the delay cuts, so this makes them take part."""
    monkeypatch.setattr(proving, "_FEW_ROBOTS", 0)
    task = weighted_problem(seed, vertices=6, robots=4, goals=2)
    optimum, bounds = optimum_of(task), []
    plan = solve(task, time_limit=60, on_plan=lambda plan: bounds.append(plan.lower_bound))
    if optimum is None:
        assert plan.status == "infeasible"
    else:
        assert plan.cost == pytest.approx(optimum, rel=1e-9, abs=0)
        assert max(bounds) <= optimum * (1 + 1e-9)


def test_delay_cuts_prove_a_wait_that_joint_moves_would_take_too_long_for():
    """Two robots must share a crossing, while twelve others each have many shortest paths."""
    crossing = ["@.@@@", ".....", "@.@@@", "@@@@@"]
    room = ["." * 20] * 20
    world = cells(*(row.ljust(20, "@") for row in crossing), *room)
    robots = [(1, 0), (0, 1), *((x, 4 + y) for x in range(4) for y in range(0, 6, 2))]
    ends = [(1, 2), (4, 1), *((16 + x, 19 + y) for x in range(4) for y in range(0, 6, 2))]
    plan = solve(problem(world, robots, [], ends), time_limit=60, memory_limit=1)
    assert (plan.status, plan.cost) == ("optimal", 2 + 4 + 1 + 12 * 31)


def test_a_robot_pays_for_waiting_on_a_destination_that_it_leaves_again():
    task = problem(cells("...", "@.@"), [(0, 0), (2, 0)], [(1, 1)], [(0, 0), (2, 0)])
    for algorithm in ("anytime", "ms-star", "ms-star-c"):
        plan = solve(task, algorithm=algorithm)
        assert sorted(len(robot.path) for robot in plan.robots.values()) == [1, 5]


@pytest.mark.parametrize("unit", [1e-9, 1e8, 1e9])
@pytest.mark.parametrize("seed", range(12))
def test_the_unit_of_cost_changes_nothing(seed, unit):
    task = grid_problem(seed, width=5, height=4, robots=6, goals=3)
    edges = tuple((str(one), str(other), unit) for one, other, _ in edges_of(task.world))
    places = (task.robots, task.goals, task.destinations)
    scaled = problem(EdgeList(edges, unit), *([str(one.position) for one in own] for own in places))
    plan = solve(scaled, time_limit=60)
    assert (plan.status, plan.cost) == (
        "optimal",
        pytest.approx(unit * solve(task).cost, rel=1e-9, abs=0),
    )


@pytest.mark.parametrize("seed", range(40))
def test_no_bound_passes_a_plan_when_costs_differ_in_the_ninth_digit(seed):
    """The order of the goals changes the rounding errors, and must not change what is proved."""
    rng = random.Random(seed)
    side = rng.randint(4, 7)
    world = cells(*["." * side] * side)
    edges = tuple((str(a), str(b), 10**9 - rng.randint(0, 5)) for a, b, _ in edges_of(world))
    vertices = sorted({end for edge in edges for end in edge[:2]})
    robots, goals = rng.sample(vertices, 2), rng.sample(vertices, len(vertices) // 2)
    plans = []
    for _ in range(3):
        rng.shuffle(goals)
        plans.append(solve(problem(EdgeList(edges, 10**9), robots, goals), time_limit=60))
    assert max(plan.lower_bound for plan in plans) <= min(plan.cost for plan in plans)
