"""What does not change from day to day on a site."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.problem import DEFAULT_CAPACITY, Place, Position
from ms_star_ros.model.text import shown
from ms_star_ros.model.worlds import SpeedMask
from ms_star_ros.model.zones import Zone

P = TypeVar("P", bound=Place)


class Equipment(NamedTuple):
    """What a robot can do. The names are those of its Place."""

    capacity: float = DEFAULT_CAPACITY
    speed: float | None = None


@dataclass(frozen=True)
class SiteDescription:
    places: Mapping[str, Place] = field(default_factory=dict)
    robots: Mapping[str, Equipment] = field(default_factory=dict)
    zones: tuple[Zone, ...] = ()
    speed_mask: SpeedMask | None = None
    warnings: tuple[str, ...] = ()

    def place(self, name: str) -> Place:
        """Its position and heading. Raises ProblemError, with the nearest name that there is."""
        if name in self.places:
            return Place(self.places[name].position, heading=self.places[name].heading)
        near = difflib.get_close_matches(name[:100], self.places, n=1, cutoff=0)
        hint = f"the nearest name is {near[0]}" if near else "no places are given"
        raise ProblemError(f"there is no place named {shown(name)}; {hint}")

    def name_of(self, position: Position) -> str:
        """That of the first place there, or nothing."""
        return self._names.get(position, "")

    @cached_property
    def _names(self) -> dict[Position, str]:
        return {place.position: name for name, place in reversed(list(self.places.items()))}

    def equipment(self, robot: str) -> Equipment:
        return self.robots.get(robot, Equipment())

    def equipped(self, robot: P) -> P:
        return replace(robot, **self.equipment(robot.name)._asdict())


NO_SITE = SiteDescription()
