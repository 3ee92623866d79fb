"""The YAML of libMultiRobotPlanning: a grid or roadmap, and agents with goals to end on."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ms_star_ros.files.values import (
    Fields,
    as_flag,
    as_list,
    as_name,
    as_row,
    as_whole_number,
    each,
)
from ms_star_ros.model import limits
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.problem import Place, Position, format_position
from ms_star_ros.model.worlds import CellMap, EdgeList, World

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


def as_roadmap(value: object) -> EdgeList:
    """Each edge costs one step. The coordinates in `vertices` play no part."""
    fields = Fields(value)
    if fields.has("conflicts"):
        raise ProblemError("conflicts between different edges cannot be planned for")
    fields.refuse_others(("edges", "vertices", "undirected", "allow_wait_actions"))
    is_undirected = fields.required("undirected", as_flag)
    if not fields.required("allow_wait_actions", as_flag):
        raise ProblemError("allow_wait_actions must be true, since robots may always wait")
    limits.check_count(len(fields.required("edges", as_list)), limits.MAX_EDGES, "edges")
    edges = fields.required("edges", each(_as_edge))
    return EdgeList(edges) if is_undirected else EdgeList((), arcs=edges)


def as_agents(value: object, world: World) -> tuple[tuple[Place, ...], tuple[Place, ...]]:
    """The robots, and as destinations their goals, each for the agents that list it."""
    if not isinstance(world, CellMap | EdgeList):
        raise ProblemError("they go only with cells or a graph; in metres, give robots")
    limits.check_count(len(as_list(value)), limits.MAX_ROBOTS, "agents")
    read = as_name if isinstance(world, EdgeList) else _as_cell
    robots, aimless = [], []
    takers: dict[Position, list[str]] = {}
    for index, (name, start, ends) in enumerate(each(partial(_as_agent, read=read))(value)):
        robots.append(Place(start, name or f"agent{index}"))
        for end in dict.fromkeys(ends):
            takers.setdefault(end, []).append(robots[-1].name)
        if not ends:
            aimless.append(robots[-1].name)
    if len(aimless) == len(robots):
        return tuple(robots), ()
    if len(takers) < len(robots) - len(aimless):
        raise ProblemError("they have fewer different goals than there are agents to end on them")
    for position in _everywhere(world, aimless[0]) if aimless else ():
        takers.setdefault(position, []).extend(aimless)
    return tuple(robots), tuple(Place(end, robots=tuple(names)) for end, names in takers.items())


def _everywhere(world: CellMap | EdgeList, agent: str) -> list[Position]:
    what = f"places, on any of which {agent} may end for want of a goal,"
    if isinstance(world, CellMap):
        limits.check_count(int(world.free.sum()), limits.MAX_DESTINATIONS, what)
        return [(x, y) for y, x in np.argwhere(world.free).tolist()]
    limits.check_count(len(world.vertices), limits.MAX_DESTINATIONS, what)
    return list(world.vertices)


def _as_agent(
    value: object, read: Callable[[object], Position]
) -> tuple[str, Position, tuple[Position, ...]]:
    fields = Fields(value)
    fields.refuse_others(("name", "start", "goal", "potentialgoals"))
    if fields.has("goal") == fields.has("potentialgoals"):
        raise ProblemError("exactly one of goal and potentialGoals is needed")
    if fields.has("goal"):
        ends: tuple[Position, ...] = (fields.required("goal", read),)
    else:
        ends = fields.required("potentialgoals", each(read))
    return fields.optional("name", as_name, ""), fields.required("start", read), ends


def _as_cell(value: object) -> Cell:
    x, y = map(as_whole_number, as_row(value, "[x, y]", 2))
    return x, y


def _as_edge(value: object) -> tuple[str, str, float]:
    one, other = map(as_name, as_row(value, "[vertex, vertex]", 2))
    return one, other, 1.0
