"""The one place where files are opened and their text is decoded."""

import codecs
import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

from ms_star_ros.model.errors import ProblemError

PathLike = str | os.PathLike[str]

MEGABYTE = 1_000_000
MAX_DOCUMENT_BYTES = 64 * MEGABYTE
# Images, MovingAI maps, plans and problem sets grow with the floor or the fleet.
MAX_BULK_BYTES = 500 * MEGABYTE

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Only the bytes that are not UTF-8 are looked up here, since one file may have met two editors.
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)
}
_TIDYING = (
    ("\r\n", "\n"),
    ("\r", "\n"),
    ("\N{NO-BREAK SPACE}", " "),
    ("\ufeff", ""),  # Files that were joined have a byte-order mark at each seam.
    ("\x1a", ""),  # The end-of-file mark of DOS.
)

_files_read: ContextVar[set[Path]] = ContextVar("files_read")


@dataclass(frozen=True)
class Text:
    """`content` has no byte-order mark, and ends its lines with \\n."""

    content: str
    code_page_guessed: bool = False

    def numbered_lines(self) -> Iterator[tuple[int, str]]:
        """The lines that are not blank, trimmed, with their numbers from 1."""
        number, counted_to = 1, 0
        for line in re.finditer(r"\S.*", self.content):
            number += self.content.count("\n", counted_to, line.start())
            counted_to = line.end()
            yield number, line[0].rstrip()


@contextmanager
def blaming(place: object) -> Iterator[None]:
    """Put a file, line or key in front of the message of any ProblemError."""
    try:
        yield
    except ProblemError as error:
        raise ProblemError(f"{place}: {error}", error.fault) from None


@contextmanager
def noting_reads() -> Iterator[None]:
    token = _files_read.set(set())
    try:
        yield
    finally:
        _files_read.reset(token)


def files_read() -> set[Path]:
    """Within `noting_reads`, all so far: also the maps and lists that other files name."""
    return _files_read.get(set())


def read_bytes(path: Path, limit: int) -> bytes:
    if "\0" in str(path):
        raise ProblemError("this is not a usable file name")
    try:
        _check_is_small_file(path.stat(), limit)
        files_read().add(path)
        with path.open("rb") as file:
            return file.read()
    except FileNotFoundError:
        raise ProblemError("there is no such file") from None
    except OSError as error:
        raise ProblemError(f"it cannot be read ({error.strerror})") from None
    except UnicodeError:
        raise ProblemError("this is not a usable file name") from None


def read_text(path: Path, limit: int = MAX_DOCUMENT_BYTES) -> Text:
    data = read_bytes(path, limit)
    encoding = _unicode_encoding(data)
    try:
        content, guessed = data.decode(encoding or "utf-8"), False
    except UnicodeDecodeError:
        if encoding:
            raise ProblemError(f"its {encoding.upper()} text is damaged or cut short") from None
        escaped = data.decode("utf-8", errors="surrogateescape")
        content, guessed = escaped.translate(_WINDOWS_1252), True
    if "\0" in content:
        raise ProblemError("it is not a text file")
    for untidy, tidy in _TIDYING:
        content = content.replace(untidy, tidy)
    if not content or content.isspace():
        raise ProblemError("it is empty")
    return Text(content, guessed)


def beside(folder: Path, name: str) -> Path:
    """The file that a file in `folder` means by `name`, which may begin with ~ or hold \\."""
    literal = folder / name
    # Path.expanduser raises for a user who does not exist.
    meant = folder / os.path.expanduser(name.replace("\\", "/"))  # noqa: PTH111
    return literal if is_file(literal) else meant


def is_file(path: Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113 (Path.is_file raises if a name is too long)


def _check_is_small_file(status: os.stat_result, limit: int) -> None:
    if stat.S_ISDIR(status.st_mode):
        raise ProblemError("it is a folder, not a file")
    if not stat.S_ISREG(status.st_mode):
        raise ProblemError("it is a device or a pipe, not a file")
    if status.st_size > limit:
        raise ProblemError(
            f"its {status.st_size:,} bytes are more than the limit of {limit // MEGABYTE} MB"
        )


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # All our formats begin with an ASCII character, which UTF-16 pairs with a zero byte.
    zeros = tuple(byte == 0 for byte in data[:4])
    if zeros == (False, True, False, True):
        return "utf-16-le"
    return "utf-16-be" if zeros == (True, False, True, False) else None
