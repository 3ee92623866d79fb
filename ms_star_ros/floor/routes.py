"""The points that each robot is to drive through, from its own position to its destination."""

import cmath
import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ms_star_ros.floor.lattice import Lattice
from ms_star_ros.floor.placement import Anchor, Placement
from ms_star_ros.graph.visits import Tour
from ms_star_ros.model.problem import Problem

FIRST_TURN, LAST_TURN = -1.0, math.inf


class Stop(NamedTuple):
    """A point on a route. Robots go to their stops in the order of `turn`, where they can.

    A pinned stop may be neither skipped nor moved. An optional one is skipped if it is in
    anybody's way. `heading` is a yaw in the map's frame.
    """

    point: complex
    turn: float
    pinned: bool = False
    goal: int | None = None
    destination: int | None = None
    heading: float | None = None
    optional: bool = False


def stops_along(way: Sequence[complex], turn: float, longest: float) -> list[Stop]:
    """The stops after the first point of a way, at most `longest` apart."""
    stops = []
    for start, end in pairwise(way):
        pieces = math.ceil(abs(end - start) / longest - 1e-9)
        stops += [Stop(start + (end - start) * i / pieces, turn) for i in range(1, pieces)]
        stops.append(Stop(end, turn))
    return stops


class RouteMaker:
    """With `approaches`, a place with a heading is approached along it, where there is room."""

    def __init__(
        self, problem: Problem, lattice: Lattice, placement: Placement, *, approaches: bool
    ) -> None:
        self._problem = problem
        self._lattice = lattice
        self._placement = placement
        self._approaches = approaches

    def route(self, robot: int, tour: Tour) -> list[Stop]:
        start = self._placement.starts[robot]
        stops = self._stops(start.leg, FIRST_TURN)
        last_anchor = start
        for step, vertex in enumerate(tour.path):
            if step and vertex != tour.path[step - 1]:
                way = self._lattice.way_along(tour.path[step - 1 : step + 1])
                stops += self._stops([stops[-1].point, *way], step)
            for goal, anchor in self._goals_at(tour.goals_at.get(step, []), stops):
                heading = self._problem.goals[goal].heading
                stops += self._arrive(anchor, heading, step + 0.5, start.point)
                stops[-1] = stops[-1]._replace(goal=goal)
                stops += self._stops(anchor.leg, step + 0.5)
                last_anchor = anchor
        if tour.destination is not None:
            end = self._placement.destinations[tour.destination]
            assert end is not None
            heading = self._problem.destinations[tour.destination].heading
            stops += self._arrive(end, heading, LAST_TURN, start.point)
            stops[-1] = stops[-1]._replace(destination=tour.destination)
        elif last_anchor.vertex == tour.path[-1]:
            # Going back lets the straightening drop the trip to the vertex altogether.
            back = self._stops(last_anchor.leg[::-1], LAST_TURN)
            stops += [stop._replace(optional=True) for stop in back]
        return stops

    def _goals_at(self, goals: list[int], stops: list[Stop]) -> Iterator[tuple[int, Anchor]]:
        """The goals that share a vertex, each next one nearest to where the robot comes from."""
        anchors = {goal: anchor for goal in goals if (anchor := self._placement.goals[goal])}
        here = stops[-2].point if len(stops) > 1 else stops[-1].point
        while anchors:
            goal = min((abs(anchor.point - here), goal) for goal, anchor in anchors.items())[1]
            here = anchors[goal].point
            yield goal, anchors.pop(goal)

    def _arrive(
        self, place: Anchor, heading: float | None, turn: float, start: complex
    ) -> list[Stop]:
        stops = self._stops(place.leg[::-1], turn)
        # A robot that is nearly there turns on the spot, or each replan would send it back.
        if (
            heading is not None
            and self._approaches
            and abs(start - place.point) > 1.5 * self._lattice.pitch
        ):
            stops += self._approach(place.point, heading, turn)
        stops[-1] = stops[-1]._replace(pinned=True, heading=heading)
        return stops

    def _approach(self, point: complex, heading: float, turn: float) -> list[Stop]:
        """Back off from a point and come in again. The straightening drops the first arrival."""
        obstacles = self._lattice.obstacles
        backward = cmath.rect(-self._lattice.pitch, heading - obstacles.grid.origin[2])
        for part in (1, 0.5, 0.25):
            if obstacles.clearance.is_clear(point + part * backward, point):
                return [Stop(point + part * backward, turn, pinned=True), Stop(point, turn)]
        return []

    def _stops(self, way: Sequence[complex], turn: float) -> list[Stop]:
        return stops_along(way, turn, self._lattice.pitch)
