"""`ms-star generate`: a seeded problem set, on the user's map or on a new floor plan."""

import argparse
import itertools
import json
import os
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, cast

import numpy as np

from ms_star_ros.bench.floor_plans import floor_plan, save_floor_plan
from ms_star_ros.bench.missions import JOBS, Ground
from ms_star_ros.cli import flags
from ms_star_ros.cli.console import ExitCode, say, warn
from ms_star_ros.cli.paths import STANDARD_OUTPUT, check_writable
from ms_star_ros.files.atomic import write_atomically
from ms_star_ros.files.map_server import load_map
from ms_star_ros.files.movingai import load_cell_map, load_scenario
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.options import OBJECTIVES, Rule
from ms_star_ros.model.problem import Place, Problem
from ms_star_ros.model.worlds import DEFAULT_ROBOT_RADIUS, ROBOT_RADIUS_RULE, CellMap, Floor

DEFAULT_COUNT = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "map", nargs="?", type=Path, metavar="MAP", help="a MovingAI .map, or a map_server YAML"
    )
    source.add_argument(
        "--floor-plan",
        nargs=2,
        type=flags.obeying(Rule("metres", maximum=1e6, excludes_minimum=True), 1.0),
        metavar=("WIDTH", "HEIGHT"),
        help="make a floor of rooms, in metres, and save it beside the set",
    )
    require = partial(parser.add_argument, required=True)
    require("--output", type=Path, metavar="SET.jsonl", help="the file to write")
    require("--robots", nargs="+", type=flags.ROBOT_COUNT, metavar="N", help="numbers of robots")
    require("--goals", nargs="+", type=flags.GOAL_COUNT, metavar="M", help="numbers of goals")
    repeats = parser.add_mutually_exclusive_group()
    repeats.add_argument(
        "--count",
        type=flags.obeying(Rule("problems", minimum=1, maximum=10_000), 1),
        help=f"problems for each pair of N and M (default: {DEFAULT_COUNT})",
    )
    repeats.add_argument(
        "--scenarios",
        nargs="+",
        type=Path,
        default=[],
        metavar="FILE.scen",
        help="one problem for each file instead, with its first N starts and destinations",
    )
    parser.add_argument("--seed", type=int, default=0, help="default: 0")
    parser.add_argument(
        "--robot-radius",
        type=flags.obeying(ROBOT_RADIUS_RULE, 1.0),
        metavar="METRES",
        help=f"for a map in metres (default: {DEFAULT_ROBOT_RADIUS})",
    )
    parser.add_argument("--objective", choices=OBJECTIVES, help="default: total")
    parser.add_argument(
        "--docks",
        choices=("shared", "own", "home"),
        default="shared",
        help="each robot ends at any destination, at one of its own, or at its start "
        "(default: shared)",
    )
    parser.add_argument(
        "--jobs",
        nargs="+",
        choices=JOBS,
        default=[],
        help="give each stop a stay, every second goal a second stop, or each goal 1 to 3 robots",
    )


def run(arguments: argparse.Namespace) -> int:
    output = arguments.output
    if output == STANDARD_OUTPUT:
        raise ProblemError("--output must be a file, because a set names its map from where it is")
    check_writable(output, not_one_of=arguments.scenarios)
    map_path = arguments.map or output.with_name(f"{output.stem}-floor.yaml")
    world = _world(arguments)
    check_writable(output)  # against the map's files
    where: dict[str, Any] = {"map": _seen_from(output, map_path)}
    if isinstance(world, Floor):
        where.update(robot_radius=world.robot_radius, speed=world.speed)
    if arguments.objective:
        where["objective"] = arguments.objective
    lines = [
        json.dumps({"name": f"{map_path.stem}/{name}", **where, **_places(mission)}) + "\n"
        for name, mission in _missions(world, arguments)
    ]
    if isinstance(world, Floor) and arguments.floor_plan:
        save_floor_plan(world.grid, map_path)
    write_atomically(output, "".join(lines).encode())
    say(f"{output}: {len(lines)} problem{'s' * (len(lines) > 1)} on {map_path}")
    return ExitCode.SUCCESS


def _world(arguments: argparse.Namespace) -> CellMap | Floor:
    if arguments.map and arguments.map.suffix.lower() == ".map":
        if arguments.robot_radius:
            raise ProblemError(f"{arguments.map}: --robot-radius is only for a map in metres")
        return load_cell_map(arguments.map)
    if arguments.scenarios:
        raise ProblemError("--scenarios is only for a MovingAI .map")
    if arguments.floor_plan:
        width, height = arguments.floor_plan
        grid = floor_plan(width, height, arguments.seed)
    else:
        grid, warnings = load_map(arguments.map)
        for warning in warnings:
            warn(warning)
    return Floor(grid, arguments.robot_radius or DEFAULT_ROBOT_RADIUS)


def _missions(
    world: CellMap | Floor, arguments: argparse.Namespace
) -> Iterator[tuple[str, Problem]]:
    ground = Ground(world)
    count = len(arguments.scenarios) or arguments.count or DEFAULT_COUNT
    sizes = dict.fromkeys(itertools.product(arguments.robots, arguments.goals))
    for (robots, goals), index in itertools.product(sizes, range(count)):
        name = f"n{robots}-m{goals}/{index + 1}"
        # Seeded by its name, so that a problem stays the same whatever else is in the set.
        seed = f"{arguments.seed}/{name}"
        mission = ground.mission(robots, goals, seed)
        if arguments.scenarios:
            trips = _scenario(arguments.scenarios[index], robots, world)
            mission = replace(trips, goals=mission.goals)
        yield name, _with_docks(ground.with_jobs(mission, arguments.jobs, seed), arguments.docks)


def _with_docks(mission: Problem, docks: str) -> Problem:
    if docks == "home":
        return replace(mission, destinations=(), return_home=True)
    if docks == "own":
        pairs = zip(mission.robots, mission.destinations, strict=True)
        ends = tuple(replace(end, robots=(robot.name,)) for robot, end in pairs)
        return replace(mission, destinations=ends)
    return mission


def _scenario(path: Path, robots: int, world: CellMap | Floor) -> Problem:
    trips = load_scenario(path, robots, 0)
    if not np.array_equal(cast(CellMap, trips.world).free, cast(CellMap, world).free):
        raise ProblemError(f"{path}: it is a scenario for another map")
    return trips


def _seen_from(file: Path, other: Path) -> str:
    """A relative path. Links to folders are followed, as the system does before each `..`."""
    return os.path.relpath(other.parent.resolve() / other.name, file.parent.resolve())


def _places(mission: Problem) -> dict[str, Any]:
    ends = [_entry(destination) for destination in mission.destinations]
    return {
        "robots": {robot.name: robot.position for robot in mission.robots},
        "goals": [_entry(goal) for goal in mission.goals],
        **({"return_home": True} if mission.return_home else {"destinations": ends}),
    }


def _entry(place: Place) -> object:
    details = {"stay": place.stay, "robots": place.robots, "then": list(map(_entry, place.then))}
    given = {key: value for key, value in details.items() if value}
    return {"at": place.position, **given} if given else place.position
