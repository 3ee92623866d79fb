"""Says why a robot or a place is of no use, and whether that is true of the floor itself."""

import math
from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, auto
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ms_star_ros.floor.lattice import Lattice
from ms_star_ros.floor.obstacles import LEAST_RADIUS, Obstacles
from ms_star_ros.floor.placement import Placement, StuckError
from ms_star_ros.floor.rules import Edges
from ms_star_ros.floor.spots import TOUCH, spots_for_goal
from ms_star_ros.model.deadline import Deadline, StoppedError
from ms_star_ros.model.errors import Fault
from ms_star_ros.model.options import Options
from ms_star_ros.model.problem import Problem, format_position
from ms_star_ros.model.worlds import UNKNOWN, Floor, Point

_SHRINK = 0.4
"""Every point is within 0.36 cells of the fine grid. So wherever a robot can go at all, one that
is this many cells smaller in radius can go on the lattice."""

_UNKNOWN_SPACE = "unknown space, which counts as wall unless allow_unknown is set"
_NO_WAY_BACK = "would trap a robot, as there is no way back but against the one-way"


class Blame(Enum):
    FLOOR = auto()
    KEEP_OUT = auto()
    CLOSED_ZONE = auto()
    ONE_WAY = auto()


class Refusal(NamedTuple):
    """Words to follow the name of a robot or place. Without a proof, they may be our own limit.

    They are about the goal's `stop`. One of the floor's standing robots may be in the way, and is
    given by its index.
    """

    words: str
    is_proved: bool = True
    stop: int = 0
    blames: Blame = Blame.FLOOR
    standing_robot: int | None = None


class Refusals:
    def __init__(
        self, problem: Problem, floor: Floor, options: Options, deadline: Deadline
    ) -> None:
        self._problem = problem
        self._floor = floor
        self._options = options
        self._deadline = deadline
        self._radius = max(floor.robot_radius, round(LEAST_RADIUS * floor.grid.resolution, 3))

    def of_robot(self, stuck: StuckError, obstacles: Obstacles) -> Refusal:
        point = self._problem.robots[stuck.robot].point
        refusal = self._of_stuck(point, stuck, obstacles)
        if zone := self._one_way_zone_near(point, 0.0):
            words = f"{refusal.words}; it may not back up in the one-way zone {zone}"
            return refusal._replace(words=words, is_proved=False)
        return refusal

    def _of_stuck(self, point: Point, stuck: StuckError, obstacles: Obstacles) -> Refusal:
        if stuck.fits and (zone := self._floor.closed_zones_at([point])[0]):
            words = f"finds no way out of the closed zone {zone}"
            return Refusal(words, is_proved=False, blames=Blame.CLOSED_ZONE)
        if stuck.fits:
            words = "is trapped, and finds no way to a vertex of the lattice to itself"
            return Refusal(words, is_proved=False)
        if self._is_masked(point, 0.0):
            words = "is under the keep-out mask, with no way out"
            assert self._floor.keepout
            if (self._floor.keepout.values >= self._options.occupied_threshold).mean() > 0.5:
                words += "; that closes most of its area, so are its black and white swapped?"
            return Refusal(words, blames=Blame.KEEP_OUT)
        unknown = self._in_unknown_space(point, obstacles)
        return unknown or Refusal("is trapped, and has no safe way out to where it fits")

    def of_place(self, fault: Fault, placement: Placement) -> Refusal:
        """For a goal or destination that its robots cannot get to on the lattice."""
        if fault.role == "destination":
            return self._of_end(fault.index, placement)
        goal, reason = self._problem.goals[fault.index], self.of_goal(fault.index, placement)
        if reason.stop:
            where = format_position(goal.stops[reason.stop].position)
            return reason._replace(words=f"has stop {reason.stop} at {where}, which {reason.words}")
        if goal.robots and all(placement.stops[fault.index]):
            return reason._replace(
                words=f"is only for {', '.join(goal.robots)}, and {reason.words}"
            )
        return reason

    def of_goal(self, index: int, placement: Placement) -> Refusal:
        """Blames the first stop that has no room, or else the first that is shut off."""
        if index in self._problem.off_map_goals:
            return Refusal("is off the map")
        goal, anchors = self._problem.goals[index], placement.stops[index]
        for stop, zone in enumerate(placement.closed_zones_of(goal)):
            if zone:
                return _in_closed_zone(zone)._replace(stop=stop)
        known = [anchor for anchor in anchors if anchor]
        if len(known) < len(anchors):
            stop = anchors.index(None)
            return self._no_anchor(goal.stops[stop].point, placement)._replace(stop=stop)
        lattice, vertices = placement.lattice, [anchor.vertex for anchor in known]
        leads_through = lattice.drivable.leads_through
        starts = zip(self._problem.robots, placement.start_vertices, strict=True)
        if any(leads_through((at, vertices[0])) for own, at in starts if goal.allows(own.name)):
            for stop, (before, anchor) in enumerate(pairwise(known), start=1):
                if not leads_through((before.vertex, anchor.vertex)):
                    return self._shut_off([before.point], anchor.point, lattice)._replace(stop=stop)
        sources = self._starts(Fault("goal", index), placement)
        return self._shut_off(sources, known[0].point, lattice)

    def proves_too_few_ends(self, placement: Placement) -> bool:
        """Whether the floor parts robots and ends as the lattice does, and rules out the others."""
        docks = placement.docks
        if placement.lattice.drivable.is_directed:
            return False
        lost = (end for end, vertex in enumerate(docks.vertices) if vertex is None)
        if not all(self._of_end(end, placement).is_proved for end in lost):
            return False
        try:
            smaller = self._for_a_smaller_robot
        except StoppedError:
            return False
        points = *placement.start_points, *docks.points
        parts: dict[int, int] = {}
        for point, vertex in zip(points, (*placement.start_vertices, *docks.vertices), strict=True):
            if point is not None and vertex is not None and (anchor := smaller.attach(point)):
                own = placement.lattice.graph.components[vertex]
                if parts.setdefault(smaller.graph.components[anchor.vertex], own) != own:
                    return False
        return True

    def _of_end(self, end: int, placement: Placement) -> Refusal:
        point, ends = placement.docks.points[end], self._problem.ends
        if point is not None and placement.docks.vertices[end] is None:
            words = "is enclosed by other destinations, with no vertex of the lattice to itself"
            return Refusal(words, is_proved=False)
        if point is not None:
            sources = self._starts(Fault("destination", end), placement)
            return self._shut_off(sources, point, placement.lattice)
        if zone := self._floor.closed_zones_at([ends[end].point])[0]:
            return _in_closed_zone(zone)
        if not placement.has_room_near(ends[end].point):
            return self._no_anchor(ends[end].point, placement)
        reason = self._no_room(ends[end].point, placement.lattice.obstacles)
        # Two ends that must both be used, and cannot move far enough, are a proof.
        gap = min(math.dist(ends[end].point, at.point) for at in (*ends[:end], *ends[end + 1 :]))
        is_tight = gap + 2 * self._options.goal_tolerance < 2 * self._floor.robot_radius - TOUCH
        is_proved = is_tight and len(ends) == len(self._problem.robots)
        return Refusal(f"{reason.words}, beside the other destinations", is_proved)

    def _starts(self, fault: Fault, placement: Placement) -> list[complex]:
        place = self._problem.places(fault.role)[fault.index]
        robots = zip(self._problem.robots, placement.start_points, strict=True)
        return [point for robot, point in robots if place.allows(robot.name)]

    def _no_anchor(self, point: Point, placement: Placement) -> Refusal:
        """A robot may fit there, and only a one-way zone deny it a way to a vertex and back."""
        obstacles, tolerance = placement.lattice.obstacles, self._options.goal_tolerance
        zone = self._one_way_zone_near(point, tolerance + self._radius)
        if zone and _has_room(obstacles, point, tolerance):
            words = f"{_NO_WAY_BACK} zone {zone}"
            return Refusal(words, is_proved=False, blames=Blame.ONE_WAY)
        return self._no_room(point, obstacles)

    def _one_way_zone_near(self, point: Point, metres: float) -> str:
        zones = (zone for zone in self._floor.zones if zone.one_way)
        return next((zone.name for zone in zones if zone.holds(complex(*point), metres)[0]), "")

    def _no_room(self, point: Point, obstacles: Obstacles) -> Refusal:
        words = (
            f"has no room for a robot of radius {self._radius:g} m within the goal_tolerance of "
            f"{self._options.goal_tolerance:g} m"
        )
        if self._is_masked(point, self._options.goal_tolerance):
            return Refusal(f"{words}, because of the keep-out mask", blames=Blame.KEEP_OUT)
        return self._in_unknown_space(point, obstacles) or Refusal(words)

    def _is_masked(self, point: Point, metres: float) -> bool:
        """Whether it is the keep-out mask that leaves a robot no room so near the point."""
        floor = replace(self._floor, standing_robots=())
        if floor.keepout is None or _has_room(Obstacles(floor, self._options), point, metres):
            return False
        return _has_room(Obstacles(replace(floor, keepout=None), self._options), point, metres)

    def _in_unknown_space(self, point: Point, obstacles: Obstacles) -> Refusal | None:
        if self._with_unknown is None:
            return None
        cell = complex(obstacles.to_cells(point)[0])
        if self._floor.grid.values[int(cell.imag), int(cell.real)] <= UNKNOWN:
            return Refusal(f"is in {_UNKNOWN_SPACE}")
        if self._with_unknown.clearance.fits(cell) and not obstacles.clearance.fits(cell):
            return Refusal(f"is too near {_UNKNOWN_SPACE}")
        return None

    def _shut_off(self, sources: Sequence[complex], place: complex, lattice: Lattice) -> Refusal:
        if lattice.rules.has_directions and (way := _way(lattice, sources, place)):
            return self._against_the_rules(way, lattice)
        try:
            tight_way = _way(self._for_a_smaller_robot, sources, place)
            if self._without_robots and (way := _way(self._without_robots, sources, place)):
                return self._behind_a_robot(way)._replace(is_proved=not tight_way)
            if self._without_keepout and _way(self._without_keepout, sources, place):
                words = "cannot be reached: the keep-out mask closes every way"
                return Refusal(words, not tight_way, blames=Blame.KEEP_OUT)
            if self._without_zones and (way := _way(self._without_zones, sources, place)):
                return self._behind_closed_zones(way)._replace(is_proved=not tight_way)
            if tight_way:
                return self._too_close_to_call(tight_way)
            if self._through_unknown and _way(self._through_unknown, sources, place):
                return Refusal(f"can be reached only through {_UNKNOWN_SPACE}")
        except StoppedError:
            words = "cannot be reached on the lattice; there was no time to look at the pixels"
            return Refusal(words, is_proved=False)
        return Refusal(
            f"cannot be reached: every way is too narrow for a radius of {self._radius:g} m"
        )

    def _against_the_rules(self, way: list[complex], lattice: Lattice) -> Refusal:
        """No proof is claimed, as a robot may fall back by more than the lattice's edges do."""
        points, zones = self._in_metres(way), self._floor.zones
        arcs = lattice.rules.allowed_arcs(
            lattice.native, lattice.native.every_edge().reshape(-1, 2)
        )
        ends = [anchor.vertex for anchor in map(lattice.attach, (way[0], way[-1])) if anchor]
        is_trap = Edges(arcs, True).graph(lattice.graph.size).leads_through(ends)
        against = [zone.fallback(points[:: -1 if is_trap else 1]) for zone in zones]
        enters = lattice.rules.native.touch_closed_zones(_points_on(way), 0).astype(int)
        if (np.diff(enters) > 0).any() or not any(zone.one_way for zone in zones):
            return self._behind_closed_zones(way)._replace(is_proved=False)
        which = f"zone {zones[int(np.argmax(against))].name}" if max(against) else "zones"
        words = f"cannot be reached without driving against the one-way {which}"
        if is_trap:
            words = f"{_NO_WAY_BACK} {which}"
        return Refusal(words, is_proved=False, blames=Blame.ONE_WAY)

    def _behind_closed_zones(self, way: list[complex]) -> Refusal:
        points, reach = self._in_metres(way), self._radius + 2 * self._floor.grid.resolution
        closed = [zone for zone in self._floor.zones if zone.closed]
        names = [zone.name for zone in closed if zone.holds(points, reach).any()]
        words = f"cannot be reached past the closed zone {' and '.join(names)}".rstrip()
        return Refusal(words, blames=Blame.CLOSED_ZONE)

    def _in_metres(self, way: list[complex]) -> NDArray[np.complex128]:
        cells = _points_on(way)
        x, y = self._floor.grid.to_metres(np.column_stack([cells.real, cells.imag])).T
        return np.asarray(x + 1j * y)

    def _behind_a_robot(self, way: list[complex]) -> Refusal:
        standing = self._for_a_smaller_robot.obstacles.standing_robots
        robot = int(np.abs(standing[:, None] - _points_on(way)).min(axis=1).argmin())
        where = format_position(self._floor.standing_robots[robot])
        words = f"cannot be reached: the way is blocked by a standing robot at {where}"
        return Refusal(words, standing_robot=robot)

    def _too_close_to_call(self, way: list[complex]) -> Refusal:
        obstacles = self._for_a_smaller_robot.obstacles
        points = _points_on(way)
        (gap,) = obstacles.to_metres(points[[obstacles.clearance.margins(points, 1).argmin()]])
        return Refusal(
            f"may be reachable on the pixels but is not on the lattice: the gap at "
            f"{format_position(gap)} is within {2 * _SHRINK * self._floor.grid.resolution:.2g} m "
            f"of the robot's width",
            is_proved=False,
        )

    @cached_property
    def _for_a_smaller_robot(self) -> Lattice:
        return Lattice(Obstacles(self._floor, self._options, shrink=_SHRINK), self._deadline)

    @cached_property
    def _without_robots(self) -> Lattice | None:
        if not self._floor.standing_robots:
            return None
        floor = replace(self._floor, standing_robots=())
        return Lattice(Obstacles(floor, self._options), self._deadline)

    @cached_property
    def _without_keepout(self) -> Lattice | None:
        if not self._floor.keepout:
            return None
        floor = replace(self._floor, standing_robots=(), keepout=None)
        return Lattice(Obstacles(floor, self._options), self._deadline)

    @cached_property
    def _without_zones(self) -> Lattice | None:
        if not any(zone.closed for zone in self._floor.zones):
            return None
        floor = replace(self._floor, standing_robots=(), keepout=None, zones=())
        return Lattice(Obstacles(floor, self._options), self._deadline)

    @cached_property
    def _with_unknown(self) -> Obstacles | None:
        """The obstacles if unknown cells were allowed, where that makes a difference."""
        if self._options.allow_unknown or not (self._floor.grid.values <= UNKNOWN).any():
            return None
        return Obstacles(self._floor, replace(self._options, allow_unknown=True))

    @cached_property
    def _through_unknown(self) -> Lattice | None:
        return Lattice(self._with_unknown, self._deadline) if self._with_unknown else None


def _has_room(obstacles: Obstacles, point: Point, metres: float) -> bool:
    cell, reach = complex(obstacles.to_cells(point)[0]), metres / obstacles.grid.resolution
    return next(spots_for_goal(obstacles, cell, reach), None) is not None


def _in_closed_zone(name: str) -> Refusal:
    return Refusal(f"is in the closed zone {name}", blames=Blame.CLOSED_ZONE)


def _points_on(way: list[complex]) -> NDArray[np.complex128]:
    legs = [np.linspace(at, to, 2 + int(4 * abs(to - at))) for at, to in pairwise(way)]
    return np.concatenate(legs)


def _way(lattice: Lattice, sources: Sequence[complex], place: complex) -> list[complex]:
    """From the first source that has one, or empty."""
    components, end = lattice.graph.components, lattice.attach(place)
    for start in filter(None, map(lattice.attach, sources)):
        if end and components[start.vertex] == components[end.vertex]:
            path = lattice.graph.distances.path_through([(start.vertex, 0), (end.vertex, 0)])
            return [*start.leg, *lattice.way_along(path), *reversed(end.leg)]
    return []
