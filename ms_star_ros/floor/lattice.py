"""The graph of a floor. It depends on no mission, so replanning can keep it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ms_star_ros import _native
from ms_star_ros.floor.obstacles import Obstacles
from ms_star_ros.graph.graph import Graph, Path
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.model.options import Options
from ms_star_ros.model.worlds import Floor

# A tiny robot on a huge map gets a wider pitch. Its narrow ways stay open all the same.
_MOST_VERTICES = 2_000_000
# In pitches: as far as the corners of the square that a point lies in.
_NEAR = 1.42
# Metres that a robot goes round to avoid the widest of pinches.
_LONGEST_DETOUR = 10
_MOST_HOPS = 60

Edge = tuple[int, int]
"""Two vertices, the lower first."""


class Anchor(NamedTuple):
    """`leg` leads from a point where a robot fits to a vertex."""

    vertex: int
    leg: list[complex]

    @property
    def point(self) -> complex:
        return self.leg[0]


class Lattice:
    """Every edge costs one step, though one that bends through a door is somewhat longer.

    `shift` moves the lattice's lines along each axis by that share of the pitch. With
    `avoids_bottlenecks`, a gap with less than half the margin has no edge if a wider way is near.
    """

    def __init__(
        self,
        obstacles: Obstacles,
        deadline: Deadline,
        shift: complex = 0j,
        *,
        avoids_bottlenecks: bool = True,
        threads: int = 1,
    ) -> None:
        self.obstacles = obstacles
        self.avoids_bottlenecks = avoids_bottlenecks
        self._wide_enough = _native.PINCH * obstacles.margin if avoids_bottlenecks else 0
        least_pitch = max(
            2 * obstacles.radius, math.sqrt(obstacles.grid.values.size / _MOST_VERTICES), 1
        )
        half_cells = math.ceil(2 * least_pitch - 1e-9)
        self.pitch = half_cells / 2
        across, up = int(shift.real * half_cells), int(shift.imag * half_cells)
        self.native = _native.Lattice(obstacles.clearance, half_cells, across, up)
        self.graph: Graph
        self._closed: set[Edge]
        self._lay_out(None, threads, deadline)
        self._searched = self.graph

    def update(self, floor: Floor, options: Options, deadline: Deadline) -> None:
        """Redo what has changed on a floor that the obstacles `can_read`.

        If the deadline stops this, the lattice is of no more use.
        """
        if changes := self.obstacles.read(floor, options):
            self._lay_out(changes, options.threads, deadline)

    def graph_to_search(self, closed: set[Edge]) -> Graph:
        """The graph less these edges. It takes over the distances of the last one."""
        if closed != self._closed:
            ends = self._ends.reshape(-1, 2)
            touched = np.flatnonzero(np.isin(ends[:, 0], list(closed)))
            gone = [row for row in touched if (min(ends[row]), max(ends[row])) in closed]
            self._closed = closed
            self._narrowed = Graph(self.graph.size, np.delete(ends, gone, axis=0))
        if self._narrowed is not self._searched:
            self._narrowed.distances.take_over(self._searched.distances)
            self._searched = self._narrowed
        return self._searched

    def crowd(self, points: list[complex]) -> _native.Crowd:
        return _native.Crowd(self.obstacles.clearance, self.pitch, points)

    def attach(self, point: complex) -> Anchor | None:
        """From a point where a robot fits to a near vertex, if possible not through a pinch."""
        width_of, enough = self.obstacles.clearance.width_of, self._wide_enough
        if near := self.in_sight(point):
            here = width_of([point, point], enough)
            return next((own for own in near if width_of(own.leg, enough) >= here), near[0])
        vertex, way = self.native.attach(point)
        return None if vertex < 0 else Anchor(vertex, way)

    def in_sight(self, point: complex) -> list[Anchor]:
        """To the near vertices that a straight leg leads to, nearest first.

        A vertex in a sliver may be in sight and yet have no edge, so only the largest part of the
        graph counts.
        """
        near = self.native.vertices_near(point, _NEAR * self.pitch)
        anchors = [
            Anchor(vertex, [point, at])
            for vertex, at in zip(near, self.points[near].tolist(), strict=True)
            if self.obstacles.clearance.is_clear(point, at)
        ]
        components = self.graph.components
        parts = {components[anchor.vertex] for anchor in anchors}
        if len(parts) < 2:
            return anchors
        largest = max(sorted(parts), key=lambda part: np.count_nonzero(components == part))
        return [anchor for anchor in anchors if components[anchor.vertex] == largest]

    def way_along(self, path: Path) -> list[complex]:
        """The vertices and the corners of a path that has no waits."""
        return self.native.way_along(path)

    def ways_from(self, point: complex) -> Iterator[Anchor]:
        """To each vertex that can be reached from a point, fewest edges first."""
        if attached := self.attach(point):
            first, leg = attached
            queue, seen = [[first]], {first}
            for path in queue:
                yield Anchor(path[-1], leg + self.way_along(path)[1:])
                onward = [vertex for vertex in self.graph.steps(path[-1]) if vertex not in seen]
                seen.update(onward)
                queue += [[*path, vertex] for vertex in onward]

    def _lay_out(self, changes: list[_native.Box] | None, threads: int, deadline: Deadline) -> None:
        self.native.update(changes, threads, deadline.check)
        hops = _LONGEST_DETOUR / (self.pitch * self.obstacles.grid.resolution)
        self.points = self.native.points()
        self._ends = self.native.ends(self._wide_enough, min(round(hops), _MOST_HOPS), threads)
        deadline.check()
        self.graph = self._narrowed = Graph(len(self.points), self._ends)
        self._closed = set()
