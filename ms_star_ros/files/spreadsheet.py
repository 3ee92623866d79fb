"""CSV as spreadsheets save it, to entries with the keys that a place has in a problem file."""

import csv
import difflib
import io
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import islice, takewhile

from ms_star_ros.files.reading import blaming
from ms_star_ros.files.values import DECIMAL_COMMA_HINT, as_number
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.text import shown

MAX_COLUMNS = 1_000
MAX_LINES = 200_000
MAX_ROWS_ABOVE_HEADER = 50

_SEPARATORS = ("\t", ";", ",", "|", " ")
_END = "\x1a"  # Reading a file removes this character.
_HEADINGS = {
    "name": ("name", "label", "goal", "waypoint", "destination"),
    "id": ("id",),
    "at": ("at", "vertex"),
    "x": ("x", "pos_x", "position_x"),
    "y": ("y", "pos_y", "position_y"),
    "z": ("z", "pos_z", "position_z"),
    "yaw": ("yaw", "theta", "heading", "angle"),
    **{f"q{axis}": (f"q{axis}", f"orientation_{axis}") for axis in "xyzw"},
    "stay": ("stay",),
    "confirm": ("confirm",),
    "robots": ("robots", "robot"),
}
_KEY_OF_HEADING = {heading: key for key, headings in _HEADINGS.items() for heading in headings}
_LENGTHS = {"": 1.0, "m": 1.0, "metres": 1.0, "meters": 1.0, "cm": 0.01, "mm": 0.001}
_ANGLES = ("", "rad", "radians", "deg", "degrees", "°")
# For each column of numbers, its units and their sizes. A yaw keeps its unit, for its reader.
_UNITS = {
    "x": _LENGTHS,
    "y": _LENGTHS,
    "z": _LENGTHS,
    "yaw": dict.fromkeys(_ANGLES, 1.0),
    **{f"q{axis}": {"": 1.0} for axis in "xyzw"},
    "stay": {"": 1.0, "s": 1.0, "sec": 1.0, "seconds": 1.0, "min": 60.0, "minutes": 60.0},
}
_WORD_FOR_SUMS = re.compile(r"(grand )?(totals?|totale|totaal|sum|summe|gesamt):?", re.IGNORECASE)
_PLAIN_NUMBER = re.compile(r"[-+]?\d[\d.,]*")
_WORD = re.compile(r"°|[^\W_]+")
_DIGITS_AND_UNIT = re.compile(
    r"([-+\N{MINUS SIGN}]?[\d.,' \u202f\u2019]*(?:[eE][-+]?\d+)?)(.*)", re.S
)
_MAYBE_THOUSANDS = re.compile(r"\D?[1-9]\d{0,2}[.,]\d{3}")
_SURELY_THOUSANDS = re.compile(
    r"\D?[1-9]\d{0,2}([.,' \u202f\u2019])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?"
)


@dataclass(frozen=True)
class Spreadsheet:
    """Each of `rows` comes after the words by which a message points at it."""

    rows: list[tuple[str, dict[str, object]]]
    warnings: list[str]


@dataclass(frozen=True)
class _Column:
    key: str
    unit: str = ""


def read_spreadsheet(
    text: str, *, on_graph: bool, most_rows: int, robot_names: Collection[str]
) -> Spreadsheet:
    """With no `robot_names` it lists the robots themselves, so a column robot holds the names."""
    if text.count("\n") > MAX_LINES:
        raise ProblemError(f"it has more lines than the limit of {MAX_LINES:,}")
    separator, number, header, records = _find_header(text, {"at"} if on_graph else {"x", "y"})
    with blaming(f"line {number}"):
        columns, ignored = _columns(header, lists_robots=not robot_names)
    warnings = [f"ignored columns: {', '.join(map(shown, ignored[:10]))}"] if ignored else []
    if stray := _place_above(text, separator, number, columns):
        warnings.append(f"line {stray} looks like a place, but is above the header, and is ignored")
    rows: list[tuple[str, dict[_Column, str]]] = []
    for number, cells in records:
        with blaming(f"line {number}"):
            if cells == header or _is_comment(cells, columns.get(0)):
                continue
            if len(rows) == most_rows:
                raise ProblemError(f"it has more rows than the limit of {most_rows:,}")
            _check_length(cells, header, separator)
        filled = {columns[i]: cell for i, cell in enumerate(cells) if cell and i in columns}
        rows.append((f"line {number}", filled))
    if not rows:
        raise ProblemError("it has no rows below its header")
    numbers = _NumberReader([row for _, row in rows], separator)
    entries = []
    for label, row in rows:
        with blaming(label):
            entries.append((label, _entry(row, numbers, robot_names)))
    _refuse_sums(entries)
    return Spreadsheet(entries, warnings)


def _records(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not empty, each with its line's number and no empty cell at its end."""
    # Only if a quote is left open does the added line become part of a cell.
    reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for record in reader:
            if record and record[-1].endswith(_END):
                if record == [_END]:
                    return
                raise ProblemError(f"line {number}: a quote is left open")
            cells = [cell.strip() for cell in record]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise ProblemError(f"line {number}: a cell is too long; is a quote left open?") from None


def _find_header(
    text: str, needed: set[str]
) -> tuple[str, int, list[str], Iterator[tuple[int, list[str]]]]:
    """The separator, the header's line and cells, and the rows below it."""
    for separator in _SEPARATORS:
        records = _records(text, separator)
        try:
            for number, cells in islice(records, MAX_ROWS_ABOVE_HEADER + 1):
                if needed <= {_heading(cell).key for cell in cells[:MAX_COLUMNS]}:
                    # numpy.savetxt writes its header as a comment.
                    is_marked = separator == " " and cells[0] == "#"
                    return separator, number, cells[1:] if is_marked else cells, records
        except ProblemError:
            continue  # With the wrong separator, a whole line is one cell.
    example = "name,x,y,yaw" if "x" in needed else "name,at"
    raise ProblemError(
        f"no row at its top names the columns {' and '.join(sorted(needed))}; "
        f"add a header such as {example}"
    )


def _place_above(text: str, separator: str, header_line: int, columns: dict[int, _Column]) -> int:
    """The line of a row that sorting may have put above the header, or 0."""
    axes = [index for index, column in columns.items() if column.key in ("x", "y")]
    for number, cells in takewhile(lambda row: row[0] < header_line, _records(text, separator)):
        numbers = (index < len(cells) and _PLAIN_NUMBER.fullmatch(cells[index]) for index in axes)
        if axes and all(numbers) and not cells[0].startswith("#"):
            return number
    return 0


def _heading(cell: str) -> _Column:
    """Reads "X (mm)", "yaw_deg" or "position.x". The key is empty if the heading is unknown."""
    words = _WORD.findall(cell[:100].lower())
    if key := _KEY_OF_HEADING.get("_".join(words)):
        return _Column(key)
    key = _KEY_OF_HEADING.get("_".join(words[:-1]), "")
    has_unit = key in _UNITS and (words[-1] in _UNITS[key] or cell.endswith((")", "]")))
    return _Column(key, words[-1]) if has_unit else _Column("")


def _columns(header: list[str], *, lists_robots: bool) -> tuple[dict[int, _Column], list[str]]:
    """The known columns by index, and the headings of the others."""
    if len(header) > MAX_COLUMNS:
        raise ProblemError(f"it has more columns than the limit of {MAX_COLUMNS:,}")
    columns: dict[int, _Column] = {}
    ignored = []
    for index, cell in enumerate(header):
        column = _heading(cell)
        if lists_robots and column.key == "robots":
            column = _Column("name")
        if not column.key:
            for near in difflib.get_close_matches(cell[:100].lower(), _HEADINGS, 1, cutoff=0.85):
                raise ProblemError(f"unknown column {shown(cell)}; did you mean {near}?")
            ignored += [cell] if cell else []
        elif column.unit and column.unit not in _UNITS[column.key]:
            raise ProblemError(f"the unit of the column {shown(cell)} is not known")
        elif any(other.key == column.key for other in columns.values()):
            raise ProblemError(f"{shown(cell)} is a second column for {column.key}")
        else:
            columns[index] = column
    return columns, ignored


def _is_comment(cells: list[str], column: _Column | None) -> bool:
    """A name such as #3, and a spreadsheet's #REF!, also begin with that sign."""
    if not re.match(r"#(?!\d)", cells[0]):
        return False
    if cells[0][1:2] in ("", " ", "#") or len(cells) == 1:
        return True
    if column and column.key in _UNITS:
        return False
    raise ProblemError(
        f"{shown(cells[0])} may be a name or begin a comment; remove the #, or put a space after it"
    )


def _check_length(cells: list[str], header: list[str], separator: str) -> None:
    # Between spaces no cell can be empty, so a short row does not say which one is missing.
    if len(cells) > len(header) or (separator == " " and len(cells) < len(header)):
        hint = DECIMAL_COMMA_HINT * (separator == ",")
        raise ProblemError(f"it has {len(cells)} cells, but the header has {len(header)}{hint}")


class _NumberReader:
    """Whether 1,250 is above a thousand is told from the sheet's other numbers."""

    def __init__(self, rows: list[dict[_Column, str]], separator: str) -> None:
        cells = (cell for row in rows for column, cell in row.items() if column.key in _UNITS)
        telling = (cell for cell in cells if not _MAYBE_THOUSANDS.fullmatch(cell))
        self._seen = {mark for cell in telling for mark in re.findall("[.,]", cell)[-1:]}
        self._usual = "," if separator == ";" else "."

    def read(self, cell: str, column: _Column) -> float | str:
        digits, unit = (part.strip() for part in _DIGITS_AND_UNIT.findall(cell)[0])
        unit = unit.lower() or column.unit
        if not 0 < len(digits) < 100 or unit not in _UNITS[column.key]:
            raise ProblemError(f"{shown(cell)} is not a number")
        number = as_number(self._with_decimal_point(digits, unit)) * _UNITS[column.key][unit]
        return f"{number} {unit}" if column.key == "yaw" and unit else number

    def _with_decimal_point(self, digits: str, unit: str) -> str:
        if _MAYBE_THOUSANDS.fullmatch(digits):
            # Only in small units is a number above a thousand as likely as one with three decimals.
            likely = "" if unit in ("cm", "mm") else self._usual
            mark = digits[-4]
            if self._seen != {mark} and (self._seen or mark != likely):
                raise ProblemError(
                    f"{shown(digits)} may have decimals or thousands; write {digits}0 "
                    f"or {digits.replace(mark, '')}"
                )
        elif grouped := _SURELY_THOUSANDS.fullmatch(digits):
            digits = digits.replace(grouped[1], "")
        return digits.replace(",", ".")


def _entry(
    row: dict[_Column, str], numbers: _NumberReader, robot_names: Collection[str]
) -> dict[str, object]:
    entry: dict[str, object] = {}
    for column, cell in row.items():
        with blaming(column.key):
            if column.key in _UNITS:
                entry[column.key] = numbers.read(cell, column)
            else:
                entry[column.key] = _names(cell, robot_names) if column.key == "robots" else cell
    if "id" in entry:
        entry.setdefault("name", entry.pop("id"))
    if turn := {axis: entry.pop(f"q{axis}") for axis in "xyzw" if f"q{axis}" in entry}:
        position = {axis: entry.pop(axis) for axis in "xyz" if axis in entry}
        entry.update(position=position, orientation=turn)
    if not entry.keys() & {"at", "x", "y", "position"}:
        raise ProblemError("it gives no place; delete the row, or begin it with # and a space")
    return entry


def _refuse_sums(entries: list[tuple[str, dict[str, object]]]) -> None:
    """A last row of totals would pass for a place."""
    *above, (label, last) = entries
    if _WORD_FOR_SUMS.fullmatch(str(last.get("name", ""))) and above:
        raise ProblemError(f"{label}: it seems to sum up the rows above; delete or rename it")


def _names(cell: str, known: Collection[str]) -> list[str]:
    """A robot's own name may hold spaces, or even commas."""
    parts = [cell] if cell in known else [part.strip() for part in re.split("[,;|\n]", cell)]
    return [name for part in parts for name in ([part] if part in known else part.split())]
