"""A problem from a program: the keys of a problem file as keywords, with arrays for maps."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ms_star_ros.files.document import MAX_NESTING
from ms_star_ros.files.problem_file import PROBLEM_FORMAT, read_problem
from ms_star_ros.files.reading import PathLike, blaming
from ms_star_ros.files.values import as_number, as_row
from ms_star_ros.model import limits
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.problem import Problem
from ms_star_ros.model.worlds import UNKNOWN, CellMap, OccupancyGrid

Places = Mapping[str, Any] | Sequence[Any] | NDArray[Any] | PathLike


def make_problem(
    *,
    robots: Places,
    goals: Places = (),
    destinations: Places = (),
    map: PathLike | NDArray[Any] | None = None,
    resolution: float | None = None,
    origin: Sequence[float] | None = None,
    grid: Sequence[str] | NDArray[Any] | None = None,
    edges: Sequence[Sequence[Any]] | None = None,
    objective: str | None = None,
    return_home: bool = False,
    robot_radius: float | None = None,
    speed: float | None = None,
    keepout: PathLike | NDArray[Any] | None = None,
    wait_cost: float | None = None,
    site: PathLike | None = None,
    places: Places | None = None,
    zones: Mapping[str, Any] | None = None,
    speed_mask: PathLike | NDArray[Any] | None = None,
    arcs: Sequence[Sequence[Any]] | None = None,
    chargers: Places | None = None,
    battery: Mapping[str, float] | None = None,
    name: str = "",
    reference: object = None,
    format: int = PROBLEM_FORMAT,
    skip_unreachable: bool = False,
) -> Problem:
    """Build a problem from the keys of a problem file. Raises ProblemError, naming key and cause.

    An array as `grid` is cells, `grid[y, x]`, and all but 0 and False are blocked. An array as
    `map`, `keepout` or `speed_mask` is an occupancy grid in metres, with row 0 at `origin` and
    cells of `resolution`: True or 100 is a wall, and -1 is unknown. Paths start from the working
    folder. `reference` is never read, and `skip_unreachable` is as for `load_problem`.
    """
    keys: dict[str, Any] = {
        "robots": robots,
        "goals": goals,
        "destinations": destinations,
        "map": map,
        "grid": grid,
        "edges": edges,
        "objective": objective,
        "return_home": return_home,
        "robot_radius": robot_radius,
        "speed": speed,
        "keepout": keepout,
        "wait_cost": wait_cost,
        "site": site,
        "places": places,
        "zones": zones,
        "speed_mask": speed_mask,
        "arcs": arcs,
        "chargers": chargers,
        "battery": battery,
        "name": name,
        "format": format,
    }
    arrays = [key for key in ("map", "keepout", "speed_mask") if isinstance(keys[key], np.ndarray)]
    if not arrays and (resolution is not None or origin is not None):
        raise ProblemError("resolution and origin go only with a numpy array as the map")
    for key in arrays:
        with blaming(key):
            keys[key] = _occupancy_grid(keys[key], resolution, origin)
    if isinstance(grid, np.ndarray) and grid.dtype.kind not in "US":
        with blaming("grid"):
            keys["grid"] = CellMap(_cells(grid) == 0)
    given = {key: _plain(value, MAX_NESTING) for key, value in keys.items() if value is not None}
    return read_problem(given, Path(), skip_unreachable=skip_unreachable)


def _cells(array: NDArray[Any]) -> NDArray[Any]:
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        raise ProblemError(
            f"expected rows and columns of numbers, found {array.dtype} in the shape {array.shape}"
        )
    limits.check_count(array.size, limits.MAX_CELLS, "cells")
    return np.asarray(array)


def _occupancy_grid(
    array: NDArray[Any], resolution: float | None, origin: Sequence[float] | None
) -> OccupancyGrid:
    if resolution is None:
        raise ProblemError("an array in metres needs a resolution; give an array of cells as grid")
    values = _cells(array).astype(np.uint8) if array.dtype == np.bool_ else _cells(array)
    in_range = (values >= UNKNOWN) & (values <= 100)
    if not in_range.all() or (values % 1).any():
        raise ProblemError("its values must be True and False, or whole numbers from -1 to 100")
    cells = values.astype(np.int8)
    # No real occupancy grid peaks at 1%, and many programs mark their walls with 1.
    if cells.max(initial=0) == 1:
        cells[cells == 1] = 100
    with blaming("origin"):
        corner = (0, 0) if origin is None else _plain(origin, 2)
        x, y, *yaw = (as_number(part) for part in as_row(corner, "[x, y] or [x, y, yaw]", 2, 3))
    with blaming("resolution"):
        size = as_number(resolution)
    return OccupancyGrid(cells, size, (x, y, yaw[0] if yaw else 0.0))


def _plain(value: object, depth: int) -> object:
    """As a parsed file would hold it: with no arrays, sets or paths."""
    if depth < 0:
        raise ProblemError(f"it is nested deeper than the limit of {MAX_NESTING} levels")
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {key: _plain(inner, depth - 1) for key, inner in value.items()}
    if isinstance(value, set | frozenset):
        value = sorted(value, key=repr)
    if isinstance(value, list | tuple):
        return [_plain(inner, depth - 1) for inner in value]
    return value
