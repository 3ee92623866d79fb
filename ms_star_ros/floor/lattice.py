"""The graph of a floor. It depends on no mission, so replanning can keep it."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ms_star_ros import _native
from ms_star_ros.floor.obstacles import Obstacles
from ms_star_ros.floor.rules import DrivingRules, Edges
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
# Vertices. A larger part with no way out is taken to be meant by the rules.
_TRAP = 20

Edge = tuple[int, int]
"""Two vertices, the lower first."""


class Anchor(NamedTuple):
    """`leg` leads from a point where a robot fits to a vertex."""

    vertex: int
    leg: list[complex]

    @property
    def point(self) -> complex:
        return self.leg[0]


def rules_for(floor: Floor, obstacles: Obstacles) -> DrivingRules:
    return DrivingRules(floor, _pitch(obstacles))


def _pitch(obstacles: Obstacles) -> float:
    """In cells, to the half."""
    least = max(2 * obstacles.radius, math.sqrt(obstacles.grid.values.size / _MOST_VERTICES), 1)
    return math.ceil(2 * least - 1e-9) / 2


class Lattice:
    """Every edge costs one step, though one that bends through a door is somewhat longer.

    `shift` moves the lattice's lines along each axis by that share of the pitch. With
    `avoids_bottlenecks`, a gap with less than half the margin has no edge if a wider way is near.
    `graph` has the edges that a robot fits along, and `drivable` those that the `rules` allow.
    """

    def __init__(
        self,
        obstacles: Obstacles,
        deadline: Deadline,
        shift: complex = 0j,
        *,
        rules: DrivingRules | None = None,
        avoids_bottlenecks: bool = True,
        threads: int = 1,
    ) -> None:
        self.obstacles, self.rules = obstacles, rules or rules_for(Floor(obstacles.grid), obstacles)
        self.avoids_bottlenecks = avoids_bottlenecks
        self._wide_enough = _native.PINCH * obstacles.margin if avoids_bottlenecks else 0
        self.pitch = _pitch(obstacles)
        half_cells = round(2 * self.pitch)
        across, up = int(shift.real * half_cells), int(shift.imag * half_cells)
        self.native = _native.Lattice(obstacles.clearance, half_cells, across, up)
        self.graph: Graph
        self._searched: list[Graph] = []
        self._searched_for: object = None
        self._lay_out(None, threads, deadline)
        self._apply_rules()

    def update(self, floor: Floor, options: Options, deadline: Deadline) -> None:
        """Redo what has changed on a floor that the obstacles `can_read`.

        If the deadline stops this, the lattice is of no more use.
        """
        changes, rules = self.obstacles.read(floor, options), self.rules
        self.rules = rules if rules.are_those_of(floor) else rules_for(floor, self.obstacles)
        if changes:
            self._lay_out(changes, options.threads, deadline)
        if changes or self.rules is not rules:
            self._apply_rules()

    def graphs_to_search(self, closed: set[Edge], speeds: Sequence[float]) -> list[Graph]:
        """One for each of the falling speeds, less these edges. They inherit distances."""
        if (closed, speeds) == self._searched_for:
            return self._searched
        edges = self._edges_without(closed) if closed else self._edges
        graphs, durations = [], np.ones(1)
        for speed in speeds:
            own = self.rules.durations(self.native, self.pitch, edges.ends, speed, speeds[0])
            durations = np.maximum(durations, own)  # rounding must not let a slower robot gain
            is_known = not closed and (durations == 1).all()
            graphs.append(self.drivable if is_known else edges.graph(self.graph.size, durations))
        if self._searched and graphs[0] is not self._searched[0]:
            graphs[0].distances.take_over(self._searched[0].distances)
        self._searched, self._searched_for = graphs, (closed, speeds)
        return graphs

    def crowd(self, points: list[complex]) -> _native.Crowd:
        return _native.Crowd(self.obstacles.clearance, self.rules.native, self.pitch, points)

    def attach(self, point: complex) -> Anchor | None:
        """From a point where a robot fits to a near vertex, if possible not through a pinch."""
        width_of, enough = self.obstacles.clearance.width_of, self._wide_enough
        if near := self.in_sight(point):
            here = width_of([point, point], enough)
            return next((own for own in near if width_of(own.leg, enough) >= here), near[0])
        vertex, way = self.native.attach(point, self.rules.native)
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
            if not self.rules.has_directions or self.rules.native.allows_leg(point, at)
        ]
        components = self.drivable.components
        parts = {components[anchor.vertex] for anchor in anchors}
        if len(parts) < 2:
            return anchors
        largest = max(sorted(parts), key=lambda part: np.count_nonzero(components == part))
        return [anchor for anchor in anchors if components[anchor.vertex] == largest]

    def is_in_a_trap(self, point: complex) -> bool:
        """Whether the rules keep a robot there off the lattice, or on a few of its vertices."""
        if not self.rules.has_directions:
            return False
        if not (anchor := self.attach(point)):
            return True
        parts = [graph.components for graph in (self.drivable, self.graph)]
        ruled, walled = (int(np.count_nonzero(own == own[anchor.vertex])) for own in parts)
        return ruled < min(walled, _TRAP) and parts[0][anchor.vertex] not in self.drivable.exits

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
                onward = [vertex for vertex in self.drivable.steps(path[-1]) if vertex not in seen]
                seen.update(onward)
                queue += [[*path, vertex] for vertex in onward]

    def _lay_out(self, changes: list[_native.Box] | None, threads: int, deadline: Deadline) -> None:
        self.native.update(changes, threads, deadline.check)
        hops = _LONGEST_DETOUR / (self.pitch * self.obstacles.grid.resolution)
        self.points = self.native.points()
        ends = self.native.ends(self._wide_enough, min(round(hops), _MOST_HOPS), threads)
        deadline.check()
        self._ends = ends.reshape(-1, 2)
        self.graph = Graph(len(self.points), ends)

    def _apply_rules(self) -> None:
        self._edges, self._searched_for = self._edges_without(set()), None
        self.drivable = (
            self._edges.graph(self.graph.size) if self._edges.is_directed else self.graph
        )

    def _edges_without(self, closed: set[Edge]) -> Edges:
        ends = self._ends
        if closed:
            touched = np.flatnonzero(np.isin(ends[:, 0], list(closed)))
            gone = [row for row in touched if (min(ends[row]), max(ends[row])) in closed]
            ends = np.delete(ends, gone, axis=0)
        return self.rules.directed(self.native, ends) if self.rules.has_directions else Edges(ends)
