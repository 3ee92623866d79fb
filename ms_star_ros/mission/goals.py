"""The goals of a mission, and which of them are visited."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ms_star_ros.mission.naming import FramedPlace
from ms_star_ros.model.worlds import Point


@dataclass(eq=False)
class Goal:
    """Missions that grow out of one another share this object, and so share its visit."""

    place: FramedPlace
    visited: bool = False
    moved_to: Point | None = None


class Goals:
    def __init__(self, goals: Iterable[Goal] = ()) -> None:
        self.all = tuple(goals)
        self._points: NDArray[np.complex128] | None = None

    def unvisited(self) -> tuple[Goal, ...]:
        return tuple(goal for goal in self.all if not goal.visited)

    def replaced_by(self, places: Iterable[FramedPlace]) -> "Goals":
        """A goal that stays in the list stays visited."""
        known = {_identity(goal.place): goal for goal in self.all}
        return Goals(known.get(_identity(place), Goal(place)) for place in places)

    def note_move(self, goal: Goal, to: Point) -> None:
        """No robot fits at the goal itself, so reaching `to` visits it as well."""
        goal.moved_to = to
        self._points = None

    def visit(self, robots: Sequence[Point], tolerance: float) -> None:
        if self._points is None:
            pairs = [(goal.place.point, goal.moved_to or goal.place.point) for goal in self.all]
            self._points = np.array(pairs, np.float64).reshape(-1, 4).view(np.complex128)
        for robot in robots:
            near = np.abs(self._points - complex(*robot)) <= tolerance
            for index in np.flatnonzero(near.any(axis=1)):
                self.all[index].visited = True


def _identity(place: FramedPlace) -> object:
    # A heading that has been through a quaternion differs in its last digits.
    return place.position, None if place.heading is None else round(place.heading, 9)
