"""A mission as a problem, at one moment."""

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from ms_star_ros.mission.goals.goal import Goal
from ms_star_ros.mission.mission import Mission
from ms_star_ros.mission.naming import FramedGrid, FramedPlace, check_frame, same_frame
from ms_star_ros.mission.progress import Handover, StopState
from ms_star_ros.mission.settings import PlannerSettings
from ms_star_ros.mission.site.site import Site
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.problem import Place, Problem, format_position
from ms_star_ros.model.worlds import Floor

# A running mission looks only at its oldest waiting goals, so that planning time stays flat.
_CANDIDATES_PER_ROBOT, _LEAST_CANDIDATES = 4, 80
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
    """No robot is in service."""


@dataclass(frozen=True, eq=False)
class MissionProblem:
    """`goals` are those that the problem holds, each with the stops that `stops` numbers.

    The `blocked` goals and the `misplaced` robots are left out, for the reasons given.
    """

    problem: Problem
    floor: Floor
    frame: str
    goals: tuple[Goal, ...]
    stops: tuple[range, ...]
    blocked: Mapping[Goal, str]
    unavailable: tuple[FramedPlace, ...]
    misplaced: Mapping[str, str]
    homes: Mapping[str, FramedPlace]
    handover_id: int = 0

    def with_estimates(self, tolerance: float, now: float) -> Problem:
        """For the solver: a robot that is at a stop spends the rest of its stay where it stands."""
        starts = {robot.name: robot.point for robot in self.problem.robots}
        places = list(self.problem.goals)
        for index, (goal, place) in enumerate(zip(self.goals, places, strict=True)):
            at = starts.get(goal.robot)
            if goal.arrived_at is not None and at and math.dist(at, place.point) <= tolerance:
                places[index] = replace(place, position=at, heading=None, stay=goal.stay_left(now))
        is_same = places == list(self.problem.goals)
        return self.problem if is_same else replace(self.problem, goals=tuple(places))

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
    *,
    strict: bool = False,
) -> MissionProblem:
    """Raises ProblemError. Unless it is `strict`, it leaves misplaced robots out instead."""
    floor_map = site.map_of(mission)
    if missing := site.missing(mission):
        raise ProblemError(f"the planner is still waiting for {' and '.join(missing)}")
    assert floor_map
    handover = handover or Handover()
    misplaced = {} if strict else site.misplaced(mission, settings)
    poses, members = site.fleet.poses(mission), site.fleet.members(mission)
    out = dict.fromkeys(mission.unavailable, "is out of service") | misplaced
    active = [name for name in members if name not in out]
    if members and not active:
        reasons = "; ".join(f"{name} {out[name]}" for name in members)
        raise NoRobotError(f"no robot is left to plan for: {reasons}")
    homes = {**{name: poses[name] for name in active}, **mission.homes}
    ahead = {robot.name: robot for robot in handover.robots if handover.id}
    robots = tuple(ahead.get(name, poses[name]) for name in active)
    unavailable = tuple(poses[name] for name in out if name in poses)
    places, blocked = _goal_places(mission, active, floor_map, handover)
    destinations, return_home = _ends(mission, settings, robots, homes)
    spare = _spare_ends(destinations, robots, homes, settings) if mission.is_running else ()
    destinations += spare

    listed = {"robot": robots, "goal": tuple(places.values()), "destination": destinations}
    for role, group in (*listed.items(), ("robot", unavailable)):
        for index, place in enumerate(group):
            check_frame(place.frame, floor_map.frame, f"{role} {place.name or index}")
    floor = _floor(site, floor_map, unavailable, settings)
    warnings = [f"robot {name} {why}, and is left out" for name, why in misplaced.items()]
    warnings += [_TOO_FEW_DESTINATIONS.format(format_position(at.point)) for at in spare]
    warnings += [] if math.isclose(floor_map.grid.origin[2], 0, abs_tol=1e-6) else [_TURNED_MAP]
    try:
        problem = Problem(
            floor,
            robots,
            listed["goal"],
            destinations,
            warnings=tuple(warnings),
            objective=mission.objective or settings.objective,
            return_home=return_home,
            defers_off_map_goals=settings.options.skip_unreachable,
        )
    except ProblemError as error:
        if error.fault is None:
            raise
        raise BadPlaceError(str(error), listed[error.fault.role][error.fault.index]) from None
    stops = tuple(range(goal.stop, goal.stop + len(at.stops)) for goal, at in places.items())
    return MissionProblem(
        problem,
        floor,
        floor_map.frame,
        tuple(places),
        stops,
        blocked,
        unavailable,
        misplaced,
        homes,
        handover.id,
    )


def _goal_places(
    mission: Mission, active: Collection[str], floor_map: FramedGrid, handover: Handover
) -> tuple[dict[Goal, FramedPlace], dict[Goal, str]]:
    """What is left of each goal for the robots in service, and why the others are blocked."""
    goals = mission.open_goals()
    goals = _candidates(goals, len(active)) if mission.is_running else goals
    arriving = {at.id: at.robot for at in handover.goals if at.state is StopState.ARRIVING}
    places, blocked, busy, stuck = {}, {}, set(), set()
    for goal in sorted(goals, key=lambda goal: not goal.is_begun):
        place = goal.rest()
        owner = goal.robot if goal.is_begun else arriving.get(goal.id, "")
        robots = tuple(name for name in place.robots if name in active)
        if goal.is_begun and owner not in active:
            blocked[goal] = f"robot {owner} has begun it, and is out of service"
        elif place.robots and not robots:
            blocked[goal] = f"no robot that may take it is in service: {', '.join(place.robots)}"
        elif mission.is_running and (why := _why_off_the_map(place, floor_map)):
            blocked[goal] = why
            if goal.is_begun:
                stuck.add(owner)
        elif owner in active:
            places[goal] = replace(place, robots=(owner,), begun=owner not in busy)
            busy.add(owner)
        elif not stuck:
            places[goal] = place if robots == place.robots else replace(place, robots=robots)
        elif takers := tuple(name for name in robots or active if name not in stuck):
            places[goal] = replace(place, robots=takers)
        else:
            blocked[goal] = "each robot that may take it has begun a goal that is blocked"
    return {goal: places[goal] for goal in goals if goal in places}, blocked


def _candidates(goals: Sequence[Goal], robots: int) -> list[Goal]:
    """Goals for different robots are counted apart, so that no robot's queue hides another's."""
    kinds = {goal.place.robots for goal in goals}
    count = max(_CANDIDATES_PER_ROBOT * robots, _LEAST_CANDIDATES)
    share = max(count // max(len(kinds), 1), _CANDIDATES_PER_ROBOT)
    counts: Counter[tuple[str, ...]] = Counter()
    chosen = []
    for goal in goals:
        is_waiting = not (goal.robot or goal.is_blocked)
        counts[goal.place.robots] += is_waiting
        if not is_waiting or counts[goal.place.robots] <= share:
            chosen.append(goal)
    return chosen


def _why_off_the_map(place: FramedPlace, floor_map: FramedGrid) -> str:
    if not same_frame(place.frame, floor_map.frame):
        return f"it is in frame {place.frame!r}, but the map is in frame {floor_map.frame!r}"
    for stop in place.stops:
        if not floor_map.grid.contains(stop.point):
            return f"{format_position(stop.point)} is off the map"
    return ""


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
    if all(homes[robot.name] == robot for robot in robots):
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

    def room_at(place: Place) -> float:
        return min(math.dist(place.point, end.point) for end in (*destinations, *spare))

    for _ in range(len(robots) - len(destinations) if destinations else 0):
        end = max((homes[robot.name] for robot in robots), key=room_at)
        if room_at(end) < 2 * settings.robot_radius:
            end = max(robots, key=room_at)
        spare.append(replace(end, name=""))
    return tuple(spare)


def _floor(
    site: Site, floor_map: FramedGrid, standing: Sequence[Place], settings: PlannerSettings
) -> Floor:
    if site.keepout:
        check_frame(site.keepout.frame, floor_map.frame, "the keep-out mask")
    return Floor(
        floor_map.grid,
        settings.robot_radius,
        settings.speed,
        keepout=site.keepout.grid if site.keepout else None,
        standing_robots=tuple(robot.point for robot in standing),
    )
