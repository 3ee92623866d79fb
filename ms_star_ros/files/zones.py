"""The keys `zones` and `speed_mask`, of a site or a problem."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ms_star_ros.files.map_server import load_map
from ms_star_ros.files.points import PointReader
from ms_star_ros.files.reading import beside, blaming
from ms_star_ros.files.values import (
    Fields,
    as_flag,
    as_list,
    as_mapping,
    as_name,
    as_number,
    as_row,
    each,
    each_named,
)
from ms_star_ros.model import limits
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.problem import why_off_the_map
from ms_star_ros.model.site import SiteDescription
from ms_star_ros.model.worlds import (
    CellMap,
    EdgeList,
    Floor,
    OccupancyGrid,
    Point,
    SpeedMask,
    World,
)
from ms_star_ros.model.zones import Zone

_NO_LIMITS = (
    "the speed mask limits nothing, as it has no grey cells; give it mode: scale, with "
    "free_thresh 0 and occupied_thresh 1"
)


def read_rules(
    site: SiteDescription, fields: Fields, world: World | None, folder: Path
) -> SiteDescription:
    """The site, with these rules added."""
    for key in filter(fields.has, ("zones", "speed_mask")):
        if isinstance(world, CellMap | EdgeList):
            hint = "; on a graph, give arcs" * isinstance(world, EdgeList)
            raise ProblemError(f"{key} can be given only with a map in metres{hint}")
    warnings = list(site.warnings)
    zones = fields.optional("zones", partial(_as_zones, site=site, world=world), site.zones)
    mask = fields.optional("speed_mask", partial(_as_mask, folder=folder, warnings=warnings), None)
    if mask and site.speed_mask:
        raise ProblemError("speed_mask: the site has one too")
    return replace(site, zones=zones, speed_mask=mask or site.speed_mask, warnings=(*warnings,))


def _as_zones(value: object, site: SiteDescription, world: World | None) -> tuple[Zone, ...]:
    limits.check_count(len(site.zones) + len(as_mapping(value)), limits.MAX_ZONES, "zones")
    points = PointReader(world, site, keeps_names=False)
    zones = {zone.name: zone for zone in site.zones}
    for name, zone in each_named(value, partial(_as_zone, points=points)).items():
        with blaming(name):
            if name in zones:
                raise ProblemError("the site has a zone of that name too")
            if isinstance(world, Floor) and (why := why_off_the_map(zone, world.grid)):
                raise ProblemError(f"it {why}")
        zones[name] = replace(zone, name=name)
    return tuple(zones.values())


def _as_zone(value: object, points: PointReader) -> Zone:
    def as_area(corners: object) -> tuple[Point, ...]:
        limits.check_count(len(as_list(corners)), limits.MAX_CORNERS, "corners")
        return each(lambda corner: points.read(corner).point)(corners)

    fields = Fields(value)
    fields.refuse_others(("area", "one_way", "speed", "closed"))
    return Zone(
        "",
        fields.required("area", as_area),
        fields.if_given("one_way", _as_direction, None),
        fields.if_given("speed", as_number, None),
        fields.if_given("closed", as_flag, False),
    )


def _as_direction(value: object) -> Point:
    x, y = map(as_number, as_row(value, "a direction [x, y]", 2))
    return x, y


def _as_mask(value: object, folder: Path, warnings: list[str]) -> SpeedMask:
    if not isinstance(value, OccupancyGrid):
        value, doubts = load_map(beside(folder, as_name(value)))
        warnings += doubts
    mask = SpeedMask(value)
    warnings += [] if np.isfinite(mask.limits())[value.values].any() else [_NO_LIMITS]
    return mask
