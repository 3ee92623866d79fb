"""Numbers, names, lists and keys out of a parsed document, in which any of them may be text."""

import difflib
import math
import numbers
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from ms_star_ros.files.reading import blaming
from ms_star_ros.model.battery import Battery
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.text import checked_name, printable, shown

T = TypeVar("T")

DECIMAL_COMMA_HINT = "; if a comma is a decimal comma, write a point"

_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_NUMBER_WITH_COMMA = re.compile(r"[-+]?[\d.]*,\d+([eE][-+]?\d+)?", re.ASCII)
_DURATION = re.compile(r"(\d{1,6}):([0-5]?\d):([0-5]\d(?:[.,]\d{1,9})?)", re.ASCII)
_NULLS = (None, "", "~", "null", "Null", "NULL")
_TRUE, _FALSE = ("true", "yes", "on", "y"), ("false", "no", "off", "n")


class Fields:
    """A mapping whose keys match in any case. A fault in a value is blamed on its key."""

    def __init__(self, data: object) -> None:
        self._values: dict[str, object] = {}
        for spelling, value in as_mapping(data).items():
            key = str(spelling).strip().lower()
            if key in self._values:
                raise ProblemError(f"the key {shown(key)} is given twice")
            self._values[key] = value

    def has(self, key: str) -> bool:
        value = self._values.get(key)
        return not (isinstance(value, str | None) and value in _NULLS)

    def required(self, key: str, read: Callable[[Any], T]) -> T:
        if not self.has(key):
            cause = "has no value" if key in self._values else "is missing"
            raise ProblemError(f"the key {key} {cause}")
        with blaming(key):
            return read(self._values[key])

    def optional(self, key: str, read: Callable[[Any], T], default: T) -> T:
        return self.required(key, read) if self.has(key) else default

    def if_given(self, key: str, read: Callable[[Any], T], default: T) -> T:
        """Unlike `optional`, this takes a key with no value for a value left out by mistake."""
        return self.required(key, read) if key in self._values else default

    def others(self, known: Collection[str]) -> list[str]:
        return [key for key in self._values if key not in known]

    def without(self, keys: Collection[str]) -> dict[str, object]:
        return {key: self._values[key] for key in self.others(keys)}

    def refuse_misspelt(self, known: Collection[str], likeness: float = 0.6) -> None:
        for key in self.others(known):
            for near in difflib.get_close_matches(key[:100], known, n=1, cutoff=likeness):
                raise ProblemError(f"unknown key {shown(key)}; did you mean {near}?")

    def refuse_others(self, known: Collection[str]) -> None:
        self.refuse_misspelt(known)
        for key in self.others(known):
            hint = DECIMAL_COMMA_HINT if key.isdigit() else f"; the keys are {', '.join(known)}"
            raise ProblemError(f"unknown key {shown(key)}{hint}")

    def check_format(self, newest: int) -> None:
        version = self.optional("format", as_whole_number, 1)
        if version > newest:
            raise ProblemError(
                f"format: {version} is newer than the format {newest} that this version of "
                "ms_star_ros reads; upgrade it"
            )
        if version < 1:
            raise ProblemError(f"format: formats count from 1, so {version} is not one")


class KnownNames:
    """Finds a name however its accents are stored, which differs between systems."""

    def __init__(self, names: Iterable[str]) -> None:
        self._accented = {name for name in names if not name.isascii()}
        self._spellings = {unicodedata.normalize("NFC", name): name for name in self._accented}

    def as_name(self, value: object) -> str:
        """An unknown name is returned as it is."""
        name = as_name(value)
        if name in self._accented:
            return name
        return self._spellings.get(unicodedata.normalize("NFC", name), name)


def as_number(value: object) -> float:
    if isinstance(value, str):
        value = value.strip().replace("\N{MINUS SIGN}", "-")
        if not _NUMBER.fullmatch(value):
            comma = _NUMBER_WITH_COMMA.fullmatch(value)
            cause = "has a comma; write a decimal point" if comma else "is not a finite number"
            raise ProblemError(f"{shown(value)} {cause}")
    elif isinstance(value, bool) or not isinstance(value, int | float | numbers.Real):
        raise ProblemError(f"expected a number, found {shown(value)}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise ProblemError(f"{number} is not a finite number")
    return number


def as_duration(value: object) -> float:
    """A number, or hours:minutes:seconds."""
    if not (isinstance(value, str) and ":" in value):
        return as_number(value)
    if parts := _DURATION.fullmatch(value.strip()):
        return 3600 * int(parts[1]) + 60 * int(parts[2]) + float(parts[3].replace(",", "."))
    cause = "may be hours or minutes" if value.count(":") == 1 else "is no duration"
    raise ProblemError(f"{shown(value)} {cause}; write hours:minutes:seconds, such as 0:01:30")


def as_battery(value: object, usual: Battery | None) -> Battery:
    """What it leaves out is as `usual`."""
    fields, keys = Fields(value), vars(usual or Battery())
    fields.refuse_others(keys)
    return Battery(**{key: fields.if_given(key, as_duration, at) for key, at in keys.items()})


def as_whole_number(value: object) -> int:
    number = as_number(value)
    if not number.is_integer():
        raise ProblemError(f"{shown(value)} is not a whole number")
    return int(number)


def as_flag(value: object) -> bool:
    word = str(value).strip().lower() if isinstance(value, str | int) else ""
    if word in _TRUE + _FALSE:
        return word in _TRUE
    try:
        return as_number(value) != 0
    except ProblemError:
        raise ProblemError(f"expected 0, 1, true or false, found {shown(value)}") from None


def as_text(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real):
        raise ProblemError(f"expected text, found {shown(value)}")
    return str(value)


def as_name(value: object) -> str:
    """Text that is safe to print: the name of a robot, place, vertex or file."""
    name = as_text(value).strip()
    if not name:
        raise ProblemError("a name is empty")
    return checked_name(name)


def as_title(value: object) -> str:
    """Like a name, but nothing depends on it, so it is made safe to print and never refused."""
    return " ".join(printable(as_text(value)).split())


def as_choice(value: object, choices: Collection[str]) -> str:
    word = value.strip().lower() if isinstance(value, str) else ""
    if word not in choices:
        raise ProblemError(f"expected one of {', '.join(choices)}, found {shown(value)}")
    return word


def as_mapping(value: object) -> Mapping[Any, object]:
    if not isinstance(value, Mapping):
        raise ProblemError(f"expected lines of the form key: value, found {shown(value)}")
    return value


def as_list(value: object) -> Sequence[object]:
    if not isinstance(value, list | tuple):
        raise ProblemError(f"expected a list, found {shown(value)}")
    return value


def as_row(value: object, form: str, *lengths: int) -> Sequence[object]:
    """A short list, such as a point, which messages spell out as `form`."""
    if not isinstance(value, list | tuple):
        raise ProblemError(f"expected {form}, found {shown(value)}")
    if len(value) not in lengths:
        hint = DECIMAL_COMMA_HINT * (len(value) > max(lengths))
        raise ProblemError(f"expected {form}, found {shown(value)}{hint}")
    return value


def each(read: Callable[[Any], T]) -> Callable[[object], tuple[T, ...]]:
    """A reader of lists, which blames a fault on the index of its entry."""

    def read_list(value: object) -> tuple[T, ...]:
        entries = as_list(value)
        done: list[T] = []
        try:
            for entry in entries:
                done.append(read(entry))
        except ProblemError as error:
            raise ProblemError(f"entry {len(done)}: {error}") from None
        return tuple(done)

    return read_list


def each_named(value: object, read: Callable[[Any], T]) -> dict[str, T]:
    """Read a mapping from names, and blame a fault on the name of its entry."""
    done: dict[str, T] = {}
    for spelling, entry in as_mapping(value).items():
        name = as_name(spelling)
        if name in done:
            raise ProblemError(f"the name {shown(name)} is given twice")
        with blaming(name):
            done[name] = read(entry)
    return done
