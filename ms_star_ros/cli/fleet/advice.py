"""What an operator can do about each cause. The manual's operating page says more."""

import shlex
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from ms_star_ros.fleet.causes import Code
from ms_star_ros.model.text import listed
from ms_star_ros.ros.operator.snapshot import GoalRow, RobotRow, Snapshot

_MOST_NAMES = 3
_CHECK_RADIO = "check its radio; if it has left the floor: ms-star replan --remove {}"
_LOCALISE = "localise it; it then joins by itself"
# {} stands for a name. None: it ends by itself, or is only a consequence.
FOR_ROBOTS: Mapping[Code, str | None] = {
    Code.LOCKED: "once nobody is at it: ms-star unlock {}",
    Code.HELD: "lock it, find what stops it, unlock it, and then: ms-star replan",
    Code.INTERRUPTED: "once the other client has let go: ms-star replan",
    Code.SILENT: _CHECK_RADIO,
    Code.STALLED: "it is tried again soon, so before you handle it: ms-star lock {}",
    Code.NOT_STOPPED: "keep clear of it, and check its radio and its controller",
    Code.FAULTY: None,
    Code.TAKEN_OUT: "to call it back: ms-star replan",
    Code.POSE_OFF_MAP: _LOCALISE,
    Code.POSE_IN_WALL: _LOCALISE,
    Code.POSE_ON_ROBOT: _LOCALISE,
    Code.ABSENT: _CHECK_RADIO,
    Code.TRAPPED: "clear its way, or lock it and move it",
    Code.KEEP_OUT: "lift the keep-out zone, or lock it and move it out",
    Code.ZONE_CLOSED: "open the zone with ms-star open, or lock it and move it out",
    Code.LEFT_OUT: "to plan for all robots: ms-star replan",
    Code.NO_POSE: "if that lasts, check its name in robot_names, and its localiser",
    Code.STRAYED: None,
    Code.CONTROLLER: "read its controller's log",
    Code.STATION: None,
    Code.NO_CHARGER: "open its way to a charger, or mend the one that has failed",
    Code.ROOM_TAKEN: None,
    Code.DOCKING: None,
}
_FREE_ROBOT = "get the robot that it names going, or move that robot"
FOR_GOALS: Mapping[Code, str] = {
    Code.UNREACHABLE: "open the way, or: ms-star cancel {}",
    Code.KEEP_OUT: "lift the keep-out zone, or: ms-star cancel {}",
    Code.ZONE_CLOSED: "it goes on once the zone is opened with ms-star open",
    Code.ONE_WAY: "correct the site's one-way zones, or: ms-star cancel {}",
    Code.OFF_MAP: "correct its place and send it anew, after: ms-star cancel {}",
    Code.OCCUPIED: _FREE_ROBOT,
    Code.IN_ROOM: "it goes on once that robot's stop is over",
    Code.TOO_FAR: "give it a nearer charger, or split it after: ms-star cancel {}",
    Code.ROBOT_IN_THE_WAY: _FREE_ROBOT,
    Code.NO_PASSING: "move a robot out of the narrow place, or: ms-star cancel {}",
    Code.NO_ROBOT: "bring a robot that may take it into service",
    Code.ROBOT_OUT: "get its robot going, or unload it and: ms-star cancel {}",
    Code.NO_PLAN: "it is tried again; if that lasts, read the planner's log",
}


def advice_for(snapshot: Snapshot) -> Iterator[str]:
    """A line for each kind of trouble, the most pressing first."""
    if not snapshot.has_dispatcher:
        yield "Start the dispatcher: no robot is sent anywhere without it."
    if not snapshot.has_planner:
        yield "Start the planner: the robots get no new tours without it."
    if snapshot.state == "paused":
        yield "To let the fleet drive: ms-star resume"
    goals = [goal for goal in snapshot.goals if goal.is_open]
    if waiting := [goal.name for goal in goals if goal.awaits_confirmation]:
        yield _line(waiting, "when the work at the stop is done: ms-star confirm {}")
    yield from _by_cause(snapshot.robots, FOR_ROBOTS)
    yield from _by_cause(goals, FOR_GOALS)


def _by_cause(
    rows: Sequence[RobotRow | GoalRow], advice: Mapping[Code, str | None]
) -> Iterator[str]:
    names = defaultdict(list)
    for row in rows:
        names[row.cause].append(row.name)
    for code, words in advice.items():
        if words and code.label in names:
            yield _line(names[code.label], words, f" ({code.label})")


def _line(names: Sequence[str], words: str, cause: str = "") -> str:
    name = shlex.quote(names[0]) if len(names) == 1 else "NAME"
    return f"{listed(names, _MOST_NAMES)}{cause}: {words.format(name)}"
