"""Problem files: a world and a mission in YAML or JSON."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from ms_star_ros.files.document import parse_document
from ms_star_ros.files.map_server import load_map
from ms_star_ros.files.movingai import cell_map_from_rows, load_cell_map
from ms_star_ros.files.reading import PathLike, Text, beside, blaming, read_text
from ms_star_ros.files.values import (
    Fields,
    as_list,
    as_name,
    as_number,
    as_row,
    as_text,
    as_title,
    as_whole_number,
    each,
    each_named,
    shown,
)
from ms_star_ros.model import limits
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.problem import Place, Problem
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
_PLACE_LIMITS = {
    "robots": limits.MAX_ROBOTS,
    "goals": limits.MAX_GOALS,
    "destinations": limits.MAX_DESTINATIONS,
}
_SETTING_KEYS = ("robot_radius", "speed", "keepout", "wait_cost")
_KEYS = (*_WORLD_KEYS, *_PLACE_LIMITS, *_SETTING_KEYS, "name", "reference", "format")
# Three numbers with a space after only one of the commas, such as [1,5, 2].
_UNEVEN_POINT = re.compile(r"\[ *(-?\d+,\d+, +-?[\d.]+|-?[\d.]+, +-?\d+,\d+) *\]")


def load_problem(path: PathLike) -> Problem:
    """Read a problem from a YAML or JSON file. Raises ProblemError, naming file, key and cause."""
    file = Path(path)
    with blaming(path):
        if file.suffix.lower() in (".scen", ".map"):
            raise ProblemError("it is a MovingAI file, not a problem in YAML or JSON")
        text = read_text(file)
        document = parse_document(text.content, bulky_keys=("edges", "grid"))
        problem = _read_problem(document, file.parent, text)
    return warn_of_code_page(problem, file) if text.code_page_guessed else problem


def problem_from_mapping(data: object, folder: PathLike, source: str) -> Problem:
    """The same for parsed data. Paths start from `folder`, and messages with `source`."""
    with blaming(source):
        return _read_problem(data, Path(folder))


def warn_of_code_page(problem: Problem, file: Path) -> Problem:
    """A file does not say which code page it is in, so show a name that rests on the guess."""
    for place in (*problem.robots, *problem.goals, *problem.destinations):
        for name in (place.name, place.position):
            if isinstance(name, str) and not name.isascii():
                warning = (
                    f"{file.name} is not Unicode, and was read as Windows-1252; "
                    f"if the name {name} looks wrong, save the file as UTF-8"
                )
                return replace(problem, warnings=(*problem.warnings, warning))
    return problem


def _read_problem(data: object, folder: Path, text: Text | None = None) -> Problem:
    fields = Fields(data)
    fields.check_format(PROBLEM_FORMAT)
    if fields.has("image") and fields.has("resolution"):
        raise ProblemError("it is a map, not a problem; a problem names its map with the key map")
    fields.refuse_others(_KEYS)
    warnings: list[str] = []
    world = _read_world(fields, folder, warnings)
    _check_settings_apply(fields, world, warnings)
    if text is not None and isinstance(world, Floor):
        _refuse_decimal_commas(text)
    read_place = {Floor: _as_pose, CellMap: _as_cell, EdgeList: _as_vertex}[type(world)]
    nowhere: tuple[Place, ...] = ()
    robots, goals, destinations = (
        fields.optional(key, partial(_as_places, key=key, read_place=read_place), nowhere)
        for key in _PLACE_LIMITS
    )
    robots = tuple(
        robot if robot.name else replace(robot, name=f"r{number}")
        for number, robot in enumerate(robots, start=1)
    )
    name = fields.optional("name", as_title, "")
    return Problem(world, robots, goals, destinations, name, tuple(warnings))


def _read_world(fields: Fields, folder: Path, warnings: list[str]) -> World:
    given = [key for key in _WORLD_KEYS if fields.has(key)]
    if len(given) != 1:
        found = " and ".join(given) or "none"
        raise ProblemError(f"exactly one of map, grid and edges is needed, but it has {found}")
    if fields.has("grid"):
        return fields.required("grid", _as_grid)
    if fields.has("edges"):
        edges = fields.required("edges", _as_edges)
        return EdgeList(edges, fields.number_if_given("wait_cost", 1.0))
    if fields.required("map", as_name).lower().endswith(".map"):
        return fields.required("map", lambda name: load_cell_map(beside(folder, as_name(name))))

    def as_map(name: object) -> OccupancyGrid:
        grid, doubts = load_map(beside(folder, as_name(name)))
        warnings.extend(doubts)
        return grid

    return Floor(
        fields.required("map", as_map),
        fields.number_if_given("robot_radius", DEFAULT_ROBOT_RADIUS),
        fields.number_if_given("speed", DEFAULT_SPEED),
        fields.optional("keepout", as_map, None),
    )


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
    listed = value.split() if isinstance(value, str) else each(as_text)(value)
    rows = [(f"row {index}", row.strip()) for index, row in enumerate(listed)]
    return cell_map_from_rows(rows, width=len(rows[0][1]) if rows else 0)


def _as_edges(value: object) -> tuple[tuple[str, str, float], ...]:
    limits.check_count(len(as_list(value)), limits.MAX_EDGES, "edges")
    return each(_as_edge)(value)


def _as_edge(value: object) -> tuple[str, str, float]:
    one, other, cost = as_row(value, "[vertex, vertex, cost]", 3)
    return as_name(one), as_name(other), as_number(cost)


def _as_places(value: object, key: str, read_place: Callable[[object], Place]) -> tuple[Place, ...]:
    if not isinstance(value, Mapping | list | tuple):
        raise ProblemError(f"expected a list, or names with a point each, found {shown(value)}")
    limits.check_count(len(value), _PLACE_LIMITS[key], key)
    if not isinstance(value, Mapping):
        return each(read_place)(value)
    return tuple(replace(place, name=name) for name, place in each_named(value, read_place).items())


def _as_pose(value: object) -> Place:
    x, y, *yaw = map(as_number, as_row(value, "[x, y] or [x, y, yaw]", 2, 3))
    return Place((x, y), heading=yaw[0] if yaw else None)


def _as_cell(value: object) -> Place:
    x, y = map(as_whole_number, as_row(value, "a cell [x, y]", 2))
    return Place((x, y))


def _as_vertex(value: object) -> Place:
    return Place(as_name(value))


def _refuse_decimal_commas(text: Text) -> None:
    """Of all points with a decimal comma, only these would pass, as [x, y, yaw]."""
    for number, line in text.numbered_lines():
        if point := _UNEVEN_POINT.search(line.partition("#")[0]):
            raise ProblemError(
                f"line {number}: {point[0]} may hold a decimal comma; write a decimal point, "
                "or a space after each comma if it is [x, y, yaw]"
            )
