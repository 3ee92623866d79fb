"""The area that a problem's robots can get to, for showing why a goal is shut off."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ms_star_ros.floor.obstacles import Obstacles
from ms_star_ros.floor.spots import escape
from ms_star_ros.model.options import Options
from ms_star_ros.model.problem import Problem
from ms_star_ros.model.worlds import CellMap, Floor

# Cells of larger maps are tested at their centres alone; the picture could not show more.
_MOST_CELLS_TO_SPLIT = 4_000_000


def reachable_area(problem: Problem, options: Options) -> NDArray[np.bool_]:
    """The cells of a cell map or floor on which some robot's centre can come to lie."""
    world = problem.world
    if isinstance(world, CellMap):
        return _connected(world.free, [complex(*robot.point) for robot in problem.robots], 1)
    assert isinstance(world, Floor), "an edge list has no cells"
    obstacles = Obstacles(world.with_robots_at([robot.point for robot in problem.robots]), options)
    split = 2 if world.grid.values.size <= _MOST_CELLS_TO_SPLIT else 1
    height, width = world.grid.values.shape
    across = 0.5 + np.arange(width * split) / split
    rows = (0.5 + row / split for row in range(height * split))
    fits = np.array([obstacles.clearance.margins(across + 1j * y, 0) >= 0 for y in rows])
    robots = obstacles.to_cells([robot.point for robot in problem.robots])
    spots = [escape(obstacles, robot, robots[:0]) for robot in robots.tolist()]
    seeds = [(spot - 0.5 - 0.5j) * split for spot in spots if spot is not None]
    area = _connected(fits, seeds, 2)
    return np.asarray(area.reshape(height, split, width, split).any(axis=(1, 3)))


def _connected(
    free: NDArray[np.bool_], seeds: list[complex], connectivity: int
) -> NDArray[np.bool_]:
    labels = ndimage.label(free, ndimage.generate_binary_structure(2, connectivity))[0]
    return np.isin(labels, [labels[int(seed.imag), int(seed.real)] for seed in seeds]) & free
