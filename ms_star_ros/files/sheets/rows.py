"""The header of a sheet, and its rows of cells."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from ms_star_ros.files.reading import blaming
from ms_star_ros.files.sheets.headings import UNITS, Column, column_of
from ms_star_ros.files.values import DECIMAL_COMMA_HINT
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.text import shown

MAX_COLUMNS = 1_000
MAX_LINES = 200_000
MAX_ROWS_ABOVE_HEADER = 50

_SEPARATORS = ("\t", ";", ",", "|", " ")
_END = "\x1a"  # Reading a file removes this character.
_PLAIN_NUMBER = re.compile(r"[-+]?\d[\d.,]*")


class NoHeaderError(ProblemError):
    """The text may be no sheet at all."""


@dataclass(frozen=True)
class Table:
    """`rows` are by their line's number. `stray_line` is a row that was sorted above the header."""

    separator: str
    header_line: int
    columns: list[Column]
    rows: dict[int, list[str]]
    stray_line: int

    def cells(self, index: int) -> list[str]:
        """Those of one column that are not empty."""
        return [row[index] for row in self.rows.values() if index < len(row) and row[index]]


def read_table(text: str, most_rows: int, *, on_graph: bool) -> Table:
    if text.count("\n") > MAX_LINES:
        raise ProblemError(f"it has more lines than the limit of {MAX_LINES:,}")
    separator, header_line, header = _find_header(text, on_graph)
    if len(header) > MAX_COLUMNS:
        raise ProblemError(
            f"line {header_line}: it has more columns than the limit of {MAX_COLUMNS:,}"
        )
    columns, stray_line = list(map(column_of, header)), 0
    rows: dict[int, list[str]] = {}
    for number, cells in _records(text, separator):
        with blaming(f"line {number}"):
            if number < header_line and not stray_line and _has_coordinates(cells, columns):
                stray_line = number
            if number <= header_line or cells == header or _is_comment(cells, columns[0]):
                continue
            if len(rows) == most_rows:
                raise ProblemError(f"it has more rows than the limit of {most_rows:,}")
            _check_length(cells, header, separator)
        rows[number] = cells
    return Table(separator, header_line, columns, rows, stray_line)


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


def _find_header(text: str, on_graph: bool) -> tuple[str, int, list[str]]:
    """The separator, line and cells of the row that names the most columns, with a place's."""
    best, most = None, (False, 0)
    for separator in _SEPARATORS:
        with suppress(ProblemError):  # With the wrong separator, a whole line is one cell.
            for number, cells in islice(_records(text, separator), MAX_ROWS_ABOVE_HEADER + 1):
                keys = [at.key for at in map(column_of, cells[:MAX_COLUMNS]) if at.key]
                has_axes = not on_graph and {"x", "y"} <= set(keys)
                # The words of a title, such as "From A to B", must not outdo a real header.
                score = separator != " " and len(keys) > 1, len(keys) + 2 * has_axes
                if (has_axes or "at" in keys) and score > most:
                    # numpy.savetxt writes its header as a comment.
                    is_marked = separator == " " and cells[0] == "#"
                    best, most = (separator, number, cells[is_marked:]), score
    if best is None:
        needed, example = ("at", "name,at") if on_graph else ("x and y", "name,x,y,yaw")
        raise NoHeaderError(
            f"no row at its top names the columns {needed}, or from and to; "
            f"add a header such as {example} or order,from,to"
        )
    return best


def _has_coordinates(cells: list[str], columns: list[Column]) -> bool:
    axes = [index for index, column in enumerate(columns) if column.key in ("x", "y")]
    numbers = (index < len(cells) and _PLAIN_NUMBER.fullmatch(cells[index]) for index in axes)
    return bool(axes) and all(numbers) and not cells[0].startswith("#")


def _is_comment(cells: list[str], column: Column) -> bool:
    """A name such as #3, and a spreadsheet's #REF!, also begin with that sign."""
    if not re.match(r"#(?!\d)", cells[0]):
        return False
    if cells[0][1:2] in ("", " ", "#") or len(cells) == 1:
        return True
    if column.key in UNITS:
        return False
    raise ProblemError(
        f"{shown(cells[0])} may be a name or begin a comment; remove the #, or put a space after it"
    )


def _check_length(cells: list[str], header: list[str], separator: str) -> None:
    # Between spaces no cell can be empty, so a short row does not say which one is missing.
    if len(cells) > len(header) or (separator == " " and len(cells) < len(header)):
        hint = DECIMAL_COMMA_HINT * (separator == ",")
        raise ProblemError(f"it has {len(cells)} cells, but the header has {len(header)}{hint}")
