"""A robot's claim to the room of a stop, in which it may move by itself, as it does to dock.

While it owns the room, that is its ground, and the plan takes it to stand at the centre.
"""

import math
from enum import Enum, auto
from typing import NamedTuple

from ms_star_ros.fleet.causes import Cause, Code
from ms_star_ros.fleet.geometry import Pose
from ms_star_ros.fleet.messages import Room

# After so many failures to undock, the robot gets its piece anyway. If it is stuck, it stalls.
_UNDOCK_TRIES = 2


class Phase(Enum):
    WANTED = auto()  # others stand in it
    DOCKING = auto()
    IN_USE = auto()
    UNDOCKING = auto()
    LEAVING = auto()  # the stop is over, but the robot is not yet seen to stand


class DockCommand(NamedTuple):
    """With no `dock_id`, it is to undock."""

    dock_id: str
    attempt: int = 0


class RoomClaim:
    """`pose` is the robot's own. `goal_id` is 0 for a claim from before a restart."""

    def __init__(self, room: Room, phase: Phase, goal_id: int = 0) -> None:
        self.room, self.phase, self.goal_id = room, phase, goal_id
        self.in_the_way: tuple[str, ...] = ()
        self.pose: Pose | None = None
        self._seen_at = self._busy_at = -math.inf
        self._anchor, self._attempt = complex(math.inf), 0

    @property
    def command(self) -> DockCommand | None:
        if self.phase is Phase.DOCKING:
            return DockCommand(self.room.dock_id)
        return DockCommand("", self._attempt) if self.phase is Phase.UNDOCKING else None

    @property
    def causes(self) -> tuple[Cause, ...]:
        if self.phase is Phase.WANTED:
            return (Cause(Code.ROOM_TAKEN, ", ".join(self.in_the_way)),)
        words = "docks at" if self.phase is Phase.DOCKING else "undocks from"
        return (Cause(Code.DOCKING, f"{words} {self.room.dock_id}"),) if self.command else ()

    def note_pose(self, pose: Pose, tolerance: float, now: float) -> None:
        self.pose, self._seen_at = pose, now
        if abs(pose.position - self._anchor) > tolerance:
            self._anchor, self._busy_at = pose.position, now

    def leave(self, now: float) -> None:
        self.phase, self._busy_at = Phase.UNDOCKING if self.room.dock_id else Phase.LEAVING, now

    def note_result(self, *, succeeded: bool, now: float) -> None:
        """Of its `command`. A robot that has failed to dock may still be in the dock."""
        self._busy_at = now
        if self.phase is Phase.DOCKING:
            self.phase = Phase.IN_USE if succeeded else Phase.UNDOCKING
        else:
            self._attempt += 1
            self.phase = (
                Phase.LEAVING if succeeded or self._attempt >= _UNDOCK_TRIES else self.phase
            )

    def is_over(self, stop_time: float) -> bool:
        return self.phase is Phase.LEAVING and self._seen_at >= self._busy_at + stop_time
