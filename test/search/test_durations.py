"""Moves that take several steps, and robots of different speeds, against a search of all moves."""

import heapq
import itertools
import random

import pytest

from ms_star_ros.graph.graph import Graph
from ms_star_ros.graph.instance import Instance, Job
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.model.options import Objective, Options
from ms_star_ros.search.algorithms import search
from ms_star_ros.search.completion import BlockedError
from ms_star_ros.search.incumbent import Incumbent
from ms_star_ros.sequencing.exact import sequence_exactly
from ms_star_ros.sequencing.sequences import Sequences, sequence_alone
from ms_star_ros.sequencing.tasks import Tasks


def timed_instance(seed, size=6, goals=2):
    """Also the duration of each robot's moves."""
    dice = random.Random(seed)
    pairs = {(dice.randrange(vertex), vertex) for vertex in range(1, size)}
    pairs = sorted(pairs | {tuple(sorted(dice.sample(range(size), 2))) for _ in range(size // 4)})
    fast = [dice.choice([1, 1, 2, 3]) for _ in pairs]
    each = [fast, [steps + dice.randrange(3) for steps in fast]]
    graphs = tuple(Graph(size, pairs, own, has_durations=True) for own in each)
    instance = Instance(
        graphs[0],
        tuple(dice.sample(range(size), 2)),
        tuple(Job((vertex,)) for vertex in dice.sample(range(size), goals)),
        tuple(dice.sample(range(size), dice.choice([0, 2]))),
        objective=list(Objective)[seed % 3],
        robot_graphs=graphs,
        may_trade=False,
    )
    both_ways = pairs + [pair[::-1] for pair in pairs]
    return instance, [dict(zip(both_ways, own * 2, strict=True)) for own in each]


def optimum(instance, durations):
    """A robot is (vertex, steps that it has stood there, has finished)."""

    def options(robot, here, stood, has_finished):
        if not instance.destinations or here in instance.destinations:
            yield here, 0, True
        if not has_finished:
            yield here, min(stood + 1, 4), False
            moves = durations[robot].items()
            yield from (
                (to, 0, False) for (at, to), steps in moves if at == here and steps <= stood + 1
            )

    first = tuple((start, 0, False) for start in instance.starts)
    queue, seen = [(0, first, tuple(set(instance.goals) - set(instance.starts)))], set()
    while queue:
        cost, robots, left = heapq.heappop(queue)
        if not left and all(robot[2] for robot in robots):
            return cost
        if (robots, left) in seen:
            continue
        seen.add((robots, left))
        for after in itertools.product(*(options(at, *own) for at, own in enumerate(robots))):
            places = [robot[0] for robot in after]
            if places[0] != places[1] and places[::-1] != [robot[0] for robot in robots]:
                active = sum(not robot[2] for robot in after)
                step = {"total": active, "makespan": min(active, 1), "waiting": len(left)}
                rest = tuple(goal for goal in left if goal not in places)
                heapq.heappush(queue, (cost + step[instance.objective.value], after, rest))
    return None


@pytest.mark.parametrize("algorithm", ["anytime", "ms-star-c"])
@pytest.mark.parametrize("seed", [*range(45), 5323, 5764, 6304])
def test_the_proofs_agree_with_brute_force(seed, algorithm):
    instance, durations = timed_instance(seed)
    best, least = Incumbent(instance), optimum(instance, durations)
    try:
        search(instance, Options(algorithm=algorithm), sequence_exactly, best, Deadline(60))
    except BlockedError:
        assert least is None
        return
    assert best.cost == best.bound == least
    for own, path in zip(durations, best.solution.paths, strict=True):
        stands = [(vertex, len(list(steps))) for vertex, steps in itertools.groupby(path)]
        assert all(own[at, to] <= steps for (at, steps), (to, _) in itertools.pairwise(stands))


@pytest.mark.parametrize("seed", [0, 1, 3, 4, 6, 7])
def test_the_program_of_tours_gives_each_robot_its_own_costs(seed, monkeypatch):
    tasks = Tasks.of(timed_instance(seed, size=30, goals=8)[0], Deadline())
    by_subsets = Sequences(tasks, Deadline()).cost
    monkeypatch.setattr("ms_star_ros.sequencing.sequences.fits_subsets", lambda tasks: False)
    sequences = Sequences(tasks, deadline := Deadline(60))
    list(sequence_alone(sequence_exactly, sequences, deadline))
    assert sequences.cost == sequences.bound == by_subsets
