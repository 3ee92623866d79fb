"""Text from outside that ends up in logs, messages and pictures."""

import re
import reprlib
from collections.abc import Iterable

from ms_star_ros.model.errors import ProblemError

MAX_NAME_LENGTH = 1_000

_NOT_PLAIN_TEXT = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_SHORT = reprlib.Repr()
_SHORT.maxlevel, _SHORT.maxstring = 2, 60


def shown(value: object) -> str:
    """A value as a message quotes it: short, on one line, with control characters escaped."""
    return "nothing" if value is None else _SHORT.repr(value)


def listed(names: Iterable[str], most: int) -> str:
    """Words such as "a, b, c and 7 more"."""
    names = list(names)
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)


def checked_name(name: str) -> str:
    """Raises ProblemError unless the name is safe to print."""
    if len(name) > MAX_NAME_LENGTH:
        raise ProblemError(f"{shown(name)} is longer than the limit of {MAX_NAME_LENGTH:,} letters")
    if _NOT_PLAIN_TEXT.search(name):
        raise ProblemError(f"{shown(name)} holds a control character")
    return name


def printable(text: str) -> str:
    """For text that nothing depends on, and which is therefore mended rather than refused."""
    return _NOT_PLAIN_TEXT.sub(" ", text[:MAX_NAME_LENGTH])
