"""Makes the search see that a robot at a stop blocks a passage which has several lanes.

The search has the robot on one vertex, and would send others past it on the next lane, where they
would wait out the stay. So there, all lanes are led through the stop's vertex.
"""

from collections import deque
from collections.abc import Iterable

from ms_star_ros import _native
from ms_star_ros.floor.lattice import Anchor, Edge, Lattice

# In pitches: how far round a stop the lanes are looked at.
_AROUND = 3.5


def closed_edges(lattice: Lattice, stops: Iterable[Anchor]) -> set[Edge]:
    """The edges to leave out. Vertices that are connected stay so."""
    closed: set[Edge] = set()
    apart = 2 * lattice.obstacles.radius
    for stop in stops:
        if lattice.obstacles.clearance.margins([stop.point], apart)[0] >= apart:
            continue
        near = set(lattice.native.vertices_near(stop.point, _AROUND * lattice.pitch))
        edges = {(u, v) for u in near for v in lattice.graph.steps(u) if u < v and v in near}
        edges -= closed
        touched = {
            edge for edge in edges if _distance(stop.leg, lattice.way_along([*edge])) < apart
        }
        if not _can_be_passed(lattice, stop, {vertex for edge in touched for vertex in edge}):
            closed |= _not_needed(stop.vertex, edges, touched)
    return closed


def _distance(leg: list[complex], way: list[complex]) -> float:
    return min(_native.distance_to_way(point, way) for point in leg)


def _can_be_passed(lattice: Lattice, stop: Anchor, vertices: set[int]) -> bool:
    """Whether a robot can get from each of the vertices that stay free to each other."""
    apart = 2 * lattice.obstacles.radius
    points = lattice.points[sorted(vertices)].tolist()
    free = [point for point in points if _native.distance_to_way(point, stop.leg) >= apart]
    if not free:
        return True
    crowd = lattice.crowd([stop.point, free[0]])
    crowd.follow(0, stop.leg)
    crowd.reserve_since(0)
    return all(crowd.go_round(1, point, False) for point in free[1:])


def _not_needed(root: int, edges: set[Edge], touched: set[Edge]) -> set[Edge]:
    """The touched edges less those of a tree from the root that has as few of them as can be."""
    neighbours: dict[int, list[tuple[int, Edge]]] = {}
    for edge in sorted(edges):
        for one, other in (edge, edge[::-1]):
            neighbours.setdefault(one, []).append((other, edge))
    reached: dict[int, Edge | None] = {}
    queue: deque[tuple[int, Edge | None]] = deque([(root, None)])
    while queue:
        vertex, by = queue.popleft()
        if vertex not in reached:
            reached[vertex] = by
            for other, edge in neighbours.get(vertex, ()):
                (queue.append if edge in touched else queue.appendleft)((other, edge))
    spare = touched.difference(reached.values())
    return {edge for edge in spare if edge[0] in reached and root not in edge}
