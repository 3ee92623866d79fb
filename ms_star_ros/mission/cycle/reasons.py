"""Why a plan is wanted. It follows from the records alone, so nothing has to remember to ask."""

from enum import Flag, auto

import numpy as np

from ms_star_ros.fleet.causes import Code
from ms_star_ros.fleet.geometry import Polyline, closest_approach
from ms_star_ros.fleet.messages import FleetProgress, FleetState
from ms_star_ros.fleet.robots import POSE_NOISE
from ms_star_ros.mission.cycle.problems import MissionProblem
from ms_star_ros.mission.cycle.run import PlanResult
from ms_star_ros.mission.goals.goal import GoalState, Origin
from ms_star_ros.mission.site.roster import Roster
from ms_star_ros.mission.state.state import MissionState

# Seconds by which a stop may outlast its estimate before others are planned round it.
_OVERSTAY_TIMEOUT = 3.0
# Seconds for which pieces may have grown since the dispatcher last told of them.
_SECONDS_TO_RELEASE = 1.0


class Reason(Flag):
    NONE = 0
    REQUEST = auto()
    REPLAN = auto()
    MISSION = auto()  # there is another list of goals or destinations
    CLICK = auto()
    ADDED = auto()
    GOALS = auto()  # one has ended, is overdue, or has opened again
    FLEET = auto()
    WAY_BLOCKED = auto()
    WAY_CHANGED = auto()  # one may have opened, or a robot out of service has come near one
    RULES = auto()  # a zone or the speed mask has changed


def changes_since(basis: MissionProblem | None, state: MissionState, roster: Roster) -> Reason:
    """How the records differ from those that a problem was stated from."""
    if basis is None:
        return Reason.MISSION
    reasons = Reason.NONE if state.mission.edition == basis.edition else Reason.MISSION
    if set(roster.in_service) != {*basis.roster.in_service, *basis.trapped}:
        reasons |= Reason.FLEET
    if roster.locked != basis.roster.locked:  # a restarted dispatcher may learn of that by the plan
        reasons |= Reason.GOALS
    if (roster.closed, roster.wanted) != (basis.roster.closed, basis.roster.wanted):
        reasons |= Reason.GOALS
    if (state.site.zones.current, state.site.speed_mask) != (
        basis.floor.zones,
        basis.floor.speed_mask,
    ):
        reasons |= Reason.RULES | (
            Reason.WAY_BLOCKED if _is_entering(basis, state) else Reason.NONE
        )
    for goal in state.mission.open_goals():
        if goal not in basis.was_blocked:
            new = {Origin.CLICKED: Reason.CLICK, Origin.ADDED: Reason.ADDED}.get(goal.origin)
            reasons |= Reason.GOALS if goal.was_planned else new or Reason.MISSION
    for goal, stops in zip(basis.goals, basis.stops, strict=True):
        is_dropped = not goal.is_open and goal.cause and goal.cause.code is not Code.REPLACED
        is_cut_short = goal.is_open and stops.stop < len(goal.place.stops)
        if is_dropped or (is_cut_short and (goal.stop != stops.start or goal.arrived_at is None)):
            reasons |= Reason.GOALS
    return reasons


def shortcomings(
    last: PlanResult, state: MissionState, roster: Roster, now: float, made_at: float
) -> Reason:
    """Why the plan in force no longer serves, though nothing was added to the mission."""
    assert last.planned
    progress = state.progress if state.progress and state.progress.plan_id == last.id else None
    goals = state.mission.open_goals()
    blocked = {goal for goal in goals if goal.is_blocked}
    is_late = last.is_outdated(goals, blocked) or _is_overstayed(state, now)
    reasons = Reason.NONE
    if is_late or _is_short_of_work(last, state, now - made_at):
        reasons |= Reason.GOALS
    if _has_obstacle_moved(last, state, roster) or _has_come_to_rest(last, state, progress):
        reasons |= Reason.WAY_CHANGED
    return reasons


def may_have_opened(before: MissionProblem, after: MissionProblem) -> bool:
    """Whether a way that was closed in one problem may be open in a later one."""
    floors = before.floor, after.floor
    old, new = ((at.grid, at.keepout, at.robot_radius, at.zones) for at in floors)
    has_room_opened = before.rooms.keys() - after.rooms.keys()
    return old != new or bool(
        has_room_opened or _beyond(before.roster.obstacles(), after.roster.obstacles())
    )


def _is_entering(basis: MissionProblem, state: MissionState) -> bool:
    """Whether a robot is, or is about to be, on its way in a zone that has just been closed."""
    floor, progress = basis.floor, state.progress.robots if state.progress else {}
    ways = (Polyline(at.piece) for at in progress.values() if at.piece)
    points = [point for way in ways for point in way.sampled(floor.robot_radius)]
    reach = floor.robot_radius + _SECONDS_TO_RELEASE * max(basis.problem.speeds)
    closed = (at for at in state.site.zones.current if at.closed and at not in floor.zones)
    return any(zone.holds(points, reach).any() for zone in closed)


def _is_short_of_work(last: PlanResult, state: MissionState, age: float) -> bool:
    """Whether goals wait that robots could now be given. The plan is `age` seconds old."""
    assert last.planned
    if not state.mission.is_running:
        return False
    goals, known = state.tracker.open.values(), last.planned.was_blocked
    # The solver may have looked only at goals that turned out to be blocked.
    is_news = age >= last.review_in or any(at.is_blocked and not was for at, was in known.items())
    parts = zip(last.planned.goals, last.planned.stops, strict=True)
    has_ended = any(
        not at.is_open or (at.stop > on.start and at.place.stops[on.start].confirm)
        for at, on in parts
    )
    if any(goal.state is GoalState.PENDING for goal in goals):
        return is_news or has_ended
    lengths = [len(state.tracker.tour(name)) for name in last.plan.robots] or [1]
    return has_ended and min(lengths) == 0 and max(lengths) > 1


def _is_overstayed(state: MissionState, now: float) -> bool:
    robots = state.progress.robots.values() if state.progress else ()
    awaited = {robot.waiting_for for robot in robots}
    for goal in state.tracker.open.values():
        is_unconfirmed = goal.state is GoalState.AT_STOP and goal.next_stop.confirm
        if is_unconfirmed and goal.expected_until < now - _OVERSTAY_TIMEOUT:
            has_queue = len(state.tracker.tour(goal.robot)) > 1
            if goal.robot in awaited or (has_queue and state.mission.is_running):
                return True
    return False


def _leaves_something_undone(last: PlanResult, state: MissionState) -> bool:
    assert last.planned
    goals, plan = state.tracker.open.values(), last.plan
    is_unmet = last.stranded or last.planned.trapped or any(goal.is_blocked for goal in goals)
    return bool(is_unmet or not plan.found)


def _has_obstacle_moved(last: PlanResult, state: MissionState, roster: Roster) -> bool:
    """A robot out of service has rolled on towards a tour, or was taken out of the way."""
    assert last.planned
    before = last.planned.roster.obstacles()
    after = roster.without(last.planned.trapped).obstacles()
    taken, freed = _beyond(after, before), _beyond(before, after)
    if (taken or freed) and (_leaves_something_undone(last, state) or last.plan.moved):
        return True
    for tour in last.plan.robots.values() if taken else ():
        corners = np.array([complex(x, y) for _, x, y in (tour.trajectory[0], *tour.trajectory)])
        distances, _ = closest_approach(np.array(taken)[:, None], corners[:-1], corners[1:])
        if distances.min() < 2 * last.planned.floor.robot_radius:
            return True
    return False


def _beyond(ones: dict[str, list[complex]], others: dict[str, list[complex]]) -> list[complex]:
    return [
        point
        for name, points in ones.items()
        if points != others.get(name)
        for point in points
        if all(abs(point - other) > POSE_NOISE for other in others.get(name, ()))
    ]


def _has_come_to_rest(
    last: PlanResult, state: MissionState, progress: FleetProgress | None
) -> bool:
    """Robots that blocked each other may do so no more, where they have now ended up."""
    has_finished = progress is not None and progress.state is FleetState.FINISHED
    # Robots that only fail to get home would else try for ever.
    has_moved = bool(last.plan.cost) and (bool(last.goals) or not last.stranded)
    codes = (goal.cause.code for goal in state.tracker.open.values() if goal.cause)
    is_unmet = last.stranded or (last.planned and last.planned.trapped) or Code.NO_PASSING in codes
    return has_finished and has_moved and bool(is_unmet)
