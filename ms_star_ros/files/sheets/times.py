"""Start and due times that are written as on a clock: times of day, or times since the start."""

import re
from collections.abc import Mapping
from datetime import date, datetime, time
from typing import NamedTuple

from ms_star_ros.files.reading import blaming
from ms_star_ros.files.values import as_duration
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.text import shown

# A row's line, and not_before or due.
Cell = tuple[int, str]

_HOUR = 3600.0
_TIME = re.compile(
    r"(?:(?P<date>[-./\d]{8,10})[ T,]+)?"
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)? ?"
    r"(?:(?P<half>[ap])\.?m\.?|(?P<zone>Z|[-+]\d\d:\d\d))?",
    re.IGNORECASE | re.ASCII,
)
_GIVE_DATES = "give every time its date, as in 2031-05-14 23:50"


class ClockTimes(NamedTuple):
    """`seconds` count from the start. Those `of_day` count from midnight, if a day is given."""

    seconds: dict[Cell, float]
    of_day: bool
    reading: str


def is_clock_time(text: str) -> bool:
    return ":" in text


def read_clock_times(cells: Mapping[Cell, str], today: date | None) -> ClockTimes:
    """All of one sheet. Without `today`, the day begins at its earliest start."""
    parts = {}
    for (line, key), text in cells.items():
        if not (found := _TIME.fullmatch(text)):
            raise ProblemError(
                f"line {line}: {key}: {shown(text)} is no time; write it as 14:30, 2:30 PM or "
                "2031-05-14 14:30"
            )
        parts[line, key] = found
    if len({bool(at["date"]) for at in parts.values()}) > 1:
        raise ProblemError(f"some of its times have a date, and others have none; {_GIVE_DATES}")
    is_bare = not any(at["date"] or at["half"] or at["zone"] for at in parts.values())
    if is_bare and any(int(at["hour"]) == 0 for at in parts.values()):
        return _since_the_start(parts)
    moments = {}
    for (line, key), found in parts.items():
        with blaming(f"line {line}: {key}"):
            moments[line, key] = _moment(found, today or date.today()).timestamp()
    for (line, key), moment in moments.items():
        if key == "due" and moment < moments.get((line, "not_before"), moment):
            raise ProblemError(f"line {line}: it is due before it starts; {_GIVE_DATES}")
    if today:
        zero, reading = datetime.combine(today, time()).timestamp(), "by this computer's clock"
    elif starts := [cell for cell in moments if cell[1] == "not_before"]:
        first = min(starts, key=moments.__getitem__)
        zero, reading = moments[first], f"and the plan starts at the earliest, {cells[first]}"
    else:
        raise ProblemError(
            "its due times are times of day, but nothing says when the work starts; "
            "add a column start"
        )
    seconds = {cell: max(moment - zero, 0.0) for cell, moment in moments.items()}
    return ClockTimes(seconds, True, f"its times are read as times of day, {reading}")


def _since_the_start(parts: Mapping[Cell, re.Match[str]]) -> ClockTimes:
    """Few days begin in the hour after midnight, so 0:05:00 is taken for five minutes."""
    seconds = {}
    for (line, key), found in parts.items():
        with blaming(f"line {line}: {key}"):
            if found["second"]:
                seconds[line, key] = as_duration(found[0])
            if seconds.get((line, key), 12 * _HOUR) >= 12 * _HOUR:
                raise ProblemError(
                    f"{shown(found[0])} may be a time of day or a time since the start; write the "
                    f"latter as 0:30:00 or in seconds, or {_GIVE_DATES}"
                )
    return ClockTimes(seconds, False, "its times are read as hours:minutes:seconds since the start")


def _moment(found: re.Match[str], today: date) -> datetime:
    hour, day, half = int(found["hour"]), found["date"] or today.isoformat(), found["half"]
    if dotted := re.fullmatch(r"(\d\d?)\.(\d\d?)\.(\d{4})", day):
        day = f"{dotted[3]}-{dotted[2]:0>2}-{dotted[1]:0>2}"
    if not re.fullmatch(r"2\d{3}([-/])\d\d\1\d\d", day):
        raise ProblemError(f"the date {day} may be read in several ways; write it as 2031-05-14")
    if half and 1 <= hour <= 12:
        hour = hour % 12 + 12 * (half.lower() == "p")
    clock = f"{hour:02}:{found['minute']}:{found['second'] or '00'}"
    zone = (found["zone"] or "").upper().replace("Z", "+00:00")
    try:
        return datetime.fromisoformat(f"{day.replace('/', '-')}T{clock}{zone}")
    except ValueError:
        raise ProblemError(f"{shown(found[0])} is no time that there is") from None
