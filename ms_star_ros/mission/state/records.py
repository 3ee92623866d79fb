"""A mission as JSON records, for the state file and for the checkpoint that rides on a plan.

The key "mission" has all but the goals, and "goal/<id>" one goal. A change of their form needs a
new STATE_FORMAT, and the older forms must still be read.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import starmap
from typing import Any, Literal, get_args

from ms_star_ros.fleet.causes import Cause, Code
from ms_star_ros.fleet.geometry import Pose
from ms_star_ros.fleet.naming import FramedPlace
from ms_star_ros.fleet.robots import Fleet
from ms_star_ros.mission.goals.goal import Goal, GoalState, Origin, check_goal
from ms_star_ros.mission.mission import Mission
from ms_star_ros.mission.site.robots import SiteRobot
from ms_star_ros.mission.site.site import Site
from ms_star_ros.mission.site.zones import ZoneChange
from ms_star_ros.model.problem import Place
from ms_star_ros.model.text import printable
from ms_star_ros.model.zones import Zone

Membership = Literal["goal", "leftover", "charge", "history"]
_ORDER_KEYS = "priority", "not_before", "due", "load", "dock_id"


@dataclass(frozen=True)
class Restored:
    """`goals` has those that are only history too."""

    mission: Mission
    goals: dict[int, Goal]
    last_number: int


def key_of(goal: Goal) -> str:
    return f"goal/{goal.id}"


def mission_record(mission: Mission, site: Site, last_number: int) -> dict[str, Any]:
    fleet = site.fleet
    return {
        "destinations": [_entry(place) for place in mission.destinations],
        "objective": mission.objective,
        "return_home": mission.return_home,
        "homes": [_entry(place) for place in mission.homes.values()],
        "has_goals": mission.goals is not None,
        "causes": kept_causes(fleet),
        "standing": [_entry(robot.place) for robot in fleet.values() if robot.is_located],
        "removed": sorted(fleet.removed),
        "running": mission.is_running,
        "digests": [mission.goals_digest, mission.destinations_digest],
        "last_number": last_number,
        "zones": list(site.zones.changes.values()),
    }


def kept_causes(fleet: Fleet[SiteRobot]) -> list[list[str]]:
    """The others are found anew, or told by the dispatcher."""
    return [
        [name, code.label, detail]
        for name, robot in fleet.items()
        for code, detail in robot.causes.items()
        if code in (Code.TAKEN_OUT, Code.LOCKED, Code.ABSENT)
    ]


def goal_progress(goal: Goal, membership: Membership) -> dict[str, Any]:
    """The part of its record that changes. Who is merely assigned is planned afresh."""
    record: dict[str, Any] = {"in": membership}
    if goal.is_begun or not goal.is_open:
        record |= {"robot": goal.robot, "stop": goal.stop, "at_stop": goal.arrived_at is not None}
    if goal.end is not None:
        cause = goal.cause and [goal.cause.code.label, goal.cause.detail]
        record |= {"end": goal.end.name, "end_number": goal.end_number, "cause": cause}
    return record


def goal_record(goal: Goal, membership: Membership) -> dict[str, Any]:
    fixed = {"name": goal.name, "origin": goal.origin.value, "place": _entry(goal.place)}
    return fixed | {"opened": goal.opened_on} | goal_progress(goal, membership)


def restore(records: Mapping[str, Any], site: Site, now: float) -> Restored:
    """The robots and zones go into the `site`. Raises ValueError if the records make no sense."""
    try:
        saved = records["mission"]
        members: dict[str, list[Goal]] = {kind: [] for kind in get_args(Membership)}
        keys = sorted((int(key[5:]), key) for key in records if key.startswith("goal/"))
        for number, key in keys:
            members[records[key]["in"]].append(_goal(number, records[key], now))
        goals_digest, destinations_digest = map(str, saved["digests"])
        has_goals = bool(saved.get("has_goals", True))
        mission = Mission(
            goals=tuple(members["goal"]) if has_goals else None,
            leftovers=tuple(members["leftover"]),
            destinations=tuple(map(_place, saved["destinations"])),
            objective=str(saved["objective"]),
            return_home=bool(saved["return_home"]),
            homes={home.name: home for home in map(_place, saved["homes"])},
            edition=int(has_goals),
            is_running=bool(saved["running"]),
            goals_digest=goals_digest,
            destinations_digest=destinations_digest,
        )
        goals = {goal.id: goal for listed in members.values() for goal in listed}
        _restore_robots(saved, site.fleet)
        site.zones = site.zones.with_earlier(starmap(_zone_change, saved.get("zones", ())))
        return Restored(mission, goals, int(saved["last_number"]))
    except (LookupError, TypeError, AttributeError) as error:
        raise ValueError(f"a record is incomplete ({error})") from None


def _restore_robots(saved: Mapping[str, Any], fleet: Fleet[SiteRobot]) -> None:
    for place in map(_place, saved["standing"]):
        fleet.record(place.name).recall(Pose(complex(*place.point), place.heading or 0.0))
    reporting = {name for name, robot in fleet.items() if robot.has_reported}
    fleet.removed |= set(saved.get("removed", ())) - reporting
    # Format 1 has a list of names for each of two causes.
    listed = [[name, key, ""] for key in ("taken_out", "faulty") for name in saved.get(key, ())]
    for name, label, detail in saved.get("causes", listed):
        robot, cause = fleet.record(str(name)), Cause.labelled(label, str(detail))
        if not (cause.code is Code.ABSENT and robot.has_reported):
            robot.causes.setdefault(*cause)


def _zone_change(name: str, closed: bool, area: list[list[float]]) -> ZoneChange:
    corners = tuple((float(x), float(y)) for x, y in area)
    return ZoneChange(printable(name), bool(closed), corners and Zone(name, corners).area)


def _end_cause(record: Mapping[str, Any]) -> Cause | None:
    if record.get("message"):  # format 1 has only the words
        return Cause(Code.ENDED_EARLIER, str(record["message"]))
    return Cause.labelled(*record["cause"]) if record.get("cause") else None


def _goal(number: int, record: Mapping[str, Any], now: float) -> Goal:
    goal = Goal(
        _place(record["place"]),
        Origin(record["origin"]),
        number,
        printable(str(record["name"])),
        robot=str(record.get("robot", "")),
        stop=int(record.get("stop", 0)),
        cause=_end_cause(record),
        # In format 1 only the id tells that, as it counts microseconds.
        opened_on=float(record.get("opened", number / 1e6)),
        was_planned=True,
        end=GoalState[record["end"]] if "end" in record else None,
        end_number=int(record.get("end_number", 0)),
        arrived_at=now if record.get("at_stop") else None,
    )
    check_goal(goal.place, f"goal {goal.name}", None)
    if goal.is_open and not (0 <= goal.stop <= len(goal.place.then) and record["in"] != "history"):
        raise ValueError(f"goal {goal.name} is neither open nor ended")
    return goal


def _entry(place: Place) -> dict[str, Any]:
    stops = [[*at.point, at.heading, at.stay, at.confirm, at.room] for at in place.stops]
    frame = place.frame if isinstance(place, FramedPlace) else ""
    entry = {"name": place.name, "frame": frame, "robots": list(place.robots), "stops": stops}
    return entry | {key: value for key in _ORDER_KEYS if (value := getattr(place, key))}


def _place(entry: Mapping[str, Any]) -> FramedPlace:
    first, *then = (
        FramedPlace(
            (float(x), float(y)),
            heading=None if heading is None else float(heading),
            stay=float(stay),
            confirm=bool(confirm),
            room=float(room[0]) if room else 0.0,  # format 1 has none
            frame=str(entry["frame"]),
        )
        for x, y, heading, stay, confirm, *room in entry["stops"]
    )
    robots = tuple(map(str, entry["robots"]))
    first = replace(first, **{key: entry[key] for key in _ORDER_KEYS if key in entry})
    return replace(first, name=printable(str(entry["name"])), robots=robots, then=tuple(then))
