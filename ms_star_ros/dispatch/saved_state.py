"""What the dispatcher keeps in `state_file`: the pause, robots that it holds, and stops."""

import contextlib
from collections.abc import Mapping
from typing import Any

from ms_star_ros.mission.progress import GoalProgress, StopState
from ms_star_ros.mission.state_file import StateFile
from ms_star_ros.model.errors import ProblemError

_PAUSED, _HELD, _GOAL = "paused", "held", "goal "


class SavedState:
    """`paused`, `held` and `goals` are as found at the start. Without a file it keeps nothing.

    What is saved `soon` goes with the next write or `flush`. `trouble` says why the last failed.
    """

    def __init__(self, file: StateFile | None = None) -> None:
        self.trouble = ""
        self._file = file
        self._unwritten: dict[str, Any] = {}
        rows = file.read() if file else {}
        try:
            self.paused = bool(rows.get(_PAUSED))
            self.held = {name: str(why) for name, why in rows.get(_HELD, {}).items()}
            self.goals = [_read_goal(row) for key, row in rows.items() if key.startswith(_GOAL)]
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            assert file is not None
            raise file.damaged(f"the dispatcher's rows make no sense ({error!r})") from None

    @property
    def is_kept(self) -> bool:
        return self._file is not None

    def save_pause_soon(self, *, paused: bool) -> None:
        self._unwritten[_PAUSED] = paused

    def save_held_soon(self, held: Mapping[str, str]) -> None:
        if held != self.held:
            self._unwritten[_HELD] = self.held = dict(held)

    def save_goal(self, goal: GoalProgress, *, confirm: bool) -> None:
        """Raises ProblemError unless it is on the disk."""
        self._write({f"{_GOAL}{goal.id}": {**vars(goal), "confirm": confirm}})

    def save_goal_soon(self, goal: GoalProgress) -> None:
        self._unwritten[f"{_GOAL}{goal.id}"] = {**vars(goal), "confirm": False}

    def drop_goal_soon(self, goal: GoalProgress) -> None:
        self._unwritten[f"{_GOAL}{goal.id}"] = None

    def flush(self) -> None:
        if self._unwritten:
            with contextlib.suppress(ProblemError):
                self._write({})

    def _write(self, changes: Mapping[str, Any]) -> None:
        try:
            if self._file is not None:
                self._file.write({**self._unwritten, **changes})
        except ProblemError as error:
            self.trouble = str(error)
            raise
        self.trouble, self._unwritten = "", {}


def _read_goal(row: Mapping[str, Any]) -> tuple[GoalProgress, bool]:
    goal = GoalProgress(
        int(row["id"]),
        str(row["name"]),
        str(row["robot"]),
        int(row["stop"]),
        StopState(row["state"]),
    )
    return goal, bool(row["confirm"])
