"""The subscribed map and mask, and the robots on them."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ms_star_ros.fleet.naming import FramedGrid, FramedPlace, check_frame
from ms_star_ros.fleet.robots import Fleet
from ms_star_ros.mission.mission import Mission
from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.mission.site.robot_marks import without_robots
from ms_star_ros.mission.site.robots import SiteRobot
from ms_star_ros.mission.site.zones import Zones
from ms_star_ros.model.problem import Place
from ms_star_ros.model.site import NO_SITE, SiteDescription

ToFrame = Callable[[FramedPlace, str, str], FramedPlace]
"""Gives a place in a frame, or raises a ProblemError that calls it by the last argument."""


def refuse_other_frames(place: FramedPlace, frame: str, what: str) -> FramedPlace:
    check_frame(place.frame, frame, what)
    return place


class Site:
    """`map` is the subscribed one, less the robots' own marks."""

    def __init__(
        self, robot_names: Sequence[str] = (), description: SiteDescription = NO_SITE
    ) -> None:
        self.description = description
        self.map: FramedGrid | None = None
        self.keepout: FramedGrid | None = None
        self.zones, self.speed_mask = Zones(description.zones), description.speed_mask
        self.fleet = Fleet(SiteRobot, robot_names)
        self.to_frame: ToFrame = refuse_other_frames
        self._received_map: FramedGrid | None = None
        self._earlier_map: FramedGrid | None = None

    def map_of(self, mission: Mission) -> FramedGrid | None:
        return mission.map or self.map

    def top_speed(self, settings: PlannerSettings) -> float:
        return max([settings.speed, *(at.speed or 0 for at in self.description.robots.values())])

    def members(self, mission: Mission) -> tuple[str, ...]:
        if mission.robots:
            return tuple(robot.name for robot in mission.robots.places)
        return self.fleet.listed or ()

    def known_robots(self, mission: Mission) -> dict[str, Place]:
        """Only their names and equipment count."""
        names = (*self.fleet, *self.members(mission))
        return {at: self.description.equipped(Place((0, 0), at)) for at in names}

    def receive_map(self, received: FramedGrid, settings: PlannerSettings, now: float) -> bool:
        """Returns whether it differs from the last."""
        if received.same_as(self._received_map):
            return False
        same_frame = self.map is not None and self.map.frame == received.frame
        self._received_map, self._earlier_map = received, self.map if same_frame else None
        self.erase_robots(settings, now)
        return True

    def erase_robots(self, settings: PlannerSettings, now: float) -> None:
        """From the last map that came. What stands where a robot has left the fleet stays."""
        if (received := self._received_map) is None:
            return
        trails = (
            self.fleet[name].trail(now) for name in self.fleet.listed or () if name in self.fleet
        )
        grid = without_robots(
            received.grid,
            self._earlier_map.grid if self._earlier_map else None,
            [trail for trail in trails if trail],
            settings.robot_radius,
            settings.options.occupied_threshold,
        )
        if not (erased := FramedGrid(grid, received.frame)).same_as(self.map):
            self.map = erased

    def locate(
        self, places: Sequence[FramedPlace], role: str, mission: Mission
    ) -> tuple[FramedPlace, ...]:
        """The places in the map's frame, if there is a map. Raises ProblemError."""
        if (floor_map := self.map_of(mission)) is None:
            return tuple(places)

        def moved(place: FramedPlace, what: str) -> FramedPlace:
            stops = [FramedPlace(**{"frame": place.frame, **vars(stop)}) for stop in place.then]
            then = tuple(self.to_frame(stop, floor_map.frame, what) for stop in stops)
            first = self.to_frame(replace(place, then=()), floor_map.frame, what)
            return replace(first, then=then)

        return tuple(moved(at, f"{role} {at.name or index}") for index, at in enumerate(places))

    def missing(self, mission: Mission, *, has_goals: bool = False) -> list[str]:
        """What must still arrive before this mission can be planned."""
        missing = [] if self.map_of(mission) else ["a map"]
        if not mission.robots and self.fleet.listed is None:
            missing.append("robots")
        listed = (self.fleet.record(name) for name in self.members(mission) if not mission.robots)
        if awaited := [at.name for at in listed if not (at.is_located or at.causes)]:
            missing.append(f"the pose of {', '.join(awaited)}")
        return missing if has_goals or mission.goals is not None else [*missing, "goals"]
