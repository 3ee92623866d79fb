"""A mission as a problem, at one moment."""

import math
from collections import Counter, defaultdict
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ms_star_ros.fleet.causes import FALSE_POSE, SITE_RULES, Cause, Code
from ms_star_ros.fleet.messages import Handover, StopState
from ms_star_ros.fleet.naming import FramedGrid, FramedPlace, check_frame, same_frame
from ms_star_ros.mission.goals.goal import Goal
from ms_star_ros.mission.mission import Mission
from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.mission.site.roster import Roster, roster_of
from ms_star_ros.mission.site.site import Site
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.problem import (
    Place,
    Problem,
    format_position,
    unit_hint,
    why_off_the_map,
    why_too_heavy,
)
from ms_star_ros.model.worlds import Floor
from ms_star_ros.model.zones import Zone

# A running mission looks at its oldest and most urgent goals, so that planning time stays flat.
_MOST_CANDIDATES = 200
_FULL = 1 + 1e-9
# Of the zone round a room. The slack is in metres, for robots that stop short on their way out.
_ROOM_CORNERS, _ROOM_SLACK = 16, 0.1
# Nobody has asked for these, so the plan warns of them.
_WORTH_A_WARNING = FALSE_POSE | SITE_RULES | {Code.TRAPPED, Code.ABSENT}
_TURNED_MAP = (
    "the map's origin has a yaw, which the plan honours but Nav2's AMCL and costmaps ignore"
)
_TOO_FEW_DESTINATIONS = "there are fewer destinations than robots, so one robot ends at {}"


class BadPlaceError(ProblemError):
    """A ProblemError that holds the place at fault, as there is no Problem to look it up in."""

    def __init__(self, message: str, place: Place) -> None:
        super().__init__(message)
        self.place = place


class NoRobotError(ProblemError):
    def __init__(self, out: Mapping[str, Sequence[Cause]]) -> None:
        reasons = "; ".join(f"{name} {causes[0].text}" for name, causes in out.items())
        super().__init__(f"no robot is left to plan for: {reasons}")
        self.cause = Cause(Code.NO_ROBOT, reasons)


@dataclass(frozen=True)
class Excluded:
    """What the solver has found impossible. It holds for one plan, and the next tries again."""

    robots: dict[str, Cause] = field(default_factory=dict)
    goals: dict[Goal, Cause] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class MissionProblem:
    """`goals` are those that the problem holds, each with the stops that `stops` numbers.

    The `rooms` are closed zones round robots at their stops, by the robots' names.
    The fields from `edition` on are the records as they stood. `was_blocked` has every open goal.
    """

    problem: Problem
    floor: Floor
    frame: str
    goals: tuple[Goal, ...]
    stops: tuple[range, ...]
    blocked: Mapping[Goal, Cause]
    homes: Mapping[str, FramedPlace]
    handover_id: int
    rooms: Mapping[str, Zone]
    edition: int
    roster: Roster
    trapped: Mapping[str, Cause]
    was_blocked: Mapping[Goal, bool]

    def with_charges(self, charges: Sequence[Goal]) -> "MissionProblem":
        problem = replace(self.problem, goals=(*self.problem.goals, *(at.place for at in charges)))
        stops = *self.stops, *[range(1)] * len(charges)
        return replace(self, problem=problem, goals=(*self.goals, *charges), stops=stops)

    def narrowed(self, kept: Sequence[int], *, keeps_ends: bool) -> "MissionProblem":
        problem = replace(self.problem, goals=tuple(self.problem.goals[index] for index in kept))
        if not keeps_ends:
            problem = replace(problem, destinations=(), return_home=False)
        goals = tuple(self.goals[index] for index in kept)
        stops = tuple(self.stops[index] for index in kept)
        return replace(self, problem=problem, goals=goals, stops=stops)


def state_problem(
    site: Site,
    mission: Mission,
    settings: PlannerSettings,
    handover: Handover | None = None,
    excluded: Excluded | None = None,
) -> MissionProblem:
    """Raises ProblemError."""
    if missing := site.missing(mission):
        raise ProblemError(f"the planner is still waiting for {' and '.join(missing)}")
    handover, excluded = handover or Handover(), excluded or Excluded()
    floor_map = site.map_of(mission)
    assert floor_map
    roster = roster_of(site, mission, settings).without(excluded.robots)
    if roster.out and not roster.in_service:
        raise NoRobotError(roster.out)
    homes = _homes(mission, roster, settings.robot_radius)
    ahead = {robot.name: robot for robot in handover.robots}
    starts = (ahead.get(name, roster.poses[name]) for name in roster.in_service)
    # Batteries are left to the running mission's own plans, which know their levels.
    robots = tuple(replace(site.description.equipped(at), battery=None) for at in starts)
    goals, obstacles = mission.open_goals(), roster.obstacles()
    floor = Floor(
        floor_map.grid,
        settings.robot_radius,
        settings.speed,
        keepout=site.keepout.grid if site.keepout else None,
        standing_robots=tuple((at.real, at.imag) for own in obstacles.values() for at in own),
        zones=site.zones.current,
        speed_mask=site.speed_mask,
    )
    rooms = _room_zones(roster, settings.robot_radius)
    arriving = {at.id: at.robot for at in handover.goals if at.state is StopState.ARRIVING}
    hindered = _in_rooms(goals, rooms, arriving, settings.robot_radius)
    hindered |= _occupied(goals, obstacles, settings) | excluded.goals | _closed_off(goals, floor)
    objective = mission.objective or settings.objective
    if mission.is_running:
        hindered, objective = hindered | _off_the_map(goals, floor_map), "waiting"
        goals = _candidates(goals, hindered, len(robots))
    places, blocked = _goal_places(goals, robots, hindered, arriving, roster.wanted)
    destinations, return_home = _ends(mission, settings, robots, homes)
    spare = _spare_ends(destinations, robots, homes, settings) if mission.is_running else ()
    destinations += spare

    listed = {"robot": robots, "goal": tuple(places.values()), "destination": destinations}
    for role, group in (*listed.items(), ("robot", roster.unavailable)):
        for index, place in enumerate(group):
            check_frame(place.frame, floor_map.frame, f"{role} {place.name or index}")
    if site.keepout:
        check_frame(site.keepout.frame, floor_map.frame, "the keep-out mask")
    warnings = [
        f"robot {name} is left out: it {cause.text}"
        for name, (cause, *_) in roster.out.items()
        if cause.code in _WORTH_A_WARNING
    ]
    warnings += [_TOO_FEW_DESTINATIONS.format(format_position(at.point)) for at in spare]
    warnings += [] if math.isclose(floor_map.grid.origin[2], 0, abs_tol=1e-6) else [_TURNED_MAP]
    for zone in floor.zones:
        warnings += (
            [f"zone {zone.name} {why}"] if (why := why_off_the_map(zone, floor.grid)) else []
        )
    chargers = site.description.chargers
    lost = [at for at in chargers if not floor.grid.contains(at.point)]
    warnings += [f"charger {at.name} at {format_position(at.point)} is off the map" for at in lost]
    chargers = tuple(at for at in chargers if at not in lost and _is_free(at, floor))
    try:
        problem = Problem(
            floor,
            robots,
            listed["goal"],
            destinations,
            warnings=tuple(warnings),
            objective=objective,
            return_home=return_home,
            defers_off_map_goals=settings.options.skip_unreachable,
            chargers=chargers,
        )
    except ProblemError as error:
        if error.fault is None:
            raise
        raise BadPlaceError(str(error), listed[error.fault.role][error.fault.index]) from None
    return MissionProblem(
        problem,
        floor,
        floor_map.frame,
        tuple(places),
        tuple(range(goal.stop, goal.stop + len(at.stops)) for goal, at in places.items()),
        blocked,
        homes,
        handover.id,
        rooms,
        mission.edition,
        roster,
        dict(excluded.robots),
        {goal: goal.is_blocked for goal in mission.open_goals()},
    )


def _goal_places(
    goals: Sequence[Goal],
    robots: Sequence[Place],
    hindered: Mapping[Goal, Cause],
    arriving: Mapping[int, str],
    awaiting_room: Container[str],
) -> tuple[dict[Goal, FramedPlace], dict[Goal, Cause]]:
    """What is left of each goal for the robots in service, and why the others are blocked."""
    places, blocked, busy = {}, {}, set[str]()
    active = {robot.name: robot.capacity for robot in robots}
    stuck = {goal.robot for goal in hindered if goal.is_begun}
    shares = defaultdict[str, float](float)  # of each robot's capacity that its goals take up
    for goal in sorted(goals, key=lambda goal: not goal.is_begun):
        place = goal.rest()
        owner = goal.robot if goal.is_begun else arriving.get(goal.id, "")
        if owner in active and goal.place.then:
            shares[owner] += (goal.place.load or active[owner]) / active[owner]
        # The handover may be on a plan that did not know of a load that is now on board.
        if not goal.is_begun and (owner in stuck or (goal.place.then and shares[owner] > _FULL)):
            owner = ""
        is_there = goal.arrived_at is not None or (goal.id in arriving and owner in awaiting_room)
        takers = [
            name for name in place.robots or active if active.get(name, -1) >= (place.load or 0)
        ]
        if goal.is_begun and owner not in active:
            blocked[goal] = Cause(Code.ROBOT_OUT, owner)
        elif not (takers or goal.is_begun):
            why = why_too_heavy(place, robots) or f"is only for {', '.join(place.robots)}"
            blocked[goal] = Cause(Code.NO_ROBOT, f"it {why}")
        elif goal in hindered and not (is_there and place.then):
            blocked[goal] = hindered[goal]
        elif owner in active:
            # A robot that stands at a stop must finish it, so that much stays in the plan.
            then = () if goal in hindered else place.then
            places[goal] = replace(
                place, robots=(owner,), then=then, begun=bool(place.load) or owner not in busy
            )
            busy.update(() if place.load else [owner])
        elif free := tuple(name for name in takers if name not in stuck):
            places[goal] = replace(place, robots=free) if place.robots or stuck else place
        else:
            blocked[goal] = Cause(Code.NO_ROBOT, "each that may has begun a goal that is blocked")
    return {goal: places[goal] for goal in goals if goal in places}, blocked


def _candidates(goals: Sequence[Goal], hindered: Container[Goal], robots: int) -> list[Goal]:
    """Goals for different robots are counted apart, so that no robot's queue hides another's."""
    waiting = [goal for goal in goals if not (goal.robot or goal.is_blocked or goal in hindered)]
    share = max(_MOST_CANDIDATES, 4 * robots) // max(len({at.place.robots for at in waiting}), 1)
    counts, left_out = Counter[tuple[str, ...]](), set()
    for goal in sorted(waiting, key=lambda at: (-at.place.priority, at.place.not_before)):
        counts[goal.place.robots] += 1
        left_out |= {goal} if counts[goal.place.robots] > max(share, 4) else set()
    return [goal for goal in goals if goal not in left_out]


def _occupied(
    goals: Sequence[Goal], obstacles: Mapping[str, Sequence[complex]], settings: PlannerSettings
) -> dict[Goal, Cause]:
    """The solver would move such a stop aside, but the robot will not be there for ever."""
    stops = [(goal, stop) for goal in goals if obstacles for stop in goal.stops_ahead]
    points = np.array([complex(*stop.point) for _, stop in stops], complex)
    leeway = np.array([settings.visit_tolerance * goal.needs_only_passing for goal, _ in stops])
    found: dict[Goal, Cause] = {}
    for name, ground in obstacles.items():
        gaps = np.abs(points[:, None] - ground).min(axis=1)
        near = np.flatnonzero(gaps + leeway < 2 * settings.robot_radius - 1e-6)
        found |= {stops[index][0]: Cause(Code.OCCUPIED, name) for index in near}
    return found


def _is_free(charger: Place, floor: Floor) -> bool:
    """The solver would move it aside, where it gives no charge."""
    gaps = (math.dist(charger.point, robot) for robot in floor.standing_robots)
    return min(gaps, default=math.inf) >= charger.room + 2 * floor.robot_radius - 1e-6


def _room_zones(roster: Roster, robot_radius: float) -> dict[str, Zone]:
    zones = {}
    for name in sorted(roster.closed.intersection(roster.in_service)):
        corners = roster.rooms[name].outline(_ROOM_CORNERS, robot_radius + _ROOM_SLACK)
        area = tuple((corner.real, corner.imag) for corner in corners)
        zones[name] = Zone(f"round {name}", area, closed=True)
    return zones


def _in_rooms(
    goals: Sequence[Goal], rooms: Mapping[str, Zone], arriving: Mapping[int, str], radius: float
) -> dict[Goal, Cause]:
    found = {}
    for name, zone in rooms.items():
        for goal in goals:
            is_own = arriving.get(goal.id) == name and goal.arrived_at is None
            if zone.holds([complex(*at.point) for at in goal.stops_ahead[is_own:]], radius).any():
                found[goal] = Cause(Code.IN_ROOM, name)
    return found


def _closed_off(goals: Sequence[Goal], floor: Floor) -> dict[Goal, Cause]:
    """The solver would find that too, but would then refuse a mission that may skip nothing."""
    stops = [(goal, stop) for goal in goals if floor.zones for stop in goal.stops_ahead]
    found: dict[Goal, Cause] = {}
    for (goal, stop), zone in zip(
        stops, floor.closed_zones_at([at.point for _, at in stops]), strict=True
    ):
        if zone:
            words = f"{format_position(stop.point)} is in the closed zone {zone}"
            found.setdefault(goal, Cause(Code.ZONE_CLOSED, words))
    return found


def _off_the_map(goals: Sequence[Goal], floor_map: FramedGrid) -> dict[Goal, Cause]:
    found = {}
    for goal in goals:
        if not same_frame(frame := goal.place.frame, floor_map.frame):
            frames = f"it is in frame {frame!r}, but the map is in frame {floor_map.frame!r}"
            found[goal] = Cause(Code.OFF_MAP, frames)
        elif lost := [at.point for at in goal.stops_ahead if not floor_map.grid.contains(at.point)]:
            hint = unit_hint(floor_map.grid, lost[0])
            found[goal] = Cause(Code.OFF_MAP, f"{format_position(lost[0])} is off the map{hint}")
    return found


def _homes(mission: Mission, roster: Roster, radius: float) -> dict[str, FramedPlace]:
    """A robot that joins on another's home gets for its own the clearest place where one stands."""
    homes, poses = dict(mission.homes), [roster.poses[name] for name in roster.in_service]
    taken = [home for name, home in homes.items() if name in roster.poses]
    joining = [pose for pose in poses if pose.name not in homes]
    clear = [pose for pose in joining if _gap(taken, pose) >= 2 * radius]
    homes, taken = homes | {pose.name: pose for pose in clear}, taken + clear
    for name in (pose.name for pose in joining if pose.name not in homes):
        homes[name] = replace(max(poses, key=partial(_gap, taken)), name=name)
        taken.append(homes[name])
    return homes


def _gap(others: Sequence[Place], place: Place) -> float:
    return min((math.dist(place.point, other.point) for other in others), default=math.inf)


def _ends(
    mission: Mission,
    settings: PlannerSettings,
    robots: Sequence[FramedPlace],
    homes: Mapping[str, FramedPlace],
) -> tuple[tuple[FramedPlace, ...], bool]:
    """The destinations, and whether each robot ends where it now starts."""
    names = {robot.name for robot in robots}
    if mission.destinations or not (mission.return_home or settings.return_home):
        usable = (at for at in mission.destinations if not at.robots or names & set(at.robots))
        return tuple(
            replace(at, robots=tuple(name for name in at.robots if name in names)) for at in usable
        ), False
    if all(homes[robot.name].position == robot.position for robot in robots):
        return (), True
    return tuple(replace(homes[robot.name], robots=(robot.name,)) for robot in robots), False


def _spare_ends(
    destinations: Sequence[Place],
    robots: Sequence[FramedPlace],
    homes: Mapping[str, FramedPlace],
    settings: PlannerSettings,
) -> tuple[FramedPlace, ...]:
    """A robot that joins must not end the work. The homes furthest from any dock serve as more."""
    spare: list[FramedPlace] = []
    for _ in range(len(robots) - len(destinations) if destinations else 0):
        gap_at = partial(_gap, (*destinations, *spare))
        end = max((homes[robot.name] for robot in robots), key=gap_at)
        if gap_at(end) < 2 * settings.robot_radius:
            end = max(robots, key=gap_at)
        spare.append(replace(end, name=""))
    return tuple(spare)
