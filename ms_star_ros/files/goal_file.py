"""The goals of a problem file or a sheet, for a fleet that is running."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, time
from pathlib import Path
from typing import NamedTuple

from ms_star_ros.files.document import parse_documents
from ms_star_ros.files.places import DOCUMENT_SUFFIXES, PlaceReader
from ms_star_ros.files.points import refuse_decimal_commas
from ms_star_ros.files.reading import blaming, read_text
from ms_star_ros.files.site_file import site_of_problem
from ms_star_ros.files.values import Fields
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.problem import Place
from ms_star_ros.model.site import NO_SITE

# Seconds. A sheet whose times have all been over for so long may be meant for tomorrow.
_LONG_AGO = 3600.0
# Seconds. A time of zero would mean that there is none.
_AT_ONCE = 1e-6
# Seconds: a year. A time in a message has room for only a few more.
_LATEST = 366 * 86400.0


class GoalsToSend(NamedTuple):
    """Their times count from now. A position that is text names one of the fleet's places."""

    goals: tuple[Place, ...]
    warnings: list[str]


def load_goals_to_send(path: Path, now: datetime) -> GoalsToSend:
    """All have names, which are the same each time. Raises ProblemError."""
    if fields := _problem_in(path):
        with blaming(path):
            site = site_of_problem(fields, None, path.parent, NO_SITE)
            reader = PlaceReader(None, path.parent, site, now.date())
            goals = fields.required("goals", lambda value: reader.read(value, "goals"))
    else:
        site, reader = NO_SITE, PlaceReader(None, path.parent, NO_SITE, now.date())
        goals = reader.read_file(path, "goals")
    stem = re.sub(r"\W+", "_", path.stem)[:20]
    named = [replace(at, name=at.name or _name(stem, n, at)) for n, at in enumerate(goals, start=1)]
    times = [at for goal in goals for at in (goal.not_before, goal.due) if at]
    zero = datetime.combine(now, time()) if reader.has_read_times_of_day else now
    elapsed = now.timestamp() - zero.timestamp()
    with blaming(path):
        if not goals:
            raise ProblemError("it has no goals")
        if max(times, default=0) > _LATEST:
            raise ProblemError("one of its times is more than a year from now")
        if max(times, default=0) < elapsed - _LONG_AGO:
            raise ProblemError(
                "all of its times were over more than an hour ago; if they are for another day, "
                "give each its date, as in 2031-05-14 08:30"
            )
    shifted = tuple(_counted_from(goal, elapsed) for goal in named)
    return GoalsToSend(shifted, [*site.warnings, *reader.warnings()])


def _problem_in(path: Path) -> Fields | None:
    """None if the file is a sheet or a list."""
    if path.suffix.lower() not in DOCUMENT_SUFFIXES:
        return None
    with blaming(path):
        text = read_text(path)
        document = parse_documents(text.content)[0]
        if not isinstance(document, Mapping):
            return None
        fields = Fields(document)
        if fields.optional("map", _is_of_cells, False) or fields.has("grid") or fields.has("edges"):
            raise ProblemError("it is on cells or a graph, but a fleet needs goals in metres")
        if not (fields.has("goals") or (fields.has("map") and fields.has("robots"))):
            return None
        refuse_decimal_commas(text)
        return fields


def _is_of_cells(floor_map: object) -> bool:
    return not isinstance(floor_map, str) or floor_map.lower().endswith(".map")


def _name(stem: str, number: int, goal: Place) -> str:
    """Another sheet may have the same name, and must not pass for this one."""
    return f"{stem}_{number}_{hashlib.sha256(repr(goal).encode()).hexdigest()[:4]}"


def _counted_from(goal: Place, seconds: float) -> Place:
    due = None if goal.due is None else max(goal.due - seconds, _AT_ONCE)
    return replace(goal, not_before=max(goal.not_before - seconds, 0.0), due=due)
