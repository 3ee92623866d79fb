"""Finds the spot and the vertex for a goal's stop or a destination."""

from collections.abc import Iterable, Sequence

from ms_star_ros.floor.lattice import Anchor, Lattice
from ms_star_ros.floor.spots import spots_for_goal
from ms_star_ros.model.deadline import Deadline

_PITCHES_TO_A_VERTEX = 2


class Anchoring:
    """Places may move by `tolerance` cells. `starts` are the vertices of the robots."""

    def __init__(
        self, lattice: Lattice, starts: Sequence[int], tolerance: float, deadline: Deadline
    ) -> None:
        self._lattice = lattice
        self._tolerance = tolerance
        self._deadline = deadline
        self.robot_components: list[int] = lattice.drivable.components[list(starts)].tolist()

    def spots(self, point: complex) -> Iterable[complex]:
        self._deadline.check()
        return spots_for_goal(self._lattice.obstacles, point, self._tolerance)

    def anchor(self, spots: Iterable[complex], robots: frozenset[int] | None) -> Anchor | None:
        """The first spot that one of the robots can get to, or else the first."""
        graph, components = self._lattice.drivable, self.robot_components
        own = components if robots is None else (components[robot] for robot in robots)
        served, first = frozenset().union(*map(graph.onward, set(own))), None
        for anchor in filter(None, map(self._lattice.attach, spots)):
            if graph.components[anchor.vertex] in served:
                return anchor
            if first is None and not self._is_near(anchor.point, served):
                return anchor  # which spares a place that is shut off some hundred more tries
            first = first or anchor
        return first

    def _is_near(self, spot: complex, components: frozenset[int]) -> bool:
        """Whether the place's other spots may lie by a vertex of those components."""
        lattice = self._lattice
        near = lattice.native.vertices_near(
            spot, self._tolerance + _PITCHES_TO_A_VERTEX * lattice.pitch
        )
        return not components.isdisjoint(lattice.drivable.components[near].tolist())
