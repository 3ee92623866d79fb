"""Seeded missions whose places can all be reached, on any map."""

import itertools
import math
import random
from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ms_star_ros.floor.obstacles import Obstacles
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.options import Options
from ms_star_ros.model.problem import Place, Problem
from ms_star_ros.model.worlds import CellMap, Floor, Point

# Metres beyond the radius, so that no mission hangs on rounding.
SPARE = 0.05
DRAWS_PER_PLACE = 100
JOBS = ("stays", "deliveries", "restricted")
LONGEST_STAY = 10
MOST_ROBOTS_OF_A_GOAL = 3


class Ground:
    """The largest connected part of a map in which a robot fits."""

    def __init__(self, world: CellMap | Floor) -> None:
        self._world = world
        labels, count = ndimage.label(_room_for_a_robot(world))
        if count == 0:
            raise ProblemError("a robot fits nowhere on the map")
        self._cells = np.flatnonzero(labels == np.bincount(labels[labels > 0]).argmax())
        self._width = labels.shape[1]
        self._spacing = 2 * world.robot_radius + SPARE if isinstance(world, Floor) else 0.0

    def mission(self, robots: int, goals: int, seed: int | str) -> Problem:
        """No two places share a cell. Starts are over two radii apart, and so are destinations."""
        points = self._random_points(2 * robots + goals, seed)
        visits = list(itertools.islice(points, goals))
        starts, ends = self._spaced(points, robots), self._spaced(points, robots)
        if len(visits) < goals or len(ends) < robots:
            raise ProblemError(f"the map has no room for {robots} robots and {goals} goals")
        return Problem(
            self._world,
            robots=tuple(Place(start, f"r{number}") for number, start in enumerate(starts, 1)),
            goals=tuple(map(Place, visits)),
            destinations=tuple(map(Place, ends)),
        )

    def with_jobs(self, mission: Problem, jobs: Collection[str], seed: int | str) -> Problem:
        """Each stop gets a stay, every second goal a second stop, or each goal a few robots."""
        chance, goals = random.Random(f"{seed}/jobs"), list(mission.goals)
        names = [robot.name for robot in mission.robots]
        if "deliveries" in jobs:
            used = {place.position for place in (*mission.robots, *goals, *mission.destinations)}
            points = self._random_points(len(goals) + len(used), f"{seed}/deliveries")
            unused = (point for point in points if point not in used)
            for index in range(0, len(goals), 2):
                if (point := next(unused, None)) is None:
                    raise ProblemError("the map has no room for the second stops of deliveries")
                goals[index] = replace(goals[index], then=(Place(point),))
        for index, goal in enumerate(goals):
            if "stays" in jobs:
                then = tuple(
                    replace(stop, stay=chance.randint(1, LONGEST_STAY)) for stop in goal.then
                )
                goal = replace(goal, stay=chance.randint(1, LONGEST_STAY), then=then)
            if "restricted" in jobs:
                count = chance.randint(1, min(MOST_ROBOTS_OF_A_GOAL, len(names)))
                goal = replace(goal, robots=tuple(chance.sample(names, count)))
            goals[index] = goal
        return replace(mission, goals=tuple(goals))

    def chargers(self, count: int, taken: Collection[Point], seed: int) -> tuple[Place, ...]:
        """By a wall, with a lane beside them, and away from each other and the `taken` points."""
        floor = self._world
        assert isinstance(floor, Floor)
        clearance, radius = _clearance(floor), floor.robot_radius
        to_a_lane = ndimage.distance_transform_edt(clearance < 4 * radius) * floor.grid.resolution
        is_fit = (clearance < radius + 3 * SPARE) & (to_a_lane < 4 * radius)
        chosen: list[Point] = []
        for point in self._random_points(DRAWS_PER_PLACE * count, f"{seed}/chargers"):
            [(column, row)] = floor.grid.to_cells([point]).astype(int)
            is_open = is_fit[row, column] and len(chosen) < count
            if is_open and all(math.dist(point, at) > 6 * radius for at in (*taken, *chosen)):
                chosen.append(point)
        return tuple(Place(point, f"c{number}") for number, point in enumerate(chosen, 1))

    def _random_points(self, wanted: int, seed: int | str) -> Iterator[Point]:
        draws = min(len(self._cells), DRAWS_PER_PLACE * wanted)
        for index in random.Random(seed).sample(range(len(self._cells)), draws):
            row, column = divmod(int(self._cells[index]), self._width)
            if isinstance(self._world, Floor):
                x, y = self._world.grid.to_metres((column + 0.5, row + 0.5)).round(4).tolist()
                yield x, y
            else:
                yield column, row

    def _spaced(self, points: Iterator[Point], count: int) -> list[Point]:
        chosen: list[Point] = []
        for point in points:
            if all(math.dist(point, other) >= self._spacing for other in chosen):
                chosen.append(point)
            if len(chosen) == count:
                break
        return chosen


def _room_for_a_robot(world: CellMap | Floor) -> NDArray[np.bool_]:
    if isinstance(world, CellMap):
        return world.free
    return _clearance(world) >= world.robot_radius + SPARE


def _clearance(floor: Floor) -> NDArray[np.float64]:
    obstacles = Obstacles(floor, Options())
    free = np.pad(~(obstacles.walls | obstacles.forbidden), 1)
    return np.asarray(ndimage.distance_transform_edt(free)[1:-1, 1:-1] * floor.grid.resolution)
