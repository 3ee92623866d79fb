"""Plan files: ours, and those of any solver that keeps to the same keys.

Reading checks only the form. Whether the plan is valid is for the checker to say.
"""

import json
from functools import partial
from pathlib import Path
from typing import cast, get_args

from ms_star_ros.files.atomic import write_atomically
from ms_star_ros.files.document import parse_json
from ms_star_ros.files.reading import MAX_BULK_BYTES, PathLike, blaming, read_text
from ms_star_ros.files.values import (
    Fields,
    as_choice,
    as_mapping,
    as_name,
    as_number,
    as_row,
    as_text,
    as_whole_number,
    each,
    each_named,
)
from ms_star_ros.model import limits
from ms_star_ros.model.errors import Fault, Role
from ms_star_ros.model.options import OBJECTIVES
from ms_star_ros.model.plan import PLAN_FORMAT, MovedPlace, Plan, RobotPlan, Status
from ms_star_ros.model.problem import Position
from ms_star_ros.model.worlds import Point

_MAX_PLAN_VALUES = 50_000_000


def save_plan(plan: Plan, path: PathLike) -> None:
    write_atomically(path, (json.dumps(plan.to_dict()) + "\n").encode())


def load_plan(path: PathLike) -> Plan:
    with blaming(path):
        text = read_text(Path(path), MAX_BULK_BYTES)
        return _read_plan(parse_json(text.content, _MAX_PLAN_VALUES))


def plan_from_mapping(data: object, source: str) -> Plan:
    """The inverse of `Plan.to_dict`. Unknown keys are ignored; messages begin with `source`."""
    with blaming(source):
        return _read_plan(data)


def _read_plan(data: object) -> Plan:
    fields = Fields(data)
    fields.check_format(PLAN_FORMAT)
    return Plan(
        status=fields.required("status", _as_status),
        message=fields.optional("message", as_text, ""),
        cost=fields.optional("cost", _as_exact_number, None),
        lower_bound=fields.optional("lower_bound", _as_exact_number, None),
        seconds=fields.optional("seconds", as_number, 0.0),
        robots=fields.optional("robots", _as_robots, {}),
        skipped_goals=fields.optional("skipped_goals", each(as_whole_number), ()),
        cell_size=fields.optional("cell_size", as_number, None),
        moved=fields.optional("moved", each(_as_moved_place), ()),
        fault=fields.optional("fault", _as_fault, None),
        warnings=fields.optional("warnings", each(as_text), ()),
        objective=fields.optional("objective", partial(as_choice, choices=OBJECTIVES), "total"),
    )


def _as_status(value: object) -> Status:
    return Status(as_choice(value, [status.value for status in Status]))


def _as_robots(value: object) -> dict[str, RobotPlan]:
    limits.check_count(len(as_mapping(value)), limits.MAX_ROBOTS, "robots")
    return each_named(value, _as_robot)


def _as_robot(value: object) -> RobotPlan:
    fields = Fields(value)
    return RobotPlan(
        path=fields.required("path", each(_as_position)),
        goals=fields.optional("goals", each(as_whole_number), ()),
        destination=fields.optional("destination", as_whole_number, None),
        trajectory=fields.optional("trajectory", each(_as_timed_point), ()),
        headings=fields.optional("headings", each(as_number), ()),
        goal_waypoints=fields.optional("goal_waypoints", each(as_whole_number), ()),
        stop_waypoints=fields.optional("stop_waypoints", each(as_whole_number), ()),
    )


def _as_exact_number(value: object) -> float:
    """Integers stay integers, so that cells and costs in steps come back as they were written."""
    number = as_number(value)
    return int(number) if number.is_integer() and not isinstance(value, float) else number


def _as_position(value: object) -> Position:
    return _as_point(value) if isinstance(value, list | tuple) else as_name(value)


def _as_point(value: object) -> Point:
    x, y = map(_as_exact_number, as_row(value, "[x, y]", 2))
    return x, y


def _as_timed_point(value: object) -> tuple[float, float, float]:
    time, x, y = map(as_number, as_row(value, "[t, x, y]", 3))
    return time, x, y


def _as_fault(value: object) -> Fault:
    fields = Fields(value)
    role = fields.required("role", lambda word: as_choice(word, get_args(Role)))
    return Fault(cast(Role, role), fields.required("index", as_whole_number))


def _as_moved_place(value: object) -> MovedPlace:
    place, fields = _as_fault(value), Fields(value)
    to, distance = fields.required("to", _as_point), fields.required("distance", as_number)
    stop = fields.optional("stop", as_whole_number, 0)
    return MovedPlace(place.role, place.index, to, distance, stop)
