"""The graph of a floor. It depends on no mission, so replanning can keep it."""

import math
from collections.abc import Iterator

from ms_star_ros import _native
from ms_star_ros.floor.obstacles import Obstacles
from ms_star_ros.graph.graph import Graph, Path
from ms_star_ros.model.deadline import Deadline

# A tiny robot on a huge map gets a wider pitch. Its narrow ways stay open all the same.
_MOST_VERTICES = 2_000_000


class Lattice:
    """Every edge costs one step, though one that bends through a door is somewhat longer."""

    def __init__(self, obstacles: Obstacles, deadline: Deadline) -> None:
        self.obstacles = obstacles
        least_pitch = max(2 * obstacles.radius, math.sqrt(obstacles.walls.size / _MOST_VERTICES), 1)
        half_cells = math.ceil(2 * least_pitch - 1e-9)
        self.pitch = half_cells / 2
        self._native = _native.Lattice(obstacles.clearance, half_cells, deadline.check)
        self.points = self._native.points()
        deadline.check()
        self.graph = Graph(len(self.points), self._native.ends())

    def attach(self, point: complex) -> tuple[int, list[complex]] | None:
        """A vertex near a point where a robot fits, and the way from the point to it."""
        vertex, way = self._native.attach(point)
        return None if vertex < 0 else (vertex, way)

    def way_along(self, path: Path) -> list[complex]:
        """The vertices and the corners of a path that has no waits."""
        return self._native.way_along(path)

    def ways_from(self, point: complex) -> Iterator[tuple[int, list[complex]]]:
        """Each vertex that can be reached from a point, fewest edges first, and the way there."""
        if attached := self.attach(point):
            first, leg = attached
            queue, seen = [[first]], {first}
            for path in queue:
                yield path[-1], leg + self.way_along(path)[1:]
                onward = [vertex for vertex in self.graph.steps(path[-1]) if vertex not in seen]
                seen.update(onward)
                queue += [[*path, vertex] for vertex in onward]
