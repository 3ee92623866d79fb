"""Places on a page for vertices that have no coordinates."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra

from ms_star_ros.model.worlds import EdgeList

_PIVOTS = 30
_MOST_VERTICES_TO_RELAX = 300
_RELAXATION_STEPS = 100


class GraphLayout:
    """`points[index[name]]` is where a vertex goes. Neighbours lie about one unit apart."""

    def __init__(self, world: EdgeList) -> None:
        self.index = {name: number for number, name in enumerate(world.vertices)}
        ways = *world.edges, *world.arcs
        self.edges = np.array([[self.index[end] for end in way[:2]] for way in ways])
        count = len(self.index)
        adjacency = csr_matrix((np.ones(len(self.edges)), tuple(self.edges.T)), (count, count))
        _, component = connected_components(adjacency, directed=False)
        order = np.argsort(component, kind="stable")
        groups = np.split(order, np.cumsum(np.bincount(component))[:-1])
        adjacency = adjacency[order][:, order]
        ends = np.cumsum([len(group) for group in groups])
        shapes = [
            _lay_out(adjacency[end - len(group) : end, end - len(group) : end])
            for group, end in zip(groups, ends, strict=True)
        ]
        self.points = np.empty((count, 2))
        self.points[order] = np.concatenate(_in_rows(shapes))


def _lay_out(adjacency: csr_matrix) -> NDArray[np.float64]:
    """Multidimensional scaling of the hop counts to a few far-apart vertices."""
    count = adjacency.shape[0]
    if count == 2:
        return np.array([[0.0, 0.0], [1.0, 0.0]])
    hops = [dijkstra(adjacency, directed=False, unweighted=True, indices=0)]
    while len(hops) < min(count, _PIVOTS):
        farthest = np.min(hops, axis=0).argmax()
        hops.append(dijkstra(adjacency, directed=False, unweighted=True, indices=farthest))
    squares = np.square(hops).T
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    axes, weights, _ = np.linalg.svd(centred, full_matrices=False)
    points: NDArray[np.float64] = axes[:, :2] * np.sqrt(weights[:2])
    points *= np.max(hops) / np.ptp(points, axis=0).max()
    return _relax(points, adjacency) if count <= _MOST_VERTICES_TO_RELAX else points


def _relax(points: NDArray[np.float64], adjacency: csr_matrix) -> NDArray[np.float64]:
    """Stress majorisation, which parts the vertices that scaling puts on one spot."""
    wanted = dijkstra(adjacency, directed=False, unweighted=True)
    np.fill_diagonal(wanted, np.inf)
    weights = wanted**-2
    solver = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, 1e-10, hermitian=True)
    points = points + np.random.default_rng(0).normal(0, 0.01, points.shape)
    for _ in range(_RELAXATION_STEPS):
        apart = np.linalg.norm(points[:, None] - points, axis=2)
        pull = 1 / (wanted * np.maximum(apart, 1e-9))
        points = solver @ (pull.sum(axis=1, keepdims=True) * points - pull @ points)
    return points


def _in_rows(shapes: list[NDArray[np.float64]]) -> list[NDArray[np.float64]]:
    """Set components side by side, like words on a page."""
    sizes = [np.ptp(shape, axis=0) + 1 for shape in shapes]
    page_width = 1.5 * math.sqrt(sum(width * height for width, height in sizes))
    placed, x, y, row_height = [], 0.0, 0.0, 0.0
    for shape, (width, height) in zip(shapes, sizes, strict=True):
        if x > page_width:
            x, y, row_height = 0.0, y + row_height, 0.0
        placed.append(shape - shape.min(axis=0) + (x, y))
        x, row_height = x + width, max(row_height, height)
    return placed
