"""The rules for robots' names and for frames."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ms_star_ros.model import limits
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.problem import Place
from ms_star_ros.model.text import checked_name, shown
from ms_star_ros.model.worlds import OccupancyGrid

# A whole topic name may have 247 characters, and the namespace needs some of them.
_MAX_NAME_LENGTH = 100
_NAME_PATTERN = "[A-Za-z_][A-Za-z0-9_]*"


@dataclass(frozen=True)
class FramedPlace(Place):
    """A place as a message gave it. An empty frame means the map's."""

    frame: str = ""


@dataclass(frozen=True, eq=False)
class FramedGrid:
    grid: OccupancyGrid
    frame: str

    def same_as(self, other: "FramedGrid | None") -> bool:
        return other is not None and self.frame == other.frame and self.grid.same_as(other.grid)


def check_robot_names(names: Sequence[str]) -> None:
    limits.check_count(len(names), limits.MAX_ROBOTS, "robots")
    for name, uses in Counter(names).items():
        if len(name) > _MAX_NAME_LENGTH or not re.fullmatch(_NAME_PATTERN, name):
            raise ProblemError(
                f"the robot name {name[: _MAX_NAME_LENGTH + 1]!r} cannot be part of a topic: it "
                f"must match {_NAME_PATTERN} (letters, digits and underscores, with no digit "
                f"first) and have at most {_MAX_NAME_LENGTH} characters"
            )
        if uses > 1:
            raise ProblemError(f"two robots are named {name}")


def checked_names(names: Iterable[str]) -> tuple[str, ...]:
    """Each once. Raises ProblemError unless all are safe to print."""
    return tuple(map(checked_name, dict.fromkeys(names)))


def same_frame(frame: str, map_frame: str) -> bool:
    # ROS 1 wrote frames with a leading slash, and bridged systems still do.
    return not frame or frame.lstrip("/") == map_frame.lstrip("/")


def check_frame(frame: str, map_frame: str, what: str) -> None:
    if not same_frame(frame, map_frame):
        raise ProblemError(
            f"{what} is in frame {shown(frame)}, but the map is in frame {shown(map_frame)}"
        )
