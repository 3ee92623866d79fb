"""What does not change from day to day on a site."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

from ms_star_ros.model.battery import Battery
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.problem import DEFAULT_CAPACITY, Place, Position
from ms_star_ros.model.text import shown
from ms_star_ros.model.worlds import SpeedMask
from ms_star_ros.model.zones import Zone

P = TypeVar("P", bound=Place)

_USUAL_BATTERY = Battery()


class Equipment(NamedTuple):
    """What a robot can do. The names are those of its Place."""

    capacity: float = DEFAULT_CAPACITY
    speed: float | None = None
    battery: Battery | None = None


@dataclass(frozen=True)
class SiteDescription:
    places: Mapping[str, Place] = field(default_factory=dict)
    robots: Mapping[str, Equipment] = field(default_factory=dict)
    zones: tuple[Zone, ...] = ()
    speed_mask: SpeedMask | None = None
    warnings: tuple[str, ...] = ()
    chargers: tuple[Place, ...] = ()
    battery: Battery | None = None

    def place(self, name: str) -> Place:
        """Without its name. Raises ProblemError, with the nearest name that there is."""
        if name in self.places:
            return replace(self.places[name], name="")
        near = difflib.get_close_matches(name[:100], self.places, n=1, cutoff=0)
        hint = f"the nearest name is {near[0]}" if near else "no places are given"
        raise ProblemError(f"there is no place named {shown(name)}; {hint}")

    def name_of(self, position: Position) -> str:
        """That of the first place or charger there, or nothing."""
        return self._names.get(position, "")

    @cached_property
    def _names(self) -> dict[Position, str]:
        named = [*self.places.items(), *((at.name, at) for at in self.chargers)]
        return {place.position: name for name, place in reversed(named)}

    def equipment(self, robot: str) -> Equipment:
        own, usual = self.robots.get(robot, Equipment()), _USUAL_BATTERY if self.chargers else None
        return own._replace(battery=own.battery or self.battery or usual)

    def equipped(self, robot: P) -> P:
        return replace(robot, **self.equipment(robot.name)._asdict())


NO_SITE = SiteDescription()
