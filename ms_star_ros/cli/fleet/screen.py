"""A snapshot of the fleet in words. What needs attention comes first, and the rest is counted."""

import math
import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from ms_star_ros.cli.console import cut_to, table
from ms_star_ros.cli.fleet.advice import advice_for
from ms_star_ros.fleet.causes import ROUTINE
from ms_star_ros.ros.operator.snapshot import ENDED, GoalRow, RobotRow, Snapshot

_LEAST_WIDTH, _LEAST_HEIGHT = 40, 16
_MOST_WARNINGS = 2
# A name may take this share of a line.
_NAME_SHARE = 1 / 4
_GOAL_STATES = ("blocked", "at_stop", "under_way", "assigned", "pending")
_ROBOT_STATES = ("waiting", "at_stop", "driving", "finished")
_ROBOT_WORDS = {"at_stop": "at a stop", "finished": "idle"}


def screen(snapshot: Snapshot, width: int, height: int) -> list[str]:
    width, height = max(width, _LEAST_WIDTH), max(height, _LEAST_HEIGHT)
    goals = sorted((goal for goal in snapshot.goals if goal.is_open), key=_goal_rank)
    robots = sorted(snapshot.robots, key=_robot_rank)
    head = [*_headlines(snapshot, goals), *snapshot.warnings[:_MOST_WARNINGS]]
    foot = _advice(snapshot, width, height // 3)

    # Each table has an empty line and a heading. What one does not need is the other's.
    room = height - len(head) - len(foot) - 2 * (bool(robots) + bool(goals))
    for_robots = min(len(robots), max(math.ceil(room / 2), room - len(goals)))
    tours = defaultdict(list)
    for goal in goals:
        tours[goal.robot].append(goal)
    has_levels = any(robot.charge is not None for robot in robots)
    robot_heading = ["ROBOT", *["CHARGE"] * has_levels, "FOR", "DOES"]
    robot_rows = [
        [
            robot.name,
            *["" if robot.charge is None else f"{robot.charge:.0%}"] * has_levels,
            _duration(robot.seconds),
            _doing(robot, tours[robot.name], snapshot),
        ]
        for robot in robots
    ]
    lines = [
        *head,
        *_section(robot_heading, robot_rows, map(_robot_kind, robots), for_robots, width),
        *_section(
            ["GOAL", "STATE", "ROBOT", "NEXT STOP", "DONE IN", ""],
            [_goal_cells(goal) for goal in goals],
            (_spaced(goal.state) for goal in goals),
            room - for_robots,
            width,
        ),
        *foot,
    ]
    return [cut_to(line, width) for line in lines]


def _headlines(snapshot: Snapshot, goals: Sequence[GoalRow]) -> list[str]:
    fleet = f"Fleet: {snapshot.message}" if snapshot.has_dispatcher else "Fleet: no dispatcher"
    if snapshot.robots and snapshot.state in ("running", "finished", "paused", "idle"):
        fleet = f"Fleet: {snapshot.state}. Robots: {_counts(map(_robot_kind, snapshot.robots))}"
    if not snapshot.has_planner:
        return [fleet, "Goals: no planner"]
    states = Counter(goal.state for goal in snapshot.goals)
    counts = {"blocked": states["blocked"], "late": sum(goal.lateness >= 1 for goal in goals)}
    amiss = ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)
    ended = ", ".join(f"{states[end]:,} {end}" for end in ENDED if states[end])
    parts = f"Goals: {len(goals):,} open", amiss and f" ({amiss})", ended and f". Lately: {ended}"
    return [fleet, "".join(parts)]


def _section(
    heading: list[str], rows: list[list[str]], kinds: Iterable[str], room: int, width: int
) -> list[str]:
    if not rows:
        return []
    count = len(rows) if len(rows) <= room else max(room - 1, 0)
    longest = int(width * _NAME_SHARE)
    cells = [[*(cut_to(cell, longest) for cell in row[:-1]), row[-1]] for row in rows[:count]]
    rest = list(kinds)[count:]
    more = [f"and {len(rest):,} more: {_counts(rest)}"] if rest else []
    return ["", *table([heading, *cells]), *more]


def _advice(snapshot: Snapshot, width: int, room: int) -> list[str]:
    lines, advice = ["", "What to do"], list(advice_for(snapshot))
    for number, text in enumerate(advice, start=1):
        wrapped = textwrap.wrap(text, width, subsequent_indent="  ", break_on_hyphens=False)
        if len(lines) + len(wrapped) + (number < len(advice)) > room:
            return [*lines, f"and {len(advice) - number + 1} more: ms-star status --all"]
        lines += wrapped
    return lines if advice else []


def _is_amiss(robot: RobotRow) -> bool:
    return robot.cause not in ("", *(code.label for code in ROUTINE))


def _robot_kind(robot: RobotRow) -> str:
    return robot.cause if _is_amiss(robot) else _ROBOT_WORDS.get(robot.state, _spaced(robot.state))


def _robot_rank(robot: RobotRow) -> tuple[int, float, str]:
    """Those that stand go by how long. The others keep their lines from look to look."""
    if _is_amiss(robot) or robot.state not in _ROBOT_STATES:
        return -1, -robot.seconds, robot.name
    rank = _ROBOT_STATES.index(robot.state)
    return rank, -robot.seconds * (robot.state in ("waiting", "at_stop")), robot.name


def _doing(robot: RobotRow, goals: Sequence[GoalRow], snapshot: Snapshot) -> str:
    if robot.message:
        return robot.message
    here = next((goal for goal in goals if goal.state == "at_stop"), None)
    coming = (goal for goal in goals if goal.eta is not None)
    goal = min(coming, key=lambda goal: goal.eta or 0.0, default=None)
    if robot.state == "at_stop" and here:
        if robot.is_charging:
            return f"charges at {here.place}"
        if here.awaits_confirmation:
            return f"waits at {here.place} until {here.name} is confirmed"
        return f"stays at {here.place} for {here.name}"
    if robot.state == "driving":
        return f"drives to {goal.place} for {goal.name}" if goal else "drives, with no goal"
    if robot.state != "waiting":
        return f"is {_robot_kind(robot)}"
    if snapshot.state in ("paused", "holding"):
        return "is paused" if snapshot.state == "paused" else "stands until there is a safe plan"
    if robot.waiting_for:
        return f"waits for {robot.waiting_for}"
    if goal and goal.starts_in:
        return f"waits for the start of {goal.name}"
    return "waits for a plan" if goal else "is idle"


def _goal_rank(goal: GoalRow) -> tuple[object, ...]:
    is_amiss = goal.awaits_confirmation or goal.state == "blocked" or goal.lateness >= 1
    done_in = math.inf if goal.done_in is None else goal.done_in
    state = _GOAL_STATES.index(goal.state)
    return not is_amiss, -goal.priority, state, done_in, goal.starts_in or 0.0, goal.id


def _goal_cells(goal: GoalRow) -> list[str]:
    notes = [
        goal.message,
        "to be confirmed" * goal.awaits_confirmation,
        f"late by {_duration(goal.lateness)}" * (goal.lateness >= 1),
        f"starts in {_duration(goal.starts_in)}" if goal.starts_in else "",
        f"priority {goal.priority}" * (goal.priority > 0),
    ]
    done_in = "" if goal.done_in is None else _duration(goal.done_in)
    note = "; ".join(filter(None, notes))
    return [goal.name, _spaced(goal.state), goal.robot, goal.place, done_in, note]


def _counts(kinds: Iterable[str]) -> str:
    return ", ".join(f"{count:,} {kind}" for kind, count in Counter(kinds).most_common())


def _spaced(state: str) -> str:
    return state.replace("_", " ")


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
