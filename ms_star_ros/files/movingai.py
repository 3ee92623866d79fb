"""Maps and scenarios of the MovingAI benchmarks: https://movingai.com/benchmarks/formats.html"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path, PureWindowsPath

import numpy as np

from ms_star_ros.files.reading import (
    MAX_BULK_BYTES,
    PathLike,
    beside,
    blaming,
    is_file,
    read_text,
)
from ms_star_ros.files.values import Fields, as_name, as_whole_number
from ms_star_ros.model import limits
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.problem import Place, Problem
from ms_star_ros.model.text import shown
from ms_star_ros.model.worlds import CellMap

# The League of Robot Runners marks the open cells where its errands end with E and S.
_OPEN, _BLOCKED = ".GSE", "@OTW"
_HEADER_KEYS = ("type", "height", "width")
_SCENARIO_FIELDS = "bucket, map, width, height, start x, start y, goal x, goal y, length"


def load_cell_map(path: PathLike) -> CellMap:
    with blaming(path):
        lines = read_text(Path(path), MAX_BULK_BYTES).numbered_lines()
        width, height = _read_header(lines)
        rows = [(f"line {number}", row) for number, row in islice(lines, height + 1)]
        if len(rows) != height:
            found = f"only {len(rows)}" if len(rows) < height else "more"
            raise ProblemError(f"height is {height}, but {found} rows follow")
        return cell_map_from_rows(rows, width)


def cell_map_from_rows(rows: Sequence[tuple[str, str]], width: int) -> CellMap:
    """Each row comes after the words by which a message points at it."""
    limits.check_count(width * len(rows), limits.MAX_CELLS, "cells")
    without_letters = str.maketrans("", "", _OPEN + _BLOCKED)
    for label, row in rows:
        if strangers := row.translate(without_letters):
            raise ProblemError(
                f"{label}: {shown(strangers[0])} is neither open ({_OPEN}) nor blocked ({_BLOCKED})"
            )
        if len(row) != width:
            raise ProblemError(f"{label}: the row has {len(row)} cells, but the width is {width}")
    letters = np.frombuffer("".join(row for _, row in rows).encode(), dtype=np.uint8)
    is_open = np.array([chr(code) in _OPEN for code in range(128)])
    return CellMap(is_open[letters].reshape(len(rows), width))


def _read_header(lines: Iterator[tuple[int, str]]) -> tuple[int, int]:
    header: dict[str, str] = {}
    for number, line in lines:
        key, *words = line.lower().split()
        if key == "map" and not words:
            fields = Fields(header)
            width, height = (fields.required(side, _as_size) for side in ("width", "height"))
            limits.check_count(width * height, limits.MAX_CELLS, "cells")
            return width, height
        if key in header:
            raise ProblemError(f"line {number}: the key {key} is given twice")
        if key not in _HEADER_KEYS:
            raise ProblemError(
                f"line {number}: expected type, height, width or map, found {shown(line)}"
            )
        header[key] = " ".join(words)
    raise ProblemError("the line 'map', which comes before the rows, is missing")


def _as_size(value: object) -> int:
    size = as_whole_number(value)
    if not 0 < size <= limits.MAX_CELLS:
        raise ProblemError(f"{shown(value)} is not from 1 to the limit of {limits.MAX_CELLS:,}")
    return size


@dataclass(frozen=True)
class _Trip:
    line: int
    map_name: str
    size: tuple[int, int]
    start: tuple[int, int]
    goal: tuple[int, int]


def load_scenario(path: PathLike, robots: int, goals: int) -> Problem:
    """Starts and destinations from the first `robots` lines, goals from the next `goals`."""
    with blaming(path):
        if robots < 1 or goals < 0:
            raise ProblemError(f"cannot take {robots} robots and {goals} goals from a scenario")
        limits.check_count(robots, limits.MAX_ROBOTS, "robots")
        limits.check_count(goals, limits.MAX_GOALS, "goals")
        trips = _read_trips(Path(path), robots + goals)
        world = load_cell_map(_find_map(Path(path).parent, trips[0].map_name))
        for trip in trips:
            with blaming(f"line {trip.line}"):
                _check_trip(trip, trips[0].map_name, world)
        return Problem(
            world,
            robots=tuple(Place(trip.start, f"r{n}") for n, trip in enumerate(trips[:robots], 1)),
            goals=tuple(Place(trip.goal) for trip in trips[robots:]),
            destinations=tuple(Place(trip.goal) for trip in trips[:robots]),
            name=Path(path).stem,
        )


def _read_trips(path: Path, count: int) -> list[_Trip]:
    lines = read_text(path).numbered_lines()
    number, first = next(lines)
    words = first.replace('"', "").lower().split()
    if words[:1] != ["version"]:
        lines = chain([(number, first)], lines)
    elif words[1:] not in (["1"], ["1.0"]):
        raise ProblemError(f"line {number}: expected version 1, found {shown(first)}")
    trips = [_parse_trip(number, line) for number, line in islice(lines, count)]
    if len(trips) < count:
        raise ProblemError(f"the robots and goals need {count} lines, but it has {len(trips)}")
    return trips


def _parse_trip(number: int, line: str) -> _Trip:
    with blaming(f"line {number}"):
        # Only between tabs may the map's name hold spaces.
        words = line.split("\t") if line.count("\t") == 8 else line.split()
        if len(words) != 9:
            raise ProblemError(f"expected 9 fields ({_SCENARIO_FIELDS}), found {len(words)}")
        name, *numbers = (word.strip('" ') for word in words[1:8])
        width, height, x, y, goal_x, goal_y = map(as_whole_number, numbers)
        return _Trip(number, as_name(name), (width, height), (x, y), (goal_x, goal_y))


def _find_map(folder: Path, name: str) -> Path:
    """The published archives keep scenarios in a folder of their own, so look above it too."""
    for place in (folder, folder / ".."):
        for path in (beside(place, name), place / PureWindowsPath(name).name):
            if is_file(path):
                return path
    raise ProblemError(f"its map {name} is neither in its folder nor in the one above")


def _check_trip(trip: _Trip, map_name: str, world: CellMap) -> None:
    height, width = world.free.shape
    if trip.map_name != map_name:
        raise ProblemError(f"it is for the map {trip.map_name}, but the first is for {map_name}")
    if trip.size != (width, height):
        raise ProblemError(
            f"it is for a map of {trip.size[0]} x {trip.size[1]} cells, "
            f"but {map_name} has {width} x {height}"
        )
