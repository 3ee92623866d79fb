"""A sheet's rows as entries."""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

from ms_star_ros.files.reading import blaming
from ms_star_ros.files.sheets.columns import PLACE_KEYS, PRIORITY_WORDS, Columns
from ms_star_ros.files.sheets.headings import UNITS, Column
from ms_star_ros.files.sheets.numbers import NumberReader
from ms_star_ros.files.sheets.rows import read_table
from ms_star_ros.files.sheets.times import Cell, is_clock_time, read_clock_times
from ms_star_ros.files.values import as_duration
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.text import listed, shown

_WORD_FOR_SUMS = re.compile(r"(grand )?(totals?|totale|totaal|sum|summe|gesamt):?", re.IGNORECASE)
_NUMBER = r"([-+]?\d+(?:\.\d+)?)"
_POINT = re.compile(rf"[(\[]? *{_NUMBER}(?:[,;] *| +){_NUMBER}(?:(?:[,;] *| +){_NUMBER})? *[)\]]?")
# How a spreadsheet saves a time that has lost its format, with or without a date.
_DATE_AS_DAYS = re.compile(r"(0|[45]\d{4})[.,]\d{4,}")
_OF_EACH_STOP = ("stay", "confirm")
_TIME_KEYS = ("not_before", "due")


@dataclass(frozen=True)
class Surroundings:
    """What a sheet is read for. Times of day count from the midnight of `today`, if it is given."""

    kind: str
    most_rows: int
    on_graph: bool
    robot_names: Collection[str]
    is_place: Callable[[str], bool]
    today: date | None = None


class Sheet:
    """Each of `entries` comes after the words by which a message points at it."""

    def __init__(self, text: str, given: Surroundings) -> None:
        self._given = given
        table = read_table(text, given.most_rows, on_graph=given.on_graph)
        if not table.rows:
            raise ProblemError("it has no rows below its header")
        with blaming(f"line {table.header_line}"):
            columns = Columns(table, given.kind, given.is_place, on_graph=given.on_graph)
        self.warnings, self.has_times_of_day = columns.warnings, False
        self._columns, self._stops = list(columns.used.values()), columns.stops
        self._rows = {
            line: {columns.used[at]: cell for at, cell in enumerate(row) if at in columns.used}
            for line, row in table.rows.items()
        }
        numbers = (cell for _, _, cell in self._cells(*UNITS) if not is_clock_time(cell))
        self._numbers, self._times = NumberReader(numbers, table.separator), self._clock_times()
        self.entries: list[tuple[str, dict[str, Any]]] = []
        for line, row in self._rows.items():
            with blaming(f"line {line}"):
                self.entries.append((f"line {line}", self._entry(line, row)))
        self._refuse_sums()
        self.warnings += self._doubts(table.stray_line)

    def _cells(self, *keys: str) -> Iterator[tuple[int, Column, str]]:
        for line, row in self._rows.items():
            yield from ((line, at, cell) for at, cell in row.items() if cell and at.key in keys)

    def _clock_times(self) -> dict[Cell, float]:
        cells = {(line, column.key): cell for line, column, cell in self._cells(*_TIME_KEYS)}
        on_a_clock = {at: cell for at, cell in cells.items() if is_clock_time(cell)}
        if not on_a_clock:
            return {}
        times = read_clock_times(on_a_clock, self._given.today)
        for line, key in sorted(cells.keys() - on_a_clock.keys()) if times.of_day else ():
            cell = shown(cells[line, key])
            raise ProblemError(f"line {line}: {key}: {cell} is no time of day, as the others are")
        self.has_times_of_day = times.of_day
        self.warnings.append(times.reading)
        return times.seconds

    def _entry(self, line: int, row: dict[Column, str]) -> dict[str, Any]:
        goal: dict[str, Any] = {}
        stops: list[dict[str, Any]] = [{} for _ in range(self._stops)]
        for column, cell in row.items():
            if cell:
                with blaming(column.key if self._stops == 1 else column.heading):
                    value: object = self._times.get((line, column.key))
                    value = self._value(column, cell) if value is None else value
                (goal if column.stop is None else stops[column.stop])[column.key] = value
        if not stops or stops[0].keys().isdisjoint(PLACE_KEYS):
            what = "pickup" if any(stops[1:]) else "place"
            raise ProblemError(
                f"it gives no {what}; delete the row, or begin it with # and a space"
            )
        each = {key: goal.pop(key) for key in _OF_EACH_STOP if key in goal}
        placed = (stop for stop in stops if not stop.keys().isdisjoint(PLACE_KEYS))
        first, *then = (_as_stop(each | stop) for stop in placed)
        if "id" in goal:
            goal.setdefault("name", goal.pop("id"))
        if not (then and goal.get("load")):
            goal.pop("load", None)
        return goal | first | ({"then": then} if then else {})

    def _value(self, column: Column, cell: str) -> object:
        if column.key == "stay" and is_clock_time(cell):
            hours = "0:" * column.clock_format.startswith("m")
            return as_duration(hours + cell + ":00" * column.clock_format.endswith("mm"))
        if column.key in _TIME_KEYS and not column.unit and _DATE_AS_DAYS.fullmatch(cell):
            raise ProblemError(
                f"{cell} may be seconds or a spreadsheet's count of days; format the column as a "
                "time, or add (s) to its heading"
            )
        if column.key in UNITS:
            return self._numbers.read(cell, column)
        if column.key == "robots":
            return _names(cell, self._given.robot_names)
        if column.key == "priority":
            return _priority(cell)
        if column.key == "at" and not (self._given.on_graph or self._given.is_place(cell)):
            return (
                [at for at in point.groups() if at] if (point := _POINT.fullmatch(cell)) else cell
            )
        return cell

    def _refuse_sums(self) -> None:
        """A last row of totals would pass for a place."""
        *above, (label, last) = self.entries
        if _WORD_FOR_SUMS.fullmatch(str(last.get("name", ""))) and above:
            raise ProblemError(f"{label}: it seems to sum up the rows above; delete or rename it")

    def _doubts(self, stray_line: int) -> Iterator[str]:
        if stray_line:
            yield f"line {stray_line} looks like a place, but is above the header, and is ignored"
        if self._stops > 1:
            for column in self._columns:
                if column.key in _OF_EACH_STOP and column.stop is None:
                    yield f"the column {shown(column.heading)} is read as holding for each stop"
            if visits := [label for label, entry in self.entries if "then" not in entry]:
                yield f"a row with no drop is only a visit: {listed(visits, 5)}"
        named = {(line, column.stop) for line, column, _ in self._cells("at")}
        if any((line, column.stop) in named for line, column, _ in self._cells("x")):
            yield "where a stop has both a place's name and coordinates, the coordinates count"
        priorities = {cell for _, _, cell in self._cells("priority")}
        if len(priorities) > 1 and priorities <= {"1", "2", "3"}:
            yield "of its priorities, the higher number is read as the more urgent"


def _as_stop(cells: dict[str, Any]) -> dict[str, Any]:
    """With the keys of its point in a form that a problem file may have."""
    if "x" in cells or "y" in cells:
        cells.pop("at", None)
    if turn := {axis: cells.pop(f"q{axis}") for axis in "xyzw" if f"q{axis}" in cells}:
        position = {axis: cells.pop(axis) for axis in "xyz" if axis in cells}
        cells.update(position=position, orientation=turn)
    return cells


def _priority(cell: str) -> object:
    if cell.lower() not in PRIORITY_WORDS and not re.match(_NUMBER, cell):
        raise ProblemError(
            f"{shown(cell)} is neither 0 to 3 nor one of {', '.join(PRIORITY_WORDS)}"
        )
    return PRIORITY_WORDS.get(cell.lower(), cell)


def _names(cell: str, known: Collection[str]) -> list[str]:
    """A robot's own name may hold spaces, or even commas."""
    parts = [cell] if cell in known else [part.strip() for part in re.split("[,;|\n]", cell)]
    return [name for part in parts for name in ([part] if part in known else part.split())]
