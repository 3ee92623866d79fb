"""The site's zones as they stand now."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from ms_star_ros.files.reading import blaming
from ms_star_ros.model import limits
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.text import listed, shown
from ms_star_ros.model.worlds import Point
from ms_star_ros.model.zones import Zone

_MOST_NAMES = 10


class ZoneChange(NamedTuple):
    """It has an `area` only if the zone is not one of the site file's."""

    name: str
    closed: bool
    area: tuple[Point, ...] = ()


@dataclass(frozen=True)
class Zones:
    """Those `given` by the site file, with the last change by hand to each."""

    given: tuple[Zone, ...] = ()
    changes: dict[str, ZoneChange] = field(default_factory=dict)

    @cached_property
    def current(self) -> tuple[Zone, ...]:
        zones = {zone.name: zone for zone in self.given}
        for name, closed, area in self.changes.values():
            if name in zones:
                zones[name] = replace(zones[name], closed=closed)
            elif area:
                zones[name] = Zone(name, area, closed=closed)
        return tuple(zones.values())

    def after(self, name: str, closed: bool, area: Sequence[Point] = ()) -> "Zones":
        """Raises ProblemError."""
        known, given = {at.name: at for at in self.current}, [at.name for at in self.given]
        if not name:
            raise ProblemError("name is empty; it must name the zone")
        if not (area or name in known):
            others = (
                f"the zones are {listed(list(known), _MOST_NAMES)}" if known else "there are none"
            )
            raise ProblemError(
                f"there is no zone named {shown(name)}, and no area for one; {others}"
            )
        with blaming(f"zone {name}"):
            corners = Zone(name, tuple(area)).area if area else known[name].area
            if name in given and corners != known[name].area:
                raise ProblemError("the site file gives it another area; leave area empty")
        changes = {key: at for key, at in self.changes.items() if key != name}
        if name not in known and len(known) >= limits.MAX_ZONES:
            spare = [key for key, at in changes.items() if at.area and not at.closed]
            limits.check_count(len(known) + (not spare), limits.MAX_ZONES, "zones")
            del changes[spare[0]]
        changes[name] = ZoneChange(name, closed, () if name in given else corners)
        return replace(self, changes=changes)

    def with_earlier(self, changes: Iterable[ZoneChange]) -> "Zones":
        """From before a restart."""
        return replace(self, changes={at.name: at for at in changes} | self.changes)
