"""Site files: named places, and what each robot can carry."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ms_star_ros.files.document import parse_document
from ms_star_ros.files.places import MAX_PLACE_FILE_BYTES, PlaceReader
from ms_star_ros.files.points import refuse_decimal_commas
from ms_star_ros.files.reading import PathLike, beside, blaming, read_text
from ms_star_ros.files.values import Fields, as_name, as_number, each_named
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.problem import AMOUNT, DEFAULT_CAPACITY, Place
from ms_star_ros.model.site import NO_SITE, SiteDescription
from ms_star_ros.model.worlds import CellMap, EdgeList, World

SITE_FORMAT = 1


def load_site(path: PathLike, world: World | None = None) -> SiteDescription:
    """With no `world`, points are in metres. Raises ProblemError, naming file, key and cause."""
    file = Path(path).expanduser()
    with blaming(path):
        text = read_text(file, MAX_PLACE_FILE_BYTES)
        fields = Fields(parse_document(text.content))
        fields.check_format(SITE_FORMAT)
        fields.refuse_others(("format", "places", "robots"))
        if not isinstance(world, CellMap | EdgeList):
            refuse_decimal_commas(text)
        capacities = fields.optional("robots", _as_capacities, NO_SITE.capacities)
        return replace(_read_places(fields, world, file.parent), capacities=capacities)


def site_of_problem(
    fields: Fields, world: World | None, folder: Path, site: SiteDescription
) -> SiteDescription:
    """The one that it names, or else `site`, with the problem's own places."""
    site = fields.optional("site", lambda at: load_site(beside(folder, as_name(at)), world), site)
    own = _read_places(fields, world, folder)
    for name in sorted(own.places.keys() & site.places.keys()):
        raise ProblemError(f"places: the site has a place named {name} too")
    return replace(
        site, places={**site.places, **own.places}, warnings=site.warnings + own.warnings
    )


def _read_places(fields: Fields, world: World | None, folder: Path) -> SiteDescription:
    reader = PlaceReader(world, folder)
    edges = world.edges if isinstance(world, EdgeList) else ()
    vertices = {vertex for edge in edges for vertex in edge[:2]}

    def as_named(value: object) -> dict[str, Place]:
        places = reader.read(value, "places")
        for index, place in enumerate(places):
            if not place.name:
                raise ProblemError(f"entry {index} has no name")
            if place.name in vertices and place.position != place.name:
                raise ProblemError(f"{place.name} is the name of another vertex")
        return {place.name: place for place in places}

    return SiteDescription(fields.optional("places", as_named, {}), warnings=(*reader.warnings(),))


def _as_capacities(value: object) -> Mapping[str, float]:
    return each_named(value, _as_capacity)


def _as_capacity(value: object) -> float:
    fields = Fields(value)
    if fields.has("at"):
        raise ProblemError("where a robot starts belongs in the problem, and not in the site")
    fields.refuse_others(("capacity",))
    capacity = fields.if_given("capacity", as_number, DEFAULT_CAPACITY)
    return float(AMOUNT.checked("capacity", capacity, 1.0))
