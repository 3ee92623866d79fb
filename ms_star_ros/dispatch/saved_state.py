"""What the dispatcher keeps in `state_file`: the pause, each robot's record, and stops."""

import contextlib
import math
from collections.abc import Callable, Mapping
from typing import Any

from ms_star_ros.dispatch.ground import Motion
from ms_star_ros.dispatch.robots import DrivenRobot
from ms_star_ros.dispatch.room import Phase, RoomClaim
from ms_star_ros.fleet.causes import LASTING, Cause, Code
from ms_star_ros.fleet.geometry import SAME_POINT, Polyline
from ms_star_ros.fleet.messages import GoalProgress, Room, StopState
from ms_star_ros.fleet.robots import Fleet
from ms_star_ros.fleet.state_file import StateFile
from ms_star_ros.model.errors import ProblemError

_PAUSED, _ROBOTS, _GOAL = "paused", "robots", "goal "
_HELD = "held"  # only in format 1
# Seconds after which the ground on the disk is brought up to date. Till then it is too large.
_GROUND_PERIOD = 2.0


class SavedState:
    """It fills the `fleet` from the file, and has the `goals` found there.

    What is saved `soon` goes with the next write. `trouble` says why the last failed.
    """

    def __init__(self, file: StateFile | None, fleet: Fleet[DrivenRobot]) -> None:
        self.is_kept, self.trouble = file is not None, ""
        self._file, self._fleet = file, fleet
        self._unwritten: dict[str, Any] = {}
        self._written = rows = file.read() if file else {}
        self._grounds: dict[str, Polyline] = {}
        self._states: object = None
        self._written_at = -math.inf
        try:
            self.paused = bool(rows.get(_PAUSED))
            self.goals = [_read_goal(row) for key, row in rows.items() if key.startswith(_GOAL)]
            for name, why in rows.get(_HELD, {}).items():
                fleet.record(name).causes[Code.HELD] = f"since before the upgrade: it {why}"
                self._unwritten[_HELD] = None
            for name, row in rows.get(_ROBOTS, {}).items():
                _read_robot(fleet.record(name), row)
        except (AttributeError, LookupError, TypeError, ValueError) as error:
            assert file is not None
            raise file.damaged(f"the dispatcher's rows make no sense ({error!r})") from None

    def save_goal(self, goal: GoalProgress, *, confirm: bool) -> None:
        """Raises ProblemError unless it is on the disk."""
        self._write({f"{_GOAL}{goal.id}": {**vars(goal), "confirm": confirm}})

    def save_goal_soon(self, goal: GoalProgress) -> None:
        self._unwritten[f"{_GOAL}{goal.id}"] = {**vars(goal), "confirm": False}

    def drop_goal_soon(self, goal: GoalProgress) -> None:
        self._unwritten[f"{_GOAL}{goal.id}"] = None

    def save(self, ground_ahead: Callable[[str], list[complex]], now: float) -> None:
        """Unless there is `trouble` then, all ground that was released is on the disk.

        Each robot's `ground_ahead` is what is saved, so that few pieces need a write of their own.
        """
        if not self.is_kept:
            return
        robots = self._fleet.values()
        states = self.paused, [_state_of(robot) for robot in robots]
        is_old = now - self._written_at >= _GROUND_PERIOD
        if is_old or states != self._states or any(map(self._is_beyond_saved_ground, robots)):
            located = (robot.name for robot in robots if robot.is_located)
            self._grounds = {name: Polyline(ground_ahead(name)) for name in located}
            rows = {robot.name: _row(robot, self._grounds.get(robot.name)) for robot in robots}
            changes = {_PAUSED: self.paused or None, _ROBOTS: rows}
            self._unwritten |= {k: v for k, v in changes.items() if v != self._written.get(k)}
            self._written, self._states, self._written_at = changes, states, now
        if self._unwritten:
            with contextlib.suppress(ProblemError):
                self._write({})

    def _is_beyond_saved_ground(self, robot: DrivenRobot) -> bool:
        saved, ground = self._grounds.get(robot.name), robot.ground
        if saved is None or ground.sent_at <= self._written_at or ground.motion is Motion.STANDING:
            return False
        return any(saved.nearest(corner)[1] > SAME_POINT for corner in ground.line.points)

    def _write(self, changes: Mapping[str, Any]) -> None:
        try:
            if self._file is not None:
                self._file.write({**self._unwritten, **changes})
        except ProblemError as error:
            self.trouble = str(error)
            raise
        self.trouble, self._unwritten = "", {}


def _state_of(robot: DrivenRobot) -> object:
    lasting = [cause for cause in robot.causes.items() if cause[0] in LASTING]
    return robot.name, robot.is_located, robot.is_lock_known, lasting, _room_row(robot)


def _room_row(robot: DrivenRobot) -> list[object]:
    if not (robot.claim and (room := robot.owned_room)):
        return []
    return [room.centre.real, room.centre.imag, room.radius, room.dock_id, robot.claim.phase.name]


def _row(robot: DrivenRobot, ground: Polyline | None) -> dict[str, Any]:
    return {
        "causes": {code.label: detail for code, detail in robot.causes.items() if code in LASTING},
        "lock_known": robot.is_lock_known,
        "ground": [[at.real, at.imag] for at in ground.points] if ground else [],
        "room": _room_row(robot),
    }


def _read_robot(robot: DrivenRobot, row: Mapping[str, Any]) -> None:
    robot.causes |= (Cause.labelled(label, str(detail)) for label, detail in row["causes"].items())
    robot.is_lock_known = bool(row["lock_known"])
    if corners := [complex(x, y) for x, y in row["ground"]]:
        robot.recall_ground(Polyline(corners))
    if row.get("room"):
        x, y, radius, dock_id, phase = row["room"]
        robot.claim = RoomClaim(Room(complex(x, y), float(radius), str(dock_id)), Phase[phase])


def _read_goal(row: Mapping[str, Any]) -> tuple[GoalProgress, bool]:
    fields = int(row["id"]), str(row["name"]), str(row["robot"]), int(row["stop"])
    return GoalProgress(*fields, StopState(row["state"])), bool(row["confirm"])
