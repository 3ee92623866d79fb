"""What the fleet has been asked to do, and how much of it is done."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ms_star_ros.model.worlds import OccupancyGrid, Point
from ms_star_ros.ros.naming import FramedPlace


@dataclass(frozen=True, eq=False)
class Chart:
    """A grid and the frame that it lies in."""

    grid: OccupancyGrid
    frame: str

    def same_as(self, other: "Chart | None") -> bool:
        return other is not None and self.frame == other.frame and self.grid.same_as(other.grid)


@dataclass(frozen=True)
class PlaceList:
    """The contents of a `goals` or `destinations` message."""

    places: tuple[FramedPlace, ...]

    @cached_property
    def digest(self) -> str:
        """Tells a list that was sent again from a new one, even across a restart."""
        return hashlib.sha256(repr(self.places).encode()).hexdigest()[:16]

    def same_as(self, other: "PlaceList | None") -> bool:
        return other is not None and self.digest == other.digest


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


@dataclass(frozen=True)
class Crew:
    """The robots that a request named. Reports after the `since`-th supersede these poses."""

    robots: tuple[FramedPlace, ...]
    since: int


@dataclass(frozen=True, eq=False)
class Mission:
    """`crew` None means the fleet that reports, and `chart` None the subscribed map.

    The digests are those of the last lists that this mission has taken in or superseded.
    """

    goals: Goals | None = None
    destinations: tuple[FramedPlace, ...] = ()
    crew: Crew | None = None
    unavailable: tuple[str, ...] = ()
    chart: Chart | None = None
    goals_digest: str = ""
    destinations_digest: str = ""


@dataclass
class Wishes:
    """The latest from the topics `goals`, `destinations` and `clicked_point`.

    They stay here until they make a valid mission, so a bad list cannot spoil the current one.
    """

    goals: PlaceList | None = None
    destinations: PlaceList | None = None
    clicks: list[FramedPlace] = field(default_factory=list)

    def applied_to(self, mission: Mission) -> Mission:
        """The very same mission if there is nothing new."""
        if self.goals and self.goals.digest != mission.goals_digest:
            goals = (mission.goals or Goals()).replaced_by(self.goals.places)
            mission = replace(mission, goals=goals, goals_digest=self.goals.digest)
        if self.destinations and self.destinations.digest != mission.destinations_digest:
            places, digest = self.destinations.places, self.destinations.digest
            mission = replace(mission, destinations=places, destinations_digest=digest)
        if self.clicks:
            listed = mission.goals.all if mission.goals else ()
            mission = replace(mission, goals=Goals([*listed, *map(Goal, self.clicks)]))
        return mission

    def superseded_by(self, mission: Mission) -> Mission:
        """The mission, marked so that the lists heard so far no longer count as new."""
        self.clicks = []
        if self.goals:
            mission = replace(mission, goals_digest=self.goals.digest)
        if self.destinations:
            mission = replace(mission, destinations_digest=self.destinations.digest)
        return mission
