"""A mission as JSON records, for the state file and for the checkpoint that rides on a plan.

The key "mission" has all but the goals, and "goal/<id>" one goal. A change of their form needs a
new STATE_FORMAT.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from ms_star_ros.mission.goals.goal import Goal, GoalState, Origin, check_goal
from ms_star_ros.mission.mission import Mission
from ms_star_ros.mission.naming import FramedPlace
from ms_star_ros.model.problem import Place

Membership = Literal["goal", "leftover", "history"]


@dataclass(frozen=True)
class Restored:
    """`goals` has those that are only history too. `standing` are poses of unavailable robots."""

    mission: Mission
    goals: dict[int, Goal]
    standing: tuple[FramedPlace, ...]
    last_number: int


def key_of(goal: Goal) -> str:
    return f"goal/{goal.id}"


def mission_record(mission: Mission, standing: Iterable[Place], last_number: int) -> dict[str, Any]:
    return {
        "destinations": [_entry(place) for place in mission.destinations],
        "objective": mission.objective,
        "return_home": mission.return_home,
        "homes": [_entry(place) for place in mission.homes.values()],
        "taken_out": list(mission.taken_out),
        "faulty": list(mission.faulty),
        "standing": [_entry(robot) for robot in standing],
        "running": mission.is_running,
        "digests": [mission.goals_digest, mission.destinations_digest],
        "last_number": last_number,
    }


def goal_progress(goal: Goal, membership: Membership) -> dict[str, Any]:
    """The part of its record that changes. Who is merely assigned is planned afresh."""
    record: dict[str, Any] = {"in": membership}
    if goal.is_begun or not goal.is_open:
        record |= {"robot": goal.robot, "stop": goal.stop, "at_stop": goal.arrived_at is not None}
    if goal.end is not None:
        record |= {"end": goal.end.name, "end_number": goal.end_number, "message": goal.message}
    return record


def goal_record(goal: Goal, membership: Membership) -> dict[str, Any]:
    fixed = {"name": goal.name, "origin": goal.origin.value, "place": _entry(goal.place)}
    return fixed | goal_progress(goal, membership)


def restore(records: Mapping[str, Any], now: float) -> Restored:
    """Raises ValueError if the records make no sense."""
    try:
        saved = records["mission"]
        members: dict[str, list[Goal]] = {"goal": [], "leftover": [], "history": []}
        keys = sorted((int(key[5:]), key) for key in records if key.startswith("goal/"))
        for number, key in keys:
            members[records[key]["in"]].append(_goal(number, records[key], now))
        goals_digest, destinations_digest = map(str, saved["digests"])
        mission = Mission(
            goals=tuple(members["goal"]),
            leftovers=tuple(members["leftover"]),
            destinations=tuple(map(_place, saved["destinations"])),
            objective=str(saved["objective"]),
            return_home=bool(saved["return_home"]),
            homes={home.name: home for home in map(_place, saved["homes"])},
            taken_out=tuple(map(str, saved["taken_out"])),
            faulty=tuple(map(str, saved["faulty"])),
            is_running=bool(saved["running"]),
            goals_digest=goals_digest,
            destinations_digest=destinations_digest,
        )
        goals = {goal.id: goal for listed in members.values() for goal in listed}
        standing = tuple(map(_place, saved["standing"]))
        return Restored(mission, goals, standing, int(saved["last_number"]))
    except (LookupError, TypeError, AttributeError) as error:
        raise ValueError(f"a record is incomplete ({error})") from None


def _goal(number: int, record: Mapping[str, Any], now: float) -> Goal:
    goal = Goal(
        _place(record["place"]),
        Origin(record["origin"]),
        number,
        str(record["name"]),
        robot=str(record.get("robot", "")),
        stop=int(record.get("stop", 0)),
        message=str(record.get("message", "")),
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
    stops = [[*stop.point, stop.heading, stop.stay, stop.confirm] for stop in place.stops]
    frame = place.frame if isinstance(place, FramedPlace) else ""
    return {"name": place.name, "frame": frame, "robots": list(place.robots), "stops": stops}


def _place(entry: Mapping[str, Any]) -> FramedPlace:
    first, *then = (
        FramedPlace(
            (float(x), float(y)),
            heading=None if heading is None else float(heading),
            stay=float(stay),
            confirm=bool(confirm),
            frame=str(entry["frame"]),
        )
        for x, y, heading, stay, confirm in entry["stops"]
    )
    robots = tuple(map(str, entry["robots"]))
    return replace(first, name=str(entry["name"]), robots=robots, then=tuple(then))
