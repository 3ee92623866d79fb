"""Where a robot can stand for long without being in the way."""

from collections.abc import Iterator, Sequence

import numpy as np

from ms_star_ros.floor.lattice import Lattice
from ms_star_ros.graph.graph import Graph

# So many vertices are looked at. A way round a robot may have so many steps.
_MOST_VERTICES, _WAY_ROUND = 500, 4
# Pitches between a robot that stands and a place that others need.
_CLEARANCE = 2.5


def lay_bys(lattice: Lattice, start: int, busy: Sequence[complex]) -> Iterator[tuple[int, bool]]:
    """The vertices that are clear of the `busy` points, nearest first.

    With each comes whether it is by a wall, where others can get round it.
    """
    graph, points = lattice.drivable, np.array([*busy, np.inf])
    for vertex in _outward(graph, start, _MOST_VERTICES):
        first, *others = sorted(graph.steps(vertex).keys() - {vertex}) or [vertex]
        is_clear = abs(points - lattice.points[vertex]).min() > _CLEARANCE * lattice.pitch
        if is_clear and vertex not in graph.no_parking:
            yield vertex, len(others) < 3 and _are_near(graph, first, others, without=vertex)


def _are_near(graph: Graph, first: int, others: list[int], without: int) -> bool:
    reached = {first}
    for _ in range(_WAY_ROUND):
        reached = {step for vertex in reached for step in graph.steps(vertex)} - {without}
    return reached.issuperset(others)


def _outward(graph: Graph, start: int, most: int) -> Iterator[int]:
    queue, seen = [start], {start}
    for vertex in queue:
        yield vertex
        onward = sorted(graph.steps(vertex).keys() - seen) if len(queue) < most else []
        seen.update(onward)
        queue += onward
