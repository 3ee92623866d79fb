"""Everything that the commands print. Users' text stays plain, on any terminal or pipe."""

import os
import sys
import unicodedata
from collections.abc import Sequence
from enum import IntEnum
from typing import TextIO


class ExitCode(IntEnum):
    SUCCESS = 0
    FAILURE = 1
    BAD_INPUT = 2
    INTERRUPTED = 130


def say(*lines: str) -> None:
    _write(sys.stdout, lines)


def note(*lines: str) -> None:
    """Print to the standard error."""
    _write(sys.stderr, lines)


def warn(text: str) -> None:
    note(f"ms-star: warning: {text}")


def report_error(text: str) -> None:
    note(f"ms-star: error: {text}")


def clear_screen() -> None:
    """An empty line, where the output is no terminal."""
    if sys.stdout.isatty():
        sys.stdout.write("\x1b[H\x1b[2J")
    else:
        say("")


def cut_to(text: str, width: int) -> str:
    """At most so many columns, as it will be printed."""
    text = _plain(text, sys.stdout)
    if _width(text) <= width:
        return text
    text = text[: width - 3]
    while _width(text) > width - 3:
        text = text[:-1]
    return text + "..."


def table(rows: Sequence[Sequence[str]], *, numeric: bool = False) -> list[str]:
    """Lines of aligned columns. `numeric` sets all but the first to the right."""
    cells = [[_plain(cell, sys.stdout) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]

    def padded(column: int, cell: str) -> str:
        gap = " " * (widths[column] - _width(cell))
        return gap + cell if numeric and column else cell + gap

    return ["  ".join(padded(*entry) for entry in enumerate(row)).rstrip() for row in cells]


def _width(text: str) -> int:
    letters = [letter for letter in text if not unicodedata.combining(letter)]
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in letters)


def _plain(text: str, stream: TextIO | None) -> str:
    """Escape control characters, and the letters that the stream cannot encode."""
    if not text.isprintable():
        text = "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)
    encoding = (stream and stream.encoding) or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def _write(stream: TextIO | None, lines: Sequence[str]) -> None:
    if stream is None:
        return
    try:
        stream.writelines(_plain(line, stream) + "\n" for line in lines)
        stream.flush()
    except OSError as error:
        # Else Python would fail again, with a traceback, as it flushes the stream at exit.
        nowhere = os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, stream.fileno())
        os.close(nowhere)
        # A reader that has seen enough is no reason to leave files unwritten.
        if not isinstance(error, BrokenPipeError):
            raise OSError(error.errno, error.strerror, stream.name) from None
