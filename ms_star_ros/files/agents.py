"""The YAML of libMultiRobotPlanning: a grid, and agents that each end on a goal of their own."""

import numpy as np

from ms_star_ros.files.values import Fields, as_list, as_name, as_row, as_whole_number, each
from ms_star_ros.model import limits
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.problem import Place, format_position
from ms_star_ros.model.worlds import CellMap

Cell = tuple[int, int]


def as_obstacle_map(value: object) -> CellMap:
    fields = Fields(value)
    fields.refuse_others(("dimensions", "obstacles"))
    width, height = fields.required("dimensions", _as_cell)
    if width < 1 or height < 1:
        raise ProblemError("dimensions: the map has no cells")
    limits.check_count(width * height, limits.MAX_CELLS, "cells")
    free = np.ones((height, width), dtype=np.bool_)
    obstacles: tuple[Cell, ...] = fields.optional("obstacles", each(_as_cell), ())
    for x, y in obstacles:
        if not (0 <= x < width and 0 <= y < height):
            raise ProblemError(f"obstacles: {format_position((x, y))} is off the map")
        free[y, x] = False
    return CellMap(free)


def as_agents(value: object) -> tuple[tuple[Place, ...], tuple[Place, ...]]:
    """The robots, and as destinations their goals, each for the agents that list it."""
    limits.check_count(len(as_list(value)), limits.MAX_ROBOTS, "agents")
    robots = []
    takers: dict[Cell, list[str]] = {}
    for index, (name, start, ends) in enumerate(each(_as_agent)(value)):
        robots.append(Place(start, name or f"agent{index}"))
        for end in dict.fromkeys(ends):
            takers.setdefault(end, []).append(robots[-1].name)
    if len(takers) < len(robots):
        raise ProblemError(
            f"the {len(robots)} agents have only {len(takers)} different goals to end on"
        )
    return tuple(robots), tuple(Place(end, robots=tuple(names)) for end, names in takers.items())


def _as_agent(value: object) -> tuple[str, Cell, tuple[Cell, ...]]:
    fields = Fields(value)
    fields.refuse_others(("name", "start", "goal", "potentialgoals"))
    if fields.has("goal") == fields.has("potentialgoals"):
        raise ProblemError("exactly one of goal and potentialGoals is needed")
    if fields.has("goal"):
        ends: tuple[Cell, ...] = (fields.required("goal", _as_cell),)
    elif not (ends := fields.required("potentialgoals", each(_as_cell))):
        raise ProblemError("potentialGoals is empty; give the agent its start, if it is to stay")
    return fields.optional("name", as_name, ""), fields.required("start", _as_cell), ends


def _as_cell(value: object) -> Cell:
    x, y = map(as_whole_number, as_row(value, "[x, y]", 2))
    return x, y
