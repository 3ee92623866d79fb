"""Which robots a plan may use, why not the others, and where those are in the way."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ms_star_ros.fleet.causes import FALSE_POSE, Cause, Code, in_order
from ms_star_ros.fleet.geometry import Polyline
from ms_star_ros.fleet.messages import RobotProgress, RobotState, Room
from ms_star_ros.fleet.naming import FramedPlace
from ms_star_ros.fleet.robots import POSE_NOISE
from ms_star_ros.mission.mission import Mission
from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.mission.site.site import Site
from ms_star_ros.model.problem import format_position
from ms_star_ros.model.worlds import OccupancyGrid

# Metres between the points that stand for a robot's ground.
_GRAIN = 0.05
# Metres of ground that are no piece, but only what a standing robot may yet creep.
_CREEP = 0.15
# Seconds that others may as well wait outside a stop's room.
_SHORT_STAY = 20.0
# With these, a robot may be anywhere on its ground. Any other is about to stop where it is.
_OUT_OF_TOUCH = FALSE_POSE | {Code.SILENT, Code.NOT_STOPPED, Code.ABSENT}


@dataclass(frozen=True)
class Roster:
    """Each robot is `in_service` or `out`. `grounds` are as the dispatcher last told them.

    So are the `rooms`. Those that are `wanted` have the names of the robots that are still in them.
    Others wait outside a room, but are routed round those that are `closed`.
    """

    in_service: tuple[str, ...]
    out: Mapping[str, tuple[Cause, ...]]
    poses: Mapping[str, FramedPlace]
    grounds: Mapping[str, tuple[complex, ...]]
    known_locks: frozenset[str]
    rooms: Mapping[str, Room] = field(default_factory=dict)
    wanted: Mapping[str, str] = field(default_factory=dict)
    closed: frozenset[str] = frozenset()

    @property
    def unavailable(self) -> tuple[FramedPlace, ...]:
        return tuple(self.poses[name] for name in self.out if name in self.poses)

    @property
    def locked(self) -> set[str]:
        return {name for name, causes in self.out.items() if causes[0].code is Code.LOCKED}

    def without(self, trapped: Mapping[str, Cause]) -> "Roster":
        more = {name: (cause,) for name, cause in trapped.items() if name in self.in_service}
        in_service = tuple(name for name in self.in_service if name not in more)
        return replace(self, in_service=in_service, out={**self.out, **more})

    def obstacles(self) -> dict[str, list[complex]]:
        """For each robot that is out, the points that the others must keep two radii from."""
        return {robot.name: self._obstacle(robot) for robot in self.unavailable}

    def report(self) -> dict[str, RobotProgress]:
        return {
            name: RobotProgress(
                RobotState.OUT_OF_SERVICE if name in self.out else RobotState.WAITING,
                causes=self.out.get(name, (Cause(Code.ROOM_TAKEN),) if name in self.wanted else ()),
                is_lock_known=name in self.known_locks,
                ground=self.grounds.get(name, ()),
                room=self.rooms.get(name),
            )
            for name in (*self.in_service, *self.out)
        }

    def _obstacle(self, robot: FramedPlace) -> list[complex]:
        at, codes = complex(*robot.point), {code for code, _ in self.out[robot.name]}
        if (room := self.rooms.get(robot.name)) and robot.name not in self.wanted:
            return [at, room.centre, *room.outline(round(math.tau * room.radius / _GRAIN) + 3)]
        ground = Polyline(self.grounds.get(robot.name) or [at])
        if ground.length > _CREEP and codes.isdisjoint(_OUT_OF_TOUCH):
            return [at]
        return ground.sampled(_GRAIN) + [at] * (ground.nearest(at)[1] > POSE_NOISE)


def roster_of(site: Site, mission: Mission, settings: PlannerSettings) -> Roster:
    fleet, members, asked = site.fleet, site.members(mission), mission.robots
    poses = {name: robot.place for name, robot in fleet.items() if robot.is_located}
    # A request's own poses are taken at its word, until the robots report newer ones.
    trusted = {
        place.name: place
        for place in (asked.places if asked else ())
        if asked and (place.name not in fleet or fleet[place.name].reported_at <= asked.since)
    }
    causes: dict[str, dict[Code, str]] = {name: {} for name in members}
    for name, robot in fleet.items():
        own = dict(robot.causes)
        if name in mission.called_back:
            own.pop(Code.TAKEN_OUT, None)
        if asked and name in causes:
            own.pop(Code.ABSENT, None)
        if own or name in causes:
            causes[name] = own
        elif robot.ground and not (asked and asked.is_preview):
            causes[name] = {Code.LEFT_OUT: ""}
    grounds = {name: robot.ground for name, robot in fleet.items() if robot.ground}
    if floor_map := site.map_of(mission):
        # A restarted dispatcher would believe any pose on such ground, which a false one has made.
        contains = floor_map.grid.contains
        grounds = {name: at for name, at in grounds.items() if contains((at[0].real, at[0].imag))}
        judged = sorted(causes.keys() & poses.keys() - trusted.keys())
        judged.sort(key=lambda name: fleet[name].leapt_at)
        _note_false_poses([poses[name] for name in judged], causes, floor_map.grid, settings)
    poses |= trusted
    rooms = {name: robot.told.room for name, robot in fleet.items() if robot.told.room}
    told = ((name, cause) for name in rooms for cause in fleet[name].told.causes)
    wanted = {name: cause.detail for name, cause in told if cause.code is Code.ROOM_TAKEN}
    return Roster(
        tuple(name for name in members if not causes[name]),
        {name: in_order(own) for name, own in causes.items() if own},
        {name: poses[name] for name in causes if name in poses},
        grounds,
        frozenset(name for name, robot in fleet.items() if robot.is_lock_known),
        rooms,
        wanted,
        frozenset(wanted.keys() | _taken_for_long(rooms, site, mission)),
    )


def _taken_for_long(rooms: Mapping[str, Room], site: Site, mission: Mission) -> set[str]:
    goals = (goal for goal in mission.open_goals() if goal.arrived_at is not None) if rooms else ()
    stops = [at for goal in goals if (at := goal.next_stop).confirm or at.stay > _SHORT_STAY]
    points = [complex(*place.point) for place in (*stops, *site.description.chargers)]
    staying = (name for name in rooms if site.fleet[name].told.state is RobotState.AT_STOP)
    return {name for name in staying if any(map(rooms[name].holds, points))}


def _note_false_poses(
    robots: list[FramedPlace],
    causes: Mapping[str, dict[Code, str]],
    grid: OccupancyGrid,
    settings: PlannerSettings,
) -> None:
    """Of two robots in one place, it doubts the later in the list."""
    options, (height, width) = settings.options, grid.values.shape
    # A value short of 100 may be a costmap's cost. What it leaves in doubt, the solver finds.
    wall = options.occupied_threshold if options.map_kind == "occupancy" else 100
    points = np.array([complex(*robot.point) for robot in robots])
    cells = grid.to_cells(np.reshape([robot.point for robot in robots], (-1, 2)))
    for index, (robot, (x, y)) in enumerate(zip(robots, cells, strict=True)):
        own = causes[robot.name]
        overlaps = np.flatnonzero(abs(points[:index] - points[index]) < settings.robot_radius)
        if not (0 <= x < width and 0 <= y < height):
            own[Code.POSE_OFF_MAP] = format_position(robot.point)
        elif grid.values[int(y), int(x)] >= wall:
            own[Code.POSE_IN_WALL] = format_position(robot.point)
        elif overlaps.size and not own:
            own[Code.POSE_ON_ROBOT] = robots[overlaps[0]].name
        if own:
            points[index] = np.inf
