"""The keys `chargers` and `battery`, of a site or a problem."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from ms_star_ros.files.places import PlaceReader
from ms_star_ros.files.values import Fields, as_battery
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.problem import Place
from ms_star_ros.model.site import SiteDescription
from ms_star_ros.model.worlds import CellMap, EdgeList, World

# Metres. Nav2's docks have their staging poses 0.7 m away, unless they are told otherwise.
_DOCKING_ROOM = 0.8


def read_chargers(
    site: SiteDescription, fields: Fields, world: World | None, folder: Path
) -> SiteDescription:
    """The site, with these chargers added. A `battery` changes only the keys that it has."""
    for key in filter(fields.has, ("chargers", "battery")):
        if isinstance(world, CellMap | EdgeList):
            raise ProblemError(f"{key} can be given only with a map in metres")
    reader, chargers = PlaceReader(world, folder, site), {at.name: at for at in site.chargers}
    nowhere: tuple[Place, ...] = ()
    for charger in fields.optional("chargers", partial(reader.read, kind="chargers"), nowhere):
        name = charger.name or f"charger_{len(chargers) + 1}"
        if name in chargers:
            raise ProblemError(f"chargers: the site has a charger named {name} too")
        room = charger.room or _DOCKING_ROOM * bool(charger.dock_id)
        chargers[name] = replace(charger, name=name, room=room)
    return replace(
        site,
        chargers=tuple(chargers.values()),
        battery=fields.optional("battery", partial(as_battery, usual=site.battery), site.battery),
        warnings=(*site.warnings, *reader.warnings()),
    )
