"""Site files: named places, the rules of the floor, chargers, and what each robot can do."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from ms_star_ros.files.chargers import read_chargers
from ms_star_ros.files.document import parse_document
from ms_star_ros.files.places import MAX_PLACE_FILE_BYTES, PlaceReader
from ms_star_ros.files.points import refuse_decimal_commas
from ms_star_ros.files.reading import PathLike, beside, blaming, read_text
from ms_star_ros.files.values import Fields, as_battery, as_name, as_number, each_named
from ms_star_ros.files.zones import read_rules
from ms_star_ros.model.battery import Battery
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.problem import AMOUNT, DEFAULT_CAPACITY, Place
from ms_star_ros.model.site import NO_SITE, Equipment, SiteDescription
from ms_star_ros.model.worlds import SPEED_RULE, CellMap, EdgeList, World

SITE_FORMAT = 1
SHARED_KEYS = ("places", "zones", "speed_mask", "chargers", "battery")
"""Those that a problem may have too, in the same form."""


def load_site(path: PathLike, world: World | None = None) -> SiteDescription:
    """With no `world`, points are in metres. Raises ProblemError, naming file, key and cause."""
    file = Path(path).expanduser()
    with blaming(path):
        text = read_text(file, MAX_PLACE_FILE_BYTES)
        fields = Fields(parse_document(text.content))
        fields.check_format(SITE_FORMAT)
        fields.refuse_others(("format", "robots", *SHARED_KEYS))
        if not isinstance(world, CellMap | EdgeList):
            refuse_decimal_commas(text)
        site = _with_keys(NO_SITE, fields, world, file.parent)
        read = partial(each_named, read=partial(_as_equipment, usual=site.battery))
        return replace(site, robots=fields.optional("robots", read, NO_SITE.robots))


def site_of_problem(
    fields: Fields, world: World | None, folder: Path, site: SiteDescription
) -> SiteDescription:
    """The one that it names, or else `site`, with what the problem itself adds."""
    site = fields.optional("site", lambda at: load_site(beside(folder, as_name(at)), world), site)
    return _with_keys(site, fields, world, folder)


def _with_keys(
    site: SiteDescription, fields: Fields, world: World | None, folder: Path
) -> SiteDescription:
    own = _read_places(fields, world, folder)
    for name in sorted(own.places.keys() & site.places.keys()):
        raise ProblemError(f"places: the site has a place named {name} too")
    site = replace(
        site, places={**site.places, **own.places}, warnings=site.warnings + own.warnings
    )
    return read_chargers(read_rules(site, fields, world, folder), fields, world, folder)


def _read_places(fields: Fields, world: World | None, folder: Path) -> SiteDescription:
    reader = PlaceReader(world, folder)
    vertices = world.vertices if isinstance(world, EdgeList) else {}

    def as_named(value: object) -> dict[str, Place]:
        places = reader.read(value, "places")
        for index, place in enumerate(places):
            if not place.name:
                raise ProblemError(f"entry {index} has no name")
            if place.name in vertices and place.position != place.name:
                raise ProblemError(f"{place.name} is the name of another vertex")
        return {place.name: place for place in places}

    return SiteDescription(fields.optional("places", as_named, {}), warnings=(*reader.warnings(),))


def _as_equipment(value: object, usual: Battery | None) -> Equipment:
    fields = Fields(value)
    if fields.has("at"):
        raise ProblemError("where a robot starts belongs in the problem, and not in the site")
    fields.refuse_others(Equipment._fields)
    capacity = fields.if_given("capacity", as_number, DEFAULT_CAPACITY)
    if (speed := fields.if_given("speed", as_number, None)) is not None:
        SPEED_RULE.checked("speed", speed, 1.0)
    battery = fields.if_given("battery", partial(as_battery, usual=usual), None)
    return Equipment(float(AMOUNT.checked("capacity", capacity, 1.0)), speed, battery)
