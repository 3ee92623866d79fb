import numpy as np
import pytest
from scipy.spatial.distance import pdist

from ms_star_ros.drawing.graph_layout import GraphLayout
from ms_star_ros.model.worlds import EdgeList

GRAPHS = {
    "one edge": [(0, 1)],
    "parallel edges": [(0, 1), (1, 0), (1, 2)],
    "star": [(0, leaf) for leaf in range(1, 9)],
    "clique": [(one, other) for one in range(6) for other in range(one)],
    "islands": [(n, n + 1) for n in range(40) if n % 3],
    "large grid": [(n, n + 20) for n in range(380)] + [(n - 1, n) for n in range(400) if n % 20],
}


@pytest.mark.parametrize("graph", GRAPHS)
def test_vertices_lie_apart_and_neighbours_near(graph):
    layout = GraphLayout(EdgeList(tuple((str(one), str(other), 0) for one, other in GRAPHS[graph])))
    one, other = layout.points[layout.edges.T]
    assert pdist(layout.points).min() > 0.3
    assert np.linalg.norm(one - other, axis=1).max() < 3
