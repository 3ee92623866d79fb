"""Routing gives a whole, conflict-free plan however far it roams from the shortest tours."""

import itertools

import pytest

from ms_star_ros.model.deadline import Deadline
from ms_star_ros.model.worlds import EdgeList
from ms_star_ros.search.incumbent import without_final_waits
from ms_star_ros.search.routing import Routing
from ms_star_ros.sequencing.sequences import Sequences
from ms_star_ros.sequencing.tasks import Tasks
from support.small_worlds import grid_problem, instance_of, problem


def routed(instance, method, effort, seed=1):
    tasks = Tasks.of(instance, Deadline())
    routing = Routing(tasks, Sequences(tasks, Deadline()).tours, Deadline(), seed)
    method(routing, effort)
    return [without_final_waits(path) for path in routing.solution().paths]


@pytest.mark.parametrize("method", [Routing.avoid, Routing.refine])
@pytest.mark.parametrize("seed", range(40))
def test_a_crowd_keeps_its_goals_and_never_collides(seed, method):
    instance = instance_of(grid_problem(seed, width=8, height=6, robots=14, goals=12))
    paths = routed(instance, method, effort=8)

    assert tuple(path[0] for path in paths) == instance.starts
    assert set(instance.goals) <= set(itertools.chain(*paths))
    if instance.destinations:
        assert {path[-1] for path in paths} <= set(instance.destinations)
    duration = max(map(len, paths))
    moments = zip(*(path + path[-1:] * (duration - len(path)) for path in paths), strict=True)
    for before, after in itertools.pairwise(moments):
        moves = {(one, other) for one, other in zip(before, after, strict=True) if one != other}
        assert len(set(after)) == len(after)
        assert all(other in instance.graph.steps(one) for one, other in moves)
        assert not any((other, one) in moves for one, other in moves)


@pytest.mark.parametrize("seed", range(10))
def test_refining_takes_longer_tours_to_spare_a_queue(seed):
    """Four robots queue at a door. If the last trades ends with a fifth, each drives one more."""
    ways = [(f"start{robot}", "door", f"end{robot}") for robot in range(4)]
    ways += [("start4", "a", "end4"), ("start3", "b", "c", "end4"), ("start4", "d", "e", "end3")]
    edges = tuple((*edge, 1) for way in ways for edge in itertools.pairwise(way))
    starts, ends = ([f"{kind}{robot}" for robot in range(5)] for kind in ("start", "end"))
    instance = instance_of(problem(EdgeList(edges, 1), starts, [], ends))

    assert instance.graph.cost_of(routed(instance, Routing.avoid, 256, seed)) == 10 + 1 + 2 + 3
    assert instance.graph.cost_of(routed(instance, Routing.refine, 256, seed)) == 12 + 1 + 2
