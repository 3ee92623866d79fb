"""YAML and JSON text to plain lists and mappings, within limits.

YAML's scalars all stay text. Only the reader of a key knows whether `1`, `on` or `1e-2` is a
name or a number, and YAML's own guess is often wrong.
"""

import json
import re
from collections.abc import Collection, Iterator
from typing import Any

import yaml

from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.text import shown

MAX_NESTING = 32
MAX_KEYS = 100
MAX_VALUES = 5_000_000
# YAML is slow to read, so the keys that need less than the whole allowance get much less.
MAX_VALUES_OF_A_KEY = 100_000
# Comments are slow to remove, and only a file that was written by hand has any.
MAX_LENIENT_JSON_LETTERS = 1_000_000

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
# Strings and comments match even if they are left open, so that no text is read twice.
_STRING = r'"[^"\\\n]*(?:\\.[^"\\\n]*)*"?'
_STRING_OR_COMMENT = re.compile(_STRING + r"|//.*|/\*(?s:.*?)(?:\*/|\Z)")
_STRING_OR_TRAILING_COMMA = re.compile(_STRING + r"|,(?=\s*[]}])")
_TOO_DEEP = f"it is nested deeper than the limit of {MAX_NESTING} levels"


def parse_document(text: str, bulky_keys: Collection[str] = ()) -> object:
    """JSON if it is that, and else YAML, in which only `bulky_keys` may hold MAX_VALUES."""
    return _parse(text, bulky_keys, several=False)[0]


def parse_documents(text: str) -> list[object]:
    """The same for YAML that may hold several documents, which share one allowance of values."""
    return _parse(text, (), several=True)


def _parse(text: str, bulky_keys: Collection[str], *, several: bool) -> list[object]:
    json_error = None
    if text.lstrip().startswith(("{", "[", "//", "/*")):
        try:
            return [parse_json(text)]
        except _JsonSyntaxError as error:
            json_error = error  # YAML has braces too, and needs no quotes.
    try:
        return _YamlReader(yaml.parse(text, Loader=_LOADER), bulky_keys).documents(several=several)
    except yaml.YAMLError as error:
        # YAML would stumble over the first comment, and not reach the real fault.
        if json_error and without_comments(text) != text:
            raise json_error from None
        raise ProblemError(_describe_yaml_error(error, text)) from None


def without_comments(text: str) -> str:
    """JSON with its comments blanked, so that all else keeps its line and column."""
    if len(text) > MAX_LENIENT_JSON_LETTERS:
        return text
    return _STRING_OR_COMMENT.sub(_blank_unless_string, text)


def _blank_unless_string(match: re.Match[str]) -> str:
    lines = match[0].split("\n")
    return match[0] if match[0][0] == '"' else "\n".join(" " * len(line) for line in lines)


def parse_json(text: str, max_values: int = MAX_VALUES) -> object:
    """Comments and trailing commas are allowed, as in the JSON that editors are set up with."""
    if text.count(",") + text.count("[") > max_values:
        raise ProblemError(f"it holds more values than the limit of {max_values:,}")
    try:
        return _parse_strict_json(text)
    except _JsonSyntaxError:
        if len(text) > MAX_LENIENT_JSON_LETTERS:
            raise
    tidy = _STRING_OR_TRAILING_COMMA.sub(_blank_unless_string, without_comments(text))
    return _parse_strict_json(tidy)


def _parse_strict_json(text: str) -> object:
    try:
        data = json.loads(text, object_pairs_hook=_mapping_of)
    except json.JSONDecodeError as error:
        line = f"line {error.lineno}, " if "\n" in text else ""
        raise _JsonSyntaxError(f"{line}column {error.colno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise ProblemError(_TOO_DEEP) from None
    except ProblemError:
        raise
    except ValueError:
        raise ProblemError("it holds a number with too many digits") from None
    _check_nesting(data)
    return data


def _check_nesting(data: object) -> None:
    level: list[Any] = [[data]]
    for _ in range(MAX_NESTING + 1):
        contents = (outer.values() if type(outer) is dict else outer for outer in level)
        level = [value for values in contents for value in values if type(value) in (list, dict)]
    if level:
        raise ProblemError(_TOO_DEEP)


class _JsonSyntaxError(ProblemError):
    pass


def _mapping_of(pairs: list[tuple[str, object]]) -> dict[str, object]:
    mapping: dict[str, object] = {}
    for key, value in pairs:
        if key in mapping:
            raise ProblemError(f"the key {shown(key)} is given twice")
        mapping[key] = value
    return mapping


class _YamlReader:
    """Builds values from the parser's events, so that it can stop as soon as a limit is passed."""

    def __init__(self, events: Iterator[Any], bulky_keys: Collection[str]) -> None:
        self._events = events
        self._anchors: dict[str, tuple[object, int]] = {}
        self._values = 0
        self._bulky_keys = bulky_keys
        self._allow("it", MAX_VALUES_OF_A_KEY)

    def documents(self, *, several: bool) -> list[object]:
        documents = []
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self._value(next(self._events), depth=0)
                if value is not None:
                    documents.append(value)
                if len(documents) > 1 and not several:
                    raise _fault_at(event, "a second document begins here; keep one in a file")
        if not documents:
            raise ProblemError("it is empty")
        return documents

    def _value(self, event: Any, depth: int) -> object:
        if isinstance(event, yaml.AliasEvent):
            return self._repeat(event)
        before = self._values
        self._count(event, 1)
        value: object
        if isinstance(event, yaml.ScalarEvent):
            value = event.value if event.value or event.style else None
        elif depth >= MAX_NESTING:
            raise _fault_at(event, _TOO_DEEP)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, depth + 1) for item in self._until(yaml.SequenceEndEvent)]
        else:
            value = self._mapping(depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _mapping(self, depth: int) -> dict[str, object]:
        mapping: dict[str, object] = {}
        for event in self._until(yaml.MappingEndEvent):
            key = self._value(event, depth)
            if not isinstance(key, str):
                raise _fault_at(event, f"a key must be a name, not {shown(key)}")
            if key in mapping:
                raise _fault_at(event, f"the key {shown(key)} is given twice")
            if depth == 1:
                if len(mapping) >= MAX_KEYS:
                    raise _fault_at(event, f"it has more keys than the limit of {MAX_KEYS}")
                bulky = key.strip().lower() in self._bulky_keys
                self._allow(shown(key), MAX_VALUES if bulky else MAX_VALUES_OF_A_KEY)
            mapping[key] = self._value(next(self._events), depth)
        return mapping

    def _repeat(self, alias: Any) -> object:
        if alias.anchor not in self._anchors:
            raise _fault_at(alias, f"the alias {shown(alias.anchor)} has no anchor before it")
        value, size = self._anchors[alias.anchor]
        self._count(alias, size, ", counting what aliases repeat")
        return value

    def _allow(self, holder: str, values: int) -> None:
        self._ceiling = self._values + values
        self._excess = f"{holder} holds more values than the limit of {values:,}"

    def _count(self, event: Any, values: int, remark: str = "") -> None:
        self._values += values
        if self._values > self._ceiling:
            raise _fault_at(event, self._excess + remark)

    def _until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self._events), end):
            yield event


def _fault_at(event: Any, cause: str) -> ProblemError:
    return ProblemError(f"line {event.start_mark.line + 1}: {cause}")


def _describe_yaml_error(error: yaml.YAMLError, text: str) -> str:
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        return "it holds control characters, which YAML and JSON do not allow"
    number = error.problem_mark.line + 1
    line = "".join(text.split("\n", number)[number - 1 : number])
    if line.lstrip(" ").startswith("\t"):
        return f"line {number}: it is indented with a tab; YAML needs spaces"
    quoted = f" at {shown(line.strip())}" if line.strip() else ""
    cause = f"line {number}: not valid YAML or JSON{quoted}: {error.problem}"
    if error.context_mark is not None and error.context_mark.line + 1 != number:
        cause += f", {error.context} from line {error.context_mark.line + 1}"
    return cause
