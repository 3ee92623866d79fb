"""The exact sequencer, and each shortcut in its proof, against enumeration."""

import itertools
import random

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from ms_star_ros import _native, make_problem
from ms_star_ros.graph.discrete import graph_of
from ms_star_ros.graph.instance import Instance, Job
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.planning.feasibility import state_instance
from ms_star_ros.planning.layouts import DiscreteLayout
from ms_star_ros.sequencing import annealing, branching, column_generation, relaxation
from ms_star_ros.sequencing import sequences as sequencing
from ms_star_ros.sequencing.bounds import round_up
from ms_star_ros.sequencing.branching import BranchAndCut
from ms_star_ros.sequencing.exact import sequence_exactly
from ms_star_ros.sequencing.program import Program
from ms_star_ros.sequencing.sequences import Sequences
from ms_star_ros.sequencing.tasks import Tasks, arcs_of
from support import brute_force
from support.small_worlds import grid_problem, instance_of, with_jobs


def tasks_for(seed, robots, goals):
    return Tasks.of(
        instance_of(grid_problem(seed, 14, 14, robots, goals, blocked=0.38)), Deadline()
    )


def tightened(tasks):
    sequences = Sequences(tasks, Deadline())
    list(sequences.relaxation.tighten(Deadline()))
    return sequences


def most_activity(cut, tails, heads):
    """Each row of tails and heads holds the arcs of one set of tours."""
    return sum(np.isin(tails, nodes) & np.isin(heads, nodes) for nodes in cut.sets).sum(1).max()


@pytest.mark.parametrize("seed", range(30))
def test_the_sequencer_finds_the_optimum_and_no_bound_passes_it(seed):
    tasks = tasks_for(seed, robots=3, goals=8)
    optimum = brute_force.least_tour_cost(tasks)
    sequences = Sequences(tasks, Deadline())
    for _ in sequence_exactly(sequences, Deadline()):
        assert sequences.bound <= optimum <= sequences.cost
    assert sequences.bound == optimum == tasks.cost_of(sequences.tours)
    visited = sorted(node for tour in sequences.tours for node in tour[1:-1])
    assert visited == list(range(tasks.robots, tasks.first_end))


def test_branching_finds_the_optimum_from_poor_tours_and_no_combs(monkeypatch):
    monkeypatch.setattr(branching, "_COMB_ROUNDS", 0)
    branched = 0
    for seed in range(80):
        tasks = tasks_for(seed, robots=3, goals=7)
        sequences = Sequences(tasks, Deadline())
        first, *others = ([tour[0], tour[-1]] for tour in sequences.tours)
        sequences.adopt([[first[0], *range(tasks.robots, tasks.first_end), first[1]], *others])
        bounds = list(BranchAndCut(sequences.relaxation, sequences, Deadline()).bounds())
        assert max(bounds) == sequences.cost == brute_force.least_tour_cost(tasks)
        branched += len(bounds) > 2
    assert branched >= 3


@pytest.mark.parametrize("seed", range(15))
def test_surcharges_and_parity_hold_for_all_tours(seed):
    tasks = tasks_for(seed, robots=2, goals=5)
    sequences = tightened(tasks)
    relaxed = sequences.relaxation
    surcharges = np.full((tasks.nodes, tasks.nodes), np.inf)
    tails, heads, values, _ = relaxed.scanner.within(np.inf, 10**6, lambda: None)
    surcharges[tails, heads] = values
    for tours, cost in brute_force.all_tours(tasks):
        tails, heads = arcs_of(tours)
        assert cost >= relaxed.bound + surcharges[tails, heads].sum() - 1e-6
        assert (cost - sequences.cost) % tasks.granularity == 0


def test_the_bound_rounds_in_twos_only_when_every_destination_is_used():
    graph = instance_of(grid_problem(0, 5, 5, 1, 0, blocked=0)).graph
    granularities = [
        Tasks.of(Instance(graph, (0, 1), (Job((7,)), Job((12,))), ends), Deadline()).granularity
        for ends in ((20, 21), (20, 21, 22), ())
    ]
    assert granularities == [2, 1, 1]


def test_cuts_from_any_flow_hold_for_all_tours():
    combs_with_large_teeth = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        tasks = tasks_for(seed, robots=2, goals=5)
        every = np.array([arcs_of(tours) for tours, _ in brute_force.all_tours(tasks)])
        separator = Program(tasks, magnitude=1).separator
        for _ in range(30):
            # Three assignments, which may have cycles, each carry a third.
            rows = np.tile(np.arange(tasks.first_end), 3)
            ends = tasks.one_column_per_end.shape[1]
            columns = np.concatenate([rng.permutation(ends)[: tasks.first_end] for _ in range(3)])
            columns = columns.clip(max=tasks.costs.shape[1] - 1)
            real = np.isfinite(tasks.costs[rows, columns])
            flow = rng.choice([1 / 3, 1 / 2], real.sum())
            separator.set_flow(rows[real], columns[real] + tasks.robots, flow)
            for cut in separator.broken_combs(5) + separator.broken_subtours():
                assert most_activity(cut, every[:, 0], every[:, 1]) <= cut.limit
                combs_with_large_teeth += any(len(tooth) > 2 for tooth in cut.sets[1:])
    assert combs_with_large_teeth > 20


@pytest.mark.parametrize("seed", range(15))
def test_prices_bound_the_tours_wherever_the_robots_stand(seed):
    instance = instance_of(grid_problem(seed, 8, 8, robots=2, goals=5))
    prices = tightened(Tasks.of(instance, Deadline())).relaxation.prices
    others = itertools.permutations(range(instance.graph.size), 2)
    for starts in random.Random(seed).sample(list(others), 10):
        moved = Tasks.of(
            Instance(instance.graph, starts, instance.jobs, instance.destinations), Deadline()
        )
        bound = prices.base + (moved.costs[:2] - prices.columns).min(axis=1).sum()
        assert bound <= brute_force.least_tour_cost(moved) + 1e-6


@pytest.mark.parametrize(
    ("bound", "cost", "granularity", "expected"),
    [
        (6.1, 10, 2, 8),
        (6.0000001, 10, 2, 6),
        (8.01, 10, 2, 10),
        (6.1, 10, 1, 7),
        (6.1, 10, 0, 6.1),
        (10 - 1e-12, 10, 0, 10),
        (11, 10, 1, 10),
    ],
)
def test_rounding_up_forgives_only_rounding_errors(bound, cost, granularity, expected):
    assert round_up(bound, cost, granularity) == expected


@pytest.mark.parametrize("seed", range(12))
def test_the_ascent_comes_near_the_optimum_and_never_passes_it(seed, monkeypatch):
    monkeypatch.setattr(relaxation, "_NODES_FOR_ASCENT", 0)
    tasks = tasks_for(seed, robots=3, goals=8)
    sequences = Sequences(tasks, Deadline())
    list(itertools.islice(sequences.tighten(Deadline()), relaxation._ASCENT_ROUNDS))
    optimum = brute_force.least_tour_cost(tasks)
    assert 0.75 * optimum <= sequences.relaxation.bound <= optimum


def test_the_ascent_finds_what_it_costs_a_fleet_to_cross_a_long_map():
    rng = random.Random(0)
    cells = [(x, y) for x in range(400) for y in range(12)]
    problem = make_problem(
        grid=["." * 400] * 12,
        robots=rng.sample(cells[:3600], 300),
        goals=rng.sample(cells, 700),
        destinations=rng.sample(cells[1200:], 300),
    )
    sequences = Sequences(Tasks.of(instance_of(problem), Deadline()), Deadline())
    for _ in sequences.tighten(Deadline()):
        if sequences.relaxation.sure_arcs:
            break
    assert 0.98 * sequences.cost <= sequences.bound <= sequences.cost


@pytest.mark.parametrize("seed", range(30))
def test_the_assignment_is_as_cheap_as_scipy_s(seed):
    rng = np.random.default_rng(seed)
    costs = rng.integers(-5, 9, (12, 12 + seed % 3)).astype(float)
    costs[rng.random(costs.shape) < 0.3] = np.inf
    columns, prices = _native.assign(costs, lambda: None)
    assert len(set(columns)) == 12
    assert costs[range(12), columns].sum() == costs[linear_sum_assignment(costs)].sum()
    assert ((costs - prices).min(axis=1) == (costs - prices)[range(12), columns]).all()
    assert max(prices) <= 0


@pytest.mark.parametrize("seed", range(34))
def test_branch_and_price_agrees_with_the_search_over_subsets(seed, monkeypatch):
    """Here goals remember too few others to rule out cycles, and no local search helps."""
    monkeypatch.setattr(column_generation, "_FIRST_MEMORY", 2)
    monkeypatch.setattr(annealing, "_FIRST_ROUNDS", 0)
    task = with_jobs(grid_problem(seed, 12, 12, robots=4, goals=9), seed)
    layout = DiscreteLayout(task, graph_of(task.world))
    tasks = Tasks.of(state_instance(task, layout, skip_unreachable=False)[0], Deadline())
    optimum = tasks.cost_of(_native.best_tours_by_subsets(tasks.table))
    monkeypatch.setattr(sequencing, "_MOST_STEPS_OVER_SUBSETS", 0)
    sequences = Sequences(tasks, Deadline())
    for _ in sequence_exactly(sequences, Deadline()):
        assert sequences.bound <= optimum <= sequences.cost
    assert sequences.bound == optimum == sequences.cost


def test_one_round_of_the_ascent_moves_no_price_beyond_its_reach():
    tasks = tasks_for(0, robots=3, goals=8)
    columns = tasks.costs.shape[1]
    ascent = _native.Ascent(tasks.table, tasks.capacities.tolist(), True, [0.0] * columns)
    tails, heads = np.nonzero(np.isfinite(tasks.costs))
    ascent.use_arcs(tails, heads + tasks.robots, 0.5)
    ascent.climb(200, 1000.0)
    assert max(map(abs, ascent.prices())) == 0.5


def test_first_tours_of_many_deliveries_have_little_empty_driving():
    dice = random.Random(0)
    cells = dice.sample(list(itertools.product(range(60), repeat=2)), 70)
    pairs = (dice.sample(cells[10:], 2) for _ in range(300))
    goals = [{"at": at, "then": [to]} for at, to in pairs]
    task = make_problem(grid=["." * 60] * 60, robots=cells[:10], goals=goals, objective="makespan")
    layout = DiscreteLayout(task, graph_of(task.world))
    sequences = tightened(
        Tasks.of(state_instance(task, layout, skip_unreachable=False)[0], Deadline())
    )
    assert sequences.cost <= 1.03 * sequences.relaxation.bound / 10
