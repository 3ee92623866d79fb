"""The subscribed map and mask, and which poses make sense on them."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ms_star_ros.mission.mission import Mission
from ms_star_ros.mission.naming import FramedGrid, FramedPlace, check_frame
from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.mission.site.fleet import Fleet
from ms_star_ros.mission.site.robot_marks import without_robots
from ms_star_ros.model.options import Options
from ms_star_ros.model.problem import format_position
from ms_star_ros.model.worlds import Point

ToFrame = Callable[[FramedPlace, str, str], FramedPlace]
"""Gives a place in a frame, or raises a ProblemError that calls it by the last argument."""

# Seconds by which a live map may lag behind the poses, and metres between the points of a trail.
_MAP_LAG, _TRAIL_STEP = 2.0, 0.05
# A robot that was hemmed in is tried again once it has moved these metres, or on a map that comes
# these seconds later.
_FREEING_MOVE, _FREEING_TIME = 0.1, 10.0


def refuse_other_frames(place: FramedPlace, frame: str, what: str) -> FramedPlace:
    check_frame(place.frame, frame, what)
    return place


class Site:
    """`map` is the subscribed one, less the robots' own marks."""

    def __init__(self, robot_names: Sequence[str] = ()) -> None:
        self.map: FramedGrid | None = None
        self.keepout: FramedGrid | None = None
        self.fleet = Fleet(robot_names)
        self.to_frame: ToFrame = refuse_other_frames
        self.hemmed_in: dict[str, tuple[Point, str, float]] = {}  # where, why, and since when
        self._heard_map: FramedGrid | None = None
        self._earlier_map: FramedGrid | None = None
        self._trails: dict[str, deque[tuple[float, Point]]] = {}

    def map_of(self, mission: Mission) -> FramedGrid | None:
        return mission.map or self.map

    def hear_map(self, heard: FramedGrid, settings: PlannerSettings, now: float) -> bool:
        """Returns whether it differs from the last."""
        if heard.same_as(self._heard_map):
            return False
        same_frame = self.map is not None and self.map.frame == heard.frame
        self._heard_map, self._earlier_map = heard, self.map if same_frame else None
        self.erase_robots(settings, now)
        self.hemmed_in = {n: at for n, at in self.hemmed_in.items() if now - at[2] < _FREEING_TIME}
        return True

    def note_position(self, robot: FramedPlace, now: float) -> None:
        """Only for a pose that is believed."""
        trail = self._trails.setdefault(robot.name, deque())
        if not trail or math.dist(trail[-1][1], robot.point) > _TRAIL_STEP:
            if trail and math.dist(trail[-1][1], robot.point) > 1:
                trail.clear()
            trail.append((now, robot.point))
            _shorten(trail, now)

    def erase_robots(self, settings: PlannerSettings, now: float) -> None:
        """From the last map that was heard. To be called again when a new robot reports."""
        if (heard := self._heard_map) is None:
            return
        # Whatever stands where a robot has left the fleet is an obstacle, be it that robot.
        self._trails = {
            name: self._trails[name] for name in self.fleet.names if name in self._trails
        }
        for trail in self._trails.values():
            _shorten(trail, now)
        grid = without_robots(
            heard.grid,
            self._earlier_map.grid if self._earlier_map else None,
            [[point for _, point in trail] for trail in self._trails.values()],
            settings.robot_radius,
            settings.options.occupied_threshold,
        )
        self.map = FramedGrid(grid, heard.frame)

    def locate(
        self, places: Sequence[FramedPlace], role: str, mission: Mission
    ) -> tuple[FramedPlace, ...]:
        """The places in the map's frame, if there is a map. Raises ProblemError."""
        if (floor_map := self.map_of(mission)) is None:
            return tuple(places)

        def moved(place: FramedPlace, what: str) -> FramedPlace:
            stops = [FramedPlace(**{**vars(stop), "frame": place.frame}) for stop in place.then]
            then = tuple(self.to_frame(stop, floor_map.frame, what) for stop in stops)
            first = self.to_frame(replace(place, then=()), floor_map.frame, what)
            return replace(first, then=then)

        return tuple(moved(at, f"{role} {at.name or index}") for index, at in enumerate(places))

    def missing(self, mission: Mission, *, goals_heard: bool = False) -> list[str]:
        """What must still arrive before this mission can be planned."""
        missing = [] if self.map_of(mission) else ["a map"]
        if not mission.robots and not self.fleet.is_known:
            missing.append("robots")
        known = {*self.fleet.poses(mission), *mission.unavailable}
        if silent := [name for name in self.fleet.members(mission) if name not in known]:
            missing.append(f"the pose of {', '.join(silent)}")
        return missing if goals_heard or mission.goals is not None else [*missing, "goals"]

    def misplaced(self, mission: Mission, settings: PlannerSettings) -> dict[str, str]:
        """The robots whose poses make no sense, each with words to follow its name."""
        floor_map, poses = self.map_of(mission), self.fleet.poses(mission)
        in_service = set(poses).difference(mission.unavailable)
        names = [name for name in self.fleet.members(mission) if name in in_service]
        if floor_map is None or not names:
            return {}
        names = self.fleet.most_trusted_first(names)
        grid, faults = floor_map.grid, {}
        points = np.array([complex(*poses[name].point) for name in names])
        cells = grid.to_cells([poses[name].point for name in names])
        for index, (name, (x, y)) in enumerate(zip(names, cells, strict=True)):
            point, trap = poses[name].point, self.hemmed_in.get(name)
            overlaps = np.flatnonzero(abs(points[:index] - points[index]) < settings.robot_radius)
            if not (0 <= x < grid.values.shape[1] and 0 <= y < grid.values.shape[0]):
                faults[name] = f"at {format_position(point)} is off the map"
            elif overlaps.size:
                faults[name] = f"at {format_position(point)} is on robot {names[overlaps[0]]}"
            elif _is_in_a_wall(grid.values, int(x), int(y), settings.options):
                faults[name] = f"at {format_position(point)} is in a wall"
            elif trap and math.dist(trap[0], point) < _FREEING_MOVE:
                faults[name] = trap[1]
            if name in faults:
                points[index] = np.inf
        return faults


def _is_in_a_wall(values: NDArray[np.int8], x: int, y: int, options: Options) -> bool:
    """A value short of 100 may be a costmap's cost. What it leaves in doubt, the solver finds."""
    threshold = options.occupied_threshold if options.map_kind == "occupancy" else 100
    return bool(values[y, x] >= threshold)


def _shorten(trail: deque[tuple[float, Point]], now: float) -> None:
    """A robot was at a point until the time of the next."""
    while len(trail) > 1 and now - trail[1][0] > _MAP_LAG:
        trail.popleft()
