"""Problem files: a world and a mission in YAML or JSON."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from ms_star_ros.files.agents import as_agents, as_obstacle_map, as_roadmap
from ms_star_ros.files.document import parse_document
from ms_star_ros.files.map_server import load_map
from ms_star_ros.files.movingai import cell_map_from_rows, load_cell_map
from ms_star_ros.files.places import PLACE_LIMITS, PlaceReader, code_page_warnings
from ms_star_ros.files.points import refuse_decimal_commas
from ms_star_ros.files.reading import PathLike, Text, beside, blaming, read_text
from ms_star_ros.files.site_file import SHARED_KEYS, site_of_problem
from ms_star_ros.files.values import (
    Fields,
    as_choice,
    as_flag,
    as_list,
    as_name,
    as_number,
    as_row,
    as_text,
    as_title,
    each,
)
from ms_star_ros.model import limits
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.options import OBJECTIVES, RULES
from ms_star_ros.model.problem import Place, Problem
from ms_star_ros.model.site import NO_SITE, SiteDescription
from ms_star_ros.model.worlds import (
    DEFAULT_ROBOT_RADIUS,
    DEFAULT_SPEED,
    CellMap,
    EdgeList,
    Floor,
    OccupancyGrid,
    World,
)

PROBLEM_FORMAT = 1

_WORLD_KEYS = ("map", "grid", "edges")
_SETTING_KEYS = ("objective", "return_home", "robot_radius", "speed", "keepout", "wait_cost")
_KEYS = (
    *_WORLD_KEYS,
    *PLACE_LIMITS,
    *_SETTING_KEYS,
    "site",
    *SHARED_KEYS,
    "arcs",
    "name",
    "reference",
    "format",
)
_AGENTS_KEYS = ("agents", "roadmap")
_NO_EDGES: tuple[tuple[str, str, float], ...] = ()


def load_problem(path: PathLike, *, skip_unreachable: bool = False) -> Problem:
    """Read a problem from a YAML or JSON file. Raises ProblemError, naming file, key and cause.

    With `skip_unreachable`, a goal off the map is let through, for `solve` to skip.
    """
    return load_problem_on(NO_SITE, path, skip_unreachable=skip_unreachable)


def load_problem_on(
    site: SiteDescription, path: PathLike, *, skip_unreachable: bool = False
) -> Problem:
    """The same, on this site unless the file names one."""
    file = Path(path)
    with blaming(path):
        if file.suffix.lower() in (".scen", ".map"):
            raise ProblemError("it is a MovingAI file, not a problem in YAML or JSON")
        text = read_text(file)
        if file.suffix.lower() == ".jsonl" and text.content.strip().count("}\n{"):
            raise ProblemError("it is a set of problems, which ms-star bench runs")
        document = parse_document(
            text.content, bulky_keys=("edges", "arcs", "grid", "map", *_AGENTS_KEYS)
        )
        problem = read_problem(
            document, file.parent, text, skip_unreachable=skip_unreachable, site=site
        )
    return warn_of_code_page(problem, file) if text.code_page_guessed else problem


def problem_from_mapping(
    data: object, folder: PathLike, source: str, *, skip_unreachable: bool = False
) -> Problem:
    """The same for parsed data. Paths start from `folder`, and messages with `source`."""
    with blaming(source):
        return read_problem(data, Path(folder), skip_unreachable=skip_unreachable)


def warn_of_code_page(problem: Problem, file: Path) -> Problem:
    warnings = code_page_warnings((*problem.robots, *problem.goals, *problem.destinations), file)
    return replace(problem, warnings=(*problem.warnings, *warnings))


def read_problem(
    data: object,
    folder: Path,
    text: Text | None = None,
    *,
    skip_unreachable: bool,
    site: SiteDescription = NO_SITE,
) -> Problem:
    """`text` is what `data` was parsed from, if it is known. `site` serves if it names none."""
    fields = Fields(data)
    fields.check_format(PROBLEM_FORMAT)
    if fields.has("image") and fields.has("resolution"):
        raise ProblemError("it is a map, not a problem; a problem names its map with the key map")
    if fields.has("status") and fields.has("message"):
        raise ProblemError("it is a plan, not a problem")
    for key in filter(RULES.__contains__, fields.others(_KEYS)):
        raise ProblemError(f"{key} is no key of a problem; give it as --{key.replace('_', '-')}")
    fields.refuse_others((*_KEYS, *_AGENTS_KEYS))
    warnings: list[str] = []
    world = _read_world(fields, folder, warnings)
    _check_settings_apply(fields, world, warnings)
    if text is not None and isinstance(world, Floor):
        refuse_decimal_commas(text)
    site = site_of_problem(fields, world, folder, site)
    reader = PlaceReader(world, folder, site)
    robots, goals, destinations = _read_places(fields, world, reader)
    if isinstance(world, Floor):
        world = replace(world, zones=site.zones, speed_mask=site.speed_mask)
    elif any(robot.speed for robot in robots):
        warnings.append("a robot's speed is ignored, because this world is not a map in metres")
    named = *site.places.values(), *site.chargers
    is_ranked = reader.has_read_priorities or any(goal.due is not None for goal in goals)
    objective = "waiting" if is_ranked else "total"
    return Problem(
        world,
        robots,
        goals,
        destinations,
        name=fields.optional("name", as_title, ""),
        warnings=(*warnings, *site.warnings, *reader.warnings()),
        objective=fields.if_given("objective", partial(as_choice, choices=OBJECTIVES), objective),
        return_home=fields.optional("return_home", as_flag, False),
        defers_off_map_goals=skip_unreachable,
        place_names={at.position: site.name_of(at.position) for at in named},
        chargers=site.chargers,
    )


def _read_places(fields: Fields, world: World, reader: PlaceReader) -> list[tuple[Place, ...]]:
    """The robots, the goals and the destinations."""
    nowhere: tuple[Place, ...] = ()
    places = [fields.optional(key, partial(reader.read, kind=key), nowhere) for key in PLACE_LIMITS]
    if fields.has("agents"):
        if fields.has("robots") or fields.has("destinations"):
            raise ProblemError("agents takes the place of robots and destinations; give only one")
        places[0], places[2] = fields.required("agents", partial(as_agents, world=world))
    return places


def _read_world(fields: Fields, folder: Path, warnings: list[str]) -> World:
    given = [key for key in (*_WORLD_KEYS, "roadmap") if fields.has(key)]
    given += ["arcs"] * (fields.has("arcs") and not fields.has("edges"))
    if len(given) != 1:
        found = " and ".join(given) or "none"
        raise ProblemError(f"exactly one of map, grid and edges is needed, but it has {found}")
    if fields.has("roadmap"):
        roadmap = fields.required("roadmap", as_roadmap)
        return replace(roadmap, wait_cost=fields.if_given("wait_cost", as_number, 1.0))
    if fields.has("grid"):
        return fields.required("grid", _as_grid)
    if fields.has("edges") or fields.has("arcs"):
        edges, arcs = (fields.optional(key, _as_edges, _NO_EDGES) for key in ("edges", "arcs"))
        return EdgeList(edges, fields.if_given("wait_cost", as_number, 1.0), arcs)
    if (cells := fields.required("map", partial(_as_cell_map, folder=folder))) is not None:
        return cells

    def as_map(value: object) -> OccupancyGrid:
        if isinstance(value, OccupancyGrid):
            return value
        grid, doubts = load_map(beside(folder, as_name(value)))
        warnings.extend(doubts)
        return grid

    return Floor(
        fields.required("map", as_map),
        fields.if_given("robot_radius", as_number, DEFAULT_ROBOT_RADIUS),
        fields.if_given("speed", as_number, DEFAULT_SPEED),
        fields.optional("keepout", as_map, None),
    )


def _as_cell_map(value: object, folder: Path) -> CellMap | None:
    """None for a map in metres."""
    if isinstance(value, Mapping):
        return as_obstacle_map(value)
    if isinstance(value, OccupancyGrid) or not as_name(value).lower().endswith(".map"):
        return None
    return load_cell_map(beside(folder, as_name(value)))


def _check_settings_apply(fields: Fields, world: World, warnings: list[str]) -> None:
    if fields.has("wait_cost") and not isinstance(world, EdgeList):
        raise ProblemError("wait_cost goes only with edges; on a map, a wait costs one step")
    if isinstance(world, Floor):
        return
    if fields.has("keepout"):
        raise ProblemError("keepout goes only with a map in metres")
    for key in ("robot_radius", "speed"):
        if fields.optional(key, as_number, None) is not None:
            warnings.append(f"{key} is ignored, because this world is not a map in metres")


def _as_grid(value: object) -> CellMap:
    if isinstance(value, CellMap):
        return value
    listed = value.split() if isinstance(value, str) else each(as_text)(value)
    rows = [(f"row {index}", row.strip()) for index, row in enumerate(listed)]
    return cell_map_from_rows(rows, width=len(rows[0][1]) if rows else 0)


def _as_edges(value: object) -> tuple[tuple[str, str, float], ...]:
    limits.check_count(len(as_list(value)), limits.MAX_EDGES, "edges")
    return each(_as_edge)(value)


def _as_edge(value: object) -> tuple[str, str, float]:
    one, other, cost = as_row(value, "[vertex, vertex, cost]", 3)
    return as_name(one), as_name(other), as_number(cost)
