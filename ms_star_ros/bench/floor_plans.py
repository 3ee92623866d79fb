"""Seeded floor plans of any size, with rooms, doors and furniture."""

import io
import itertools
import random
from pathlib import Path

import numpy as np
import yaml
from numpy.typing import NDArray
from PIL import Image

from ms_star_ros.files.atomic import write_atomically
from ms_star_ros.model import limits
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.worlds import OccupancyGrid

RESOLUTION = 0.05
WALL_CELLS = 2
OCCUPIED = 100


def floor_plan(
    width: float, height: float, seed: int, *, room_size: float = 6.0, door_width: float = 0.9
) -> OccupancyGrid:
    """A walled floor with 5 cm cells. All lengths are in metres.

    Every room can be reached from every other, by no passage narrower than `door_width`.
    """
    columns, rows, room, door = (
        round(metres / RESOLUTION) for metres in (width, height, room_size, door_width)
    )
    limits.check_count(columns * rows, limits.MAX_CELLS, "cells")
    smallest = door + 2 * WALL_CELLS
    if min(columns, rows) < smallest:
        raise ProblemError(f"a floor plan must be at least {smallest * RESOLUTION:g} m each way")

    dice = random.Random(seed)
    values = np.full((rows, columns), OCCUPIED, dtype=np.int8)
    across, up = (_room_spans(cells, max(room, 2 * smallest), dice) for cells in (columns, rows))
    for x, y in itertools.product(across, up):
        values[y, x] = 0
        _furnish(values[y, x], door, dice)
        walls = []
        if x != across[0]:
            walls.append(values[y, x.start - WALL_CELLS : x.start])
        if y != up[0]:
            walls.append(values[y.start - WALL_CELLS : y.start, x].T)
        # One door towards the first room connects the floor; a second makes loops.
        for wall in walls if dice.random() < 0.6 else dice.sample(walls, min(len(walls), 1)):
            jamb = dice.randint(0, len(wall) - door)
            wall[jamb : jamb + door] = 0
    return OccupancyGrid(values, RESOLUTION)


def save_floor_plan(grid: OccupancyGrid, path: Path) -> None:
    """Write a map_server YAML file, and its image beside it."""
    image_path, image = path.with_suffix(".png"), io.BytesIO()
    Image.fromarray(np.where(grid.values[::-1], np.uint8(0), np.uint8(254))).save(image, "png")
    write_atomically(image_path, image.getvalue())
    description = {
        "image": image_path.name,
        "resolution": grid.resolution,
        "origin": list(grid.origin),
        "negate": 0,
        "occupied_thresh": 0.65,
        "free_thresh": 0.196,
    }
    write_atomically(path, yaml.safe_dump(description, default_flow_style=None).encode())


def _room_spans(cells: int, room: int, dice: random.Random) -> list[slice]:
    """The insides of the rooms along one axis, of uneven sizes."""
    last = cells - WALL_CELLS
    count = max(1, last // room)
    inner = [round((wall + dice.uniform(-0.2, 0.2)) * last / count) for wall in range(1, count)]
    return [slice(one + WALL_CELLS, other) for one, other in itertools.pairwise([0, *inner, last])]


def _furnish(room: NDArray[np.int8], aisle: int, dice: random.Random) -> None:
    """Put a table in the room, if that leaves an aisle all round it."""
    spare = [cells - 2 * aisle for cells in room.shape]
    if min(spare) < 2:
        return
    depth, length = (dice.randint(1, cells // 2) for cells in spare)
    y = aisle + dice.randint(0, spare[0] - depth)
    x = aisle + dice.randint(0, spare[1] - length)
    room[y : y + depth, x : x + length] = OCCUPIED
