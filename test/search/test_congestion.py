"""The bound that counts the queues of a fleet as it sets off."""

import random

import pytest

from ms_star_ros import solve
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.search import proving, turns
from ms_star_ros.search.congestion import CongestionProgram
from ms_star_ros.sequencing.sequences import Sequences
from ms_star_ros.sequencing.tasks import Tasks
from support.small_worlds import cells, instance_of, problem


def through_a_door(seed, robots, goals):
    """Robots start on the left. Goals may share a cell, and ends may be spare or missing."""
    rng = random.Random(seed)
    world = cells("..#..", ".....", "..#..", rng.choice(["..#..", "....."]))
    left, right = ([(x, y) for x in xs for y in range(4)] for xs in ((0, 1), (3, 4)))
    ends = rng.sample([*right, (2, 1)], rng.choice([0, robots, robots, robots + 1]))
    return problem(world, rng.sample(left, robots), rng.choices(left + right, k=goals), ends)


def bounds_of(task, last_step_of):
    """That of the program of arcs, and the greatest with slots on all vertices."""
    instance, deadline = instance_of(task), Deadline()
    sequences = Sequences(Tasks.of(instance, deadline), deadline)
    list(sequences.tighten(deadline))
    last_steps = {vertex: last_step_of(vertex) for vertex in range(instance.graph.size)}
    program = CongestionProgram(sequences.relaxation.program, last_steps, deadline)
    return sequences.relaxation.bound, max(program.bounds(0))


def test_the_bound_never_exceeds_the_optimum_and_often_gains():
    gains = 0
    for seed in range(120):
        rng, task = random.Random(seed), through_a_door(seed, robots=4, goals=3)
        without, bound = bounds_of(task, lambda _, rng=rng: rng.randint(1, 8))
        plan = solve(task, algorithm="ms-star-c", time_limit=60)
        assert plan.status == "optimal"
        assert bound <= plan.cost + 1e-9, seed
        gains += bound > without + 0.5
    assert gains > 20


def test_a_queue_at_a_door_is_counted_in_full():
    """All three are one step from the door's mouth, and then drive 12 steps in all."""
    world = cells("#.####", "......", "#.####")
    task = problem(world, [(0, 1), (1, 0), (1, 2)], [], [(3, 1), (4, 1), (5, 1)])
    assert bounds_of(task, lambda _: 6) == pytest.approx((12, 12 + 1 + 2))


def test_a_large_fleet_is_proved_by_its_queues_with_one_thread_or_two(monkeypatch):
    monkeypatch.setattr(turns, "_WORK_BEFORE_OVERLAP", 0)
    monkeypatch.setattr(proving.Prover, "prove_delays", lambda _: pytest.fail("not proved"))
    rooms = range(0, 56, 4)
    world = cells(*["#.####", "......", "#.####", "######"] * len(rooms))
    starts = [at for y in rooms for at in ((0, y + 1), (1, y), (1, y + 2))]
    ends = [(x, y + 1) for y in rooms for x in (3, 4, 5)]
    task = problem(world, starts, [(2, y + 1) for y in rooms], ends)
    one, two = (solve(task, threads=threads, time_limit=60) for threads in (1, 2))
    assert (one.status, one.cost, one.robots) == ("optimal", 15 * len(rooms), two.robots)
