"""What each column means beside the others, and in the light of its cells."""

import difflib
import re
from collections.abc import Callable, Iterator
from itertools import islice

from ms_star_ros.files.sheets.headings import DROP, PICKUP, PLAIN_HEADINGS, UNITS, Column
from ms_star_ros.files.sheets.rows import Table
from ms_star_ros.files.sheets.times import is_clock_time
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.text import listed, shown

PRIORITY_WORDS = {"low": 0, "normal": 0, "routine": 0, "medium": 1, "high": 2, "urgent": 3}
PLACE_KEYS = ("at", "x", "y")

_ORDER_KEYS = ("priority", "not_before", "due", "load")
_ORDER_HEADINGS = (*_ORDER_KEYS, "deadline", "pickup", "dropoff", "pickup_stay", "drop_stay")
_TIME_OF_STOP = {PICKUP: "not_before", DROP: "due"}
_MAY_BE_TIMES, _MAY_BE_NAMES = ("from", "to", "start", "end"), ("destination", "goal")
_TIME_OR_NUMBER = re.compile(r".*\d:\d\d.*|[\d.,]+ ?(s|min|h)?")
_AN_X = re.compile(r"(.+_)x|x(_.+)")


class Columns:
    """`used` are by their index. `kind` is that of the places, and `is_place` knows their names."""

    def __init__(
        self, table: Table, kind: str, is_place: Callable[[str], bool], *, on_graph: bool
    ) -> None:
        self.warnings: list[str] = []
        self._table, self._kind, self._is_place = table, kind, is_place
        self.used = {at: column for at, column in enumerate(table.columns) if column.key}
        self._keep(lambda _, column: self._suits_kind(column, on_graph))
        self.used = {index: self._by_its_cells(index, at) for index, at in self.used.items()}
        self._number_stops()
        self._keep(self._means_what_it_says)
        self._keep(lambda _, column: not self._is_outranked(column))
        self._check_used()
        self._tell_of_ignored()

    @property
    def stops(self) -> int:
        """How many the columns give a place for."""
        return len({at.stop or 0 for at in self.used.values() if at.key in PLACE_KEYS})

    def _keep(self, is_kept: Callable[[int, Column], bool]) -> None:
        self.used = {index: at for index, at in self.used.items() if is_kept(index, at)}

    def _has(self, *keys: str, stop: int | None) -> bool:
        return any(at.key in keys and at.stop == stop for at in self.used.values())

    def _suits_kind(self, column: Column, on_graph: bool) -> bool:
        if column.is_plain:
            return True
        if column.key.startswith("q"):  # without w, rot_x and the like are angles
            return self._has("qw", stop=column.stop) and not self._has("yaw", stop=column.stop)
        if column.key == "capacity":
            return self._kind == "robots"
        if on_graph and column.key in ("x", "y", "z", "yaw"):
            return False
        is_of_a_job = column.key in ("stay", "confirm", "time", *_ORDER_KEYS)
        is_second = column.stop is not None and self._has(*PLACE_KEYS, stop=None)
        return self._kind == "goals" or not (is_of_a_job or is_second)

    def _by_its_cells(self, index: int, column: Column) -> Column:
        cells, word = self._table.cells(index), column.word
        names_places = any(map(self._is_place, cells))
        if self._kind == "robots" and column.key == "robots":
            return column._replace(key="name")
        if self._kind == "places" and column.key == "at" and self._has("x", stop=None):
            return column._replace(key="name", is_plain=False)
        if word in _MAY_BE_NAMES and self._kind == "goals":
            return self._drop_or_name(column, names_places)
        is_time = word in _MAY_BE_TIMES and not names_places
        if column.key == "time" or (is_time and all(map(_TIME_OR_NUMBER.fullmatch, cells))):
            return self._time_of_stop(column, cells)
        return column

    def _drop_or_name(self, column: Column, names_places: bool) -> Column:
        others = [at for at in self._table.columns if at is not column]
        has_pickup = any(
            at.stop == PICKUP and at.key in PLACE_KEYS and (at.word != "start" or names_places)
            for at in others
        )
        has_drop = any(at.stop == DROP and at.key == "at" for at in others)
        is_open = any(at.key in ("name", "id", "at") for at in others)
        if not has_drop and (has_pickup or (names_places and is_open)):
            if not has_pickup:
                self.warnings.append(f"the column {shown(column.heading)} is read as the drop")
            return Column(column.heading, "at", DROP)
        if any(at.key in ("id", "at") for at in others):
            self.warnings.append(
                f"the column {shown(column.heading)} is read as names, and not as places to go to"
            )
        return column

    def _time_of_stop(self, column: Column, cells: list[str]) -> Column:
        key, heading = _TIME_OF_STOP.get(column.stop or 0, ""), shown(column.heading)
        is_of_day = all(is_clock_time(at) and not re.match("0?0:", at) for at in cells)
        if column.word in ("from", "to") and not all(map(is_clock_time, cells)):
            return column
        if not key or (column.key == "time" and not is_of_day):
            raise ProblemError(
                f"the column {heading} may hold stays or times; call it pickup_stay or drop_stay, "
                "or else start or due"
            )
        if column.word != "start" and cells:
            meaning = "due time" if column.stop else "earliest start"
            self.warnings.append(f"the column {heading} is read as the {meaning}")
        return column._replace(key=key, stop=None)

    def _number_stops(self) -> None:
        """From 0 and with no gap. A place that names no stop is the one left open."""
        named = {at.stop for at in self.used.values() if at.key in PLACE_KEYS}
        unnamed = DROP if PICKUP in named else PICKUP
        if None in named and unnamed in named:
            self._keep(lambda _, at: at.stop is not None or at.key not in PLACE_KEYS)
        elif None in named and unnamed == DROP:
            self.warnings.append("the place whose heading names no stop is read as the drop")
        order = sorted({unnamed if stop is None else stop for stop in named})
        for index, column in list(self.used.items()):
            is_of_a_point = column.key in (*PLACE_KEYS, "z", "yaw", "qx", "qy", "qz", "qw")
            stop = column.stop
            if stop is None and is_of_a_point:
                stop = unnamed if None in named else order[0] if order else PICKUP
            if stop in order:
                self.used[index] = column._replace(stop=order.index(stop))
            elif stop is not None:
                del self.used[index]

    def _means_what_it_says(self, index: int, column: Column) -> bool:
        """A list of visits may well use such a heading for notes."""
        cells, is_visit = self._table.cells(index), self.stops == 1
        if column.is_plain or not (is_visit or column.key == "stay"):
            return True
        if column.key == "id":
            return len(set(cells)) == len(cells)
        if column.key == "load":
            return False
        has_digits = any(re.search(r"\d", at) or at.lower() in PRIORITY_WORDS for at in cells)
        return has_digits or column.key not in ("stay", *_ORDER_KEYS)

    def _is_outranked(self, column: Column) -> bool:
        rivals = (at for at in self.used.values() if (at.key, at.stop) == (column.key, column.stop))
        if column.key == "id" and not column.is_plain:
            return column is not min(rivals, key=lambda at: not at.is_plain)
        return not column.is_plain and any(at.is_plain for at in rivals)

    def _check_used(self) -> None:
        seen = set()
        for column in self.used.values():
            if column.unit and column.unit not in UNITS[column.key]:
                raise ProblemError(f"the unit of the column {shown(column.heading)} is not known")
            if (column.key, column.stop) in seen:
                raise ProblemError(f"{shown(column.heading)} is a second column for {column.key}")
            seen.add((column.key, column.stop))

    def _tell_of_ignored(self) -> None:
        known = [*PLAIN_HEADINGS, *(_ORDER_HEADINGS if self.stops > 1 else ())]
        ignored = {}
        for index, column in enumerate(self._table.columns):
            for near in difflib.get_close_matches(column.word, known, 1, 0.85) * (not column.key):
                raise ProblemError(f"unknown column {shown(column.heading)}; did you mean {near}?")
            if index not in self.used and self._table.cells(index):
                ignored[index] = column
        if ignored:
            names = (shown(at.heading) if at.heading else str(n + 1) for n, at in ignored.items())
            self.warnings.append(f"ignored columns: {listed(names, 10)}")
        if self._kind == "goals":
            self.warnings += islice(self._lost_stops(ignored), 1)

    def _lost_stops(self, ignored: dict[int, Column]) -> Iterator[str]:
        words = {column.word for column in ignored.values()}
        for index, column in ignored.items():
            axis, cells = _AN_X.fullmatch(column.word), self._table.cells(index)
            is_pair = axis and f"{axis[1] or ''}y{axis[2] or ''}" in words and not column.key
            if is_pair or all(map(self._is_place, cells)):
                yield (
                    f"the ignored column {shown(column.heading)} seems to hold places; if robots "
                    "are to go there, head the stops from and to, or stop 1, stop 2 and so on"
                )
