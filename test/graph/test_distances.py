"""Distances that are carried over to a changed graph are those of a new search."""

import random

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

from ms_star_ros.graph.graph import Graph
from ms_star_ros.model.deadline import Deadline

WIDTH = 12


def grid_edges(size):
    across = [(vertex, vertex + 1) for vertex in range(size - 1) if (vertex + 1) % WIDTH]
    return across + [(vertex, vertex + WIDTH) for vertex in range(size - WIDTH)]


def true_distances(size, edges, sources):
    matrix = coo_array((np.ones(len(edges)), np.array(edges).T), shape=(size, size))
    return shortest_path(matrix.tocsr(), directed=False, indices=sources)


@pytest.mark.parametrize("seed", range(10))
def test_repaired_distances_are_right_however_far_the_searches_had_got(seed):
    rng, size = random.Random(seed), 10 * WIDTH
    edges = {edge for edge in grid_edges(size) if rng.random() < 0.75}
    graph, sources, restarts = Graph(size, sorted(edges)), rng.sample(range(size), 8), 0
    for _ in range(40):
        if rng.random() < 0.2:
            graph.distances.keep_only([])
        targets = rng.sample(range(size), rng.choice([1, 1, 2, size]))
        some = rng.sample(sources, 6)
        truth = true_distances(size, sorted(edges), some)[:, targets]
        if np.isfinite(truth[0, 0]):
            path = graph.distances.path_through([(targets[0], 0), (some[0], 0)])
            assert len(path) - 1 == truth[0, 0]
        assert (graph.distance_table(some, targets, Deadline()) == truth).all()
        restarts += graph.distances.fields_started
        size += rng.randrange(2)
        edges ^= set(rng.sample(grid_edges(size), rng.randrange(8)))
        older, graph = graph, Graph(size, sorted(edges))
        graph.distances.take_over(older.distances)
    assert restarts < 0.5 * 40 * 6


def test_distances_are_not_carried_over_to_other_costs():
    older, newer = Graph(3, [(0, 1), (1, 2)]), Graph(3, [(0, 1), (1, 2)], [1, 5])
    older.distance_table([0], [2], Deadline())
    newer.distances.take_over(older.distances)
    assert newer.distance_table([0], [2], Deadline()) == 6
