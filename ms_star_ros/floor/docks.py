"""Gives the places where robots end room and vertices of their own."""

import cmath
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from ms_star_ros import _native
from ms_star_ros.floor.anchoring import Anchoring
from ms_star_ros.floor.lattice import Lattice
from ms_star_ros.floor.parking import park
from ms_star_ros.floor.spots import TOUCH
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.model.problem import Problem
from ms_star_ros.model.worlds import Floor


class Docks:
    """`points` and `vertices` go by the problem's ends. Ends that coincide share theirs.

    An end has no point if no robot fits within the tolerance, two radii from the other ends, or
    if it is in a closed zone.
    """

    def __init__(
        self, problem: Problem, lattice: Lattice, anchoring: Anchoring, deadline: Deadline
    ) -> None:
        assert isinstance(problem.world, Floor)
        closed_zones = problem.world.closed_zones_at([end.point for end in problem.ends])
        wanted = lattice.obstacles.to_cells([end.point for end in problem.ends]).tolist()
        rights: dict[complex, frozenset[int] | None] = {}
        for point, end in zip(wanted, problem.ends, strict=True):
            known, own = rights.get(point, frozenset()), problem.rights(end)
            rights[point] = None if known is None or own is None else known | own
        for point, zone in zip(wanted, closed_zones, strict=True):
            if zone:
                rights.pop(point, None)
        spots = _spread(rights, lattice, anchoring)
        # As if a robot stood on each.
        parking = park(lattice, list(spots.values()), deadline)
        numbers = {point: number for number, point in enumerate(spots)}
        self._numbers = [numbers.get(point) for point in wanted]
        self._moves = parking.moves
        self.points = [spots.get(point) for point in wanted]
        self.vertices = [None if i is None else parking.vertices[i] for i in self._numbers]

    def undocking(self, ends: Sequence[int | None]) -> list[_native.Move]:
        """The moves from these ends, one for each robot, to their vertices."""
        robots = {self._numbers[end]: robot for robot, end in enumerate(ends) if end is not None}
        return [
            _native.Move(robots[move.robot], move.origin, move.target)
            for move in self._moves
            if move.robot in robots
        ]


def _spread(
    rights: dict[complex, frozenset[int] | None], lattice: Lattice, anchoring: Anchoring
) -> dict[complex, complex]:
    """A spot for each point, two radii apart.

    Of those that fit and clash, the ones with the fewest clashes stay. The others move, unless
    any robot may take any end and their part of the floor has enough without them.
    """
    obstacles, components = lattice.obstacles, lattice.drivable.components
    apart, wanted = 2 * obstacles.radius - TOUCH, list(rights)
    points = np.array(wanted)
    clashes = [np.count_nonzero(abs(points - point) < apart) for point in wanted]
    order = sorted(range(len(wanted)), key=lambda i: (rights[wanted[i]] is None, clashes[i], i))
    fitting = [
        i for i in order if obstacles.clearance.fits(wanted[i]) and lattice.attach(wanted[i])
    ]
    taken = np.full(len(wanted), np.inf, dtype=complex)
    shortage = Counter(anchoring.robot_components)

    def place(index: int, spots: Iterable[complex], *, only_if_short: bool = False) -> None:
        free = (spot for spot in spots if abs(taken - spot).min() >= apart)
        anchor = anchoring.anchor(free, rights[wanted[index]])
        if anchor and (shortage[components[anchor.vertex]] > 0 or not only_if_short):
            taken[index] = anchor.point
            shortage[components[anchor.vertex]] -= 1

    for index in fitting:
        place(index, [wanted[index]])
    for index in sorted(set(order).difference(fitting)):
        place(index, anchoring.spots(wanted[index]))
    are_alike = all(robots is None for robots in rights.values())
    for index in fitting:
        if np.isinf(taken[index]):
            place(index, anchoring.spots(wanted[index]), only_if_short=are_alike)
    spots = zip(wanted, taken.tolist(), strict=True)
    return {point: spot for point, spot in spots if not cmath.isinf(spot)}
