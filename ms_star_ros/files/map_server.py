"""A map_server map, read to the same cells as Nav2's map server gives since Jazzy."""

import math
import os
from pathlib import Path, PureWindowsPath

import numpy as np
from numpy.typing import NDArray

from ms_star_ros.files.document import parse_document
from ms_star_ros.files.reading import PathLike, beside, blaming, is_file, read_text
from ms_star_ros.files.values import Fields, as_choice, as_flag, as_name, as_number, as_row
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.text import shown
from ms_star_ros.model.worlds import UNKNOWN, OccupancyGrid

_KEYS = ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh", "mode")
_MODES = ("trinary", "scale", "raw")
_IMAGE_SUFFIXES = (".pgm", ".png", ".bmp")
_SAVED_UNKNOWN_GREY = 205
# What the map saver writes. Its other free_thresh, 0.25, turns its own unknown grey into floor.
_SAVED_VALUES = {"negate": 0.0, "occupied_thresh": 0.65, "free_thresh": 0.196}


def load_map(path: PathLike) -> tuple[OccupancyGrid, tuple[str, ...]]:
    """The grid, and warnings about it that name the file."""
    file = beside(Path(), os.fspath(path))
    with blaming(path):
        if file.suffix.lower() in _IMAGE_SUFFIXES:
            raise ProblemError("it is an image; name the map's YAML file, which gives its scale")
        fields = Fields(parse_document(read_text(file).content))
        # Nav2 ignores other keys, and other tools add some, so only near misses are refused.
        fields.refuse_misspelt(_KEYS, likeness=0.8)
        warnings = [f"the key {shown(key)} is ignored" for key in fields.others(_KEYS)]
        grid = _read_grid(fields, file.parent, warnings)
    return grid, tuple(f"{file.name}: {warning}" for warning in warnings)


def _read_grid(fields: Fields, folder: Path, warnings: list[str]) -> OccupancyGrid:
    # Imported late, since Pillow is slow to load and most worlds need no image.
    from ms_star_ros.files.images import load_grey_image

    image_path = _find_image(folder, fields.required("image", as_name), warnings)
    resolution = fields.required("resolution", as_number)
    origin = fields.required("origin", _as_origin)
    mode = fields.optional("mode", lambda value: as_choice(value, _MODES), "trinary")
    value_of_grey = _value_of_each_grey(fields, mode, warnings)
    with blaming(f"image: {image_path}"):
        image = load_grey_image(image_path)

    values = value_of_grey[image.grey]
    if image.translucent is not None and mode != "raw":
        values[image.translucent] = UNKNOWN
    if mode == "trinary" and value_of_grey[_SAVED_UNKNOWN_GREY] == 0:
        freed = np.count_nonzero(values[image.grey == _SAVED_UNKNOWN_GREY] == 0)
        if freed:
            warnings.append(
                f'free_thresh turns {freed:,} cells of the map saver\'s "unknown" grey '
                f"({_SAVED_UNKNOWN_GREY}) into free floor; 0.196 keeps them unknown"
            )
    if abs(math.remainder(origin[2], math.tau)) > 1e-9:
        warnings.append(
            f"the origin's yaw of {origin[2]:g} is honoured here, but Nav2's static layer and "
            "AMCL ignore it"
        )
    return OccupancyGrid(np.ascontiguousarray(values[::-1]), resolution, origin)


def _find_image(folder: Path, name: str, warnings: list[str]) -> Path:
    """Maps are often moved, or copied from another machine, with the old path left in them."""
    named, nearby = beside(folder, name), folder / PureWindowsPath(name).name
    if is_file(named) or not is_file(nearby):
        return named
    warnings.append(f"there is no image {name}, so {nearby.name} beside this file is used")
    return nearby


def _value_of_each_grey(fields: Fields, mode: str, warnings: list[str]) -> NDArray[np.int8]:
    """Nav2 compares and scales in 32-bit floats, which decides the greys at a threshold."""
    greys = np.arange(256)
    if mode == "raw":
        return np.where(greys <= 100, greys, UNKNOWN).astype(np.int8)
    missing = [f"{key}: {value:g}" for key, value in _SAVED_VALUES.items() if not fields.has(key)]
    if missing:
        warnings.append(f"the map saver's values stand in for missing keys: {', '.join(missing)}")
    free, occupied = (
        fields.optional(key, _as_probability, _SAVED_VALUES[key])
        for key in ("free_thresh", "occupied_thresh")
    )
    if free > occupied:
        raise ProblemError(f"free_thresh ({free:g}) is above occupied_thresh ({occupied:g})")
    negate = fields.optional("negate", as_flag, False)
    lightness = greys.astype(np.float32) / np.float32(255)
    occupancy = lightness if negate else np.float32(1) - lightness

    values = np.full(256, UNKNOWN, dtype=np.int8)
    between = (occupancy > np.float32(free)) & (occupancy < np.float32(occupied))
    if mode == "scale":
        share = (occupancy[between] - np.float32(free)) / np.float32(occupied - free)
        values[between] = np.floor((share * np.float32(100)).astype(np.float64) + 0.5)
    values[occupancy >= np.float32(occupied)] = 100
    values[occupancy <= np.float32(free)] = 0
    return values


def _as_origin(value: object) -> tuple[float, float, float]:
    x, y, yaw = map(as_number, as_row(value, "[x, y, yaw]", 3))
    return x, y, yaw


def _as_probability(value: object) -> float:
    number = as_number(value)
    if not 0 <= number <= 1:
        raise ProblemError(f"{number:g} is not from 0 to 1")
    return number
