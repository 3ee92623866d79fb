"""Lists of places as other tools save them: where the list is, and which keys only describe."""

import difflib
import re
from collections.abc import Callable, Collection, Mapping
from typing import Any

from ms_star_ros.files.points import POINT_KEYS
from ms_star_ros.files.sheets.headings import column_of
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.text import listed, shown

_LIST_KEYS = ("waypoints", "poses")
_PARAMETERS = "ros__parameters"
_FRAME_KEYS = ("frame", "frame_id")
# Beside places, a key with a single value may be a place that was mistyped. These are not.
_NOTES = (*_FRAME_KEYS, "header", "name", "map", "site", "version", "description", "comment")
_SYNONYMS = {
    **dict.fromkeys(("heading", "angle"), "yaw"),
    **dict.fromkeys(("location", "coordinates", "coords"), "at"),
    "translation": "position",
    "rotation": "orientation",
    "transform": "pose",
}
_WORK_KEYS = ("stay", "confirm", "robots", "priority", "not_before", "due", "time")
_NUMBER = re.compile(r"[-+]?\.?\d")
# Any other room is the name or number of the one that the place is in.
_SHORT_LENGTH = re.compile(r"[012]?(\.\d+)?")
_MISSPELT = 0.8


class ForeignList:
    """Of one file. `is_place` knows the names of places, and `note_frame` is told of each frame."""

    def __init__(self, is_place: Callable[[str], bool], note_frame: Callable[[object], None]):
        self._is_place, self._note_frame = is_place, note_frame
        self._ignored: dict[str, None] = {}
        self._has_guessed_yaw = False

    def warnings(self) -> list[str]:
        found = [f"ignored keys: {listed(map(shown, self._ignored), 10)}"] if self._ignored else []
        return found + ["a pose of three numbers is read as x, y and yaw"] * self._has_guessed_yaw

    def find(self, document: object, kind: str) -> tuple[list[str], object]:
        """The list or mapping of places, after the keys that lead to it."""
        path: list[str] = []
        while isinstance(document, Mapping) and (key := self._way_down(document, kind)):
            self._ignore({other: at for other, at in document.items() if other != key})
            path, document = [*path, key], document[key]
        if isinstance(document, Mapping):
            notes = {
                key: value
                for key, value in document.items()
                if not self._is_a_point(value) and (_PARAMETERS in path or _word(key) in _NOTES)
            }
            if len(notes) < len(document):
                self._ignore(notes)
                document = {key: value for key, value in document.items() if key not in notes}
        return path, document

    def tidied(self, entry: object, details: Collection[str], *, is_named: bool) -> object:
        """In the form that a problem has. What may mean work stays in, to be refused."""
        if not isinstance(entry, Mapping) or len(set(map(_word, entry))) < len(entry):
            return entry
        keys: dict[str, Any] = {_word(key): value for key, value in entry.items()}
        for other, own in _SYNONYMS.items():
            is_fit = own != "at" or self._is_a_point(keys.get(other))
            if other in keys and own not in keys and is_fit:
                keys[own] = keys.pop(other)
        for key in () if is_named or "name" in keys else ("label", "id"):
            if key in keys:
                keys["name"] = keys.pop(key)
                break
        self._gather_point(keys)
        known = ("at", *POINT_KEYS, *details)
        notes = {
            key: keys.pop(key)
            for key in list(keys)
            if (key not in known and not self._may_mean_work(key, keys[key], known))
            or (key == "name" and is_named and isinstance(keys[key], str))
            or (key == "room" and not _SHORT_LENGTH.fullmatch(str(keys[key])))
        }
        self._ignore(notes)
        return keys

    def _way_down(self, mapping: Mapping[Any, object], kind: str) -> str:
        for wanted in (*_LIST_KEYS, kind, _PARAMETERS):
            for key, value in mapping.items():
                # A parameter file may list the names, and then give each a key of its own.
                first = value[0] if isinstance(value, list) and value else None
                if _word(key) == wanted and not (isinstance(first, str) and first in mapping):
                    return str(key)
        if any(map(self._is_a_point, mapping.values())):
            return ""
        holders = [str(key) for key, value in mapping.items() if self._holds_points(value)]
        if len(holders) > 1:
            raise ProblemError(
                f"it has places under {listed(map(shown, holders), 5)}; keep one list, or call the "
                f"right one {kind}"
            )
        return "".join(holders)

    def _is_a_point(self, value: object) -> bool:
        if isinstance(value, Mapping):
            words = set(map(_word, value))
            return {"x", "y"} <= words or any(
                _SYNONYMS.get(word, word) in ("at", "position", "pose", "point") for word in words
            )
        if isinstance(value, list):
            numbers = (not isinstance(at, list | dict) and _NUMBER.match(str(at)) for at in value)
            return len(value) > 1 and all(numbers)
        return isinstance(value, str) and self._is_place(value)

    def _holds_points(self, value: object) -> bool:
        inner = value.values() if isinstance(value, Mapping) else value
        return isinstance(value, Mapping | list) and any(
            self._is_a_point(at) or self._holds_points(at)
            for at in inner  # type: ignore[attr-defined]
        )

    def _gather_point(self, keys: dict[str, Any]) -> None:
        pose = keys.get("pose")
        if isinstance(pose, list) and "orientation" not in keys and "at" not in keys:
            if len(pose) == 7:
                keys.update(
                    zip(("x", "y", "z", "qx", "qy", "qz", "qw"), keys.pop("pose"), strict=True)
                )
            else:
                keys["at"] = keys.pop("pose")
                # Only Nav2's docks are sure to have a yaw there, and no z.
                self._has_guessed_yaw |= len(pose) == 3 and "type" not in keys
        if "qw" in keys and keys.keys().isdisjoint(("orientation", "yaw", "theta")):
            keys["orientation"] = {at: keys.pop(f"q{at}") for at in "xyzw" if f"q{at}" in keys}
        if "orientation" in keys and "x" in keys and "position" not in keys:
            keys["position"] = {axis: keys.pop(axis) for axis in "xyz" if axis in keys}
        point = keys.get("position", keys.get("at"))
        if "yaw" in keys and isinstance(point, list | dict) and "orientation" not in keys:
            keys.pop("position" if "position" in keys else "at")
            keys.update(point if isinstance(point, dict) else zip("xyz", point, strict=False))

    def _may_mean_work(self, key: str, value: object, known: Collection[str]) -> bool:
        column = column_of(key)
        is_misspelt = difflib.get_close_matches(key[:100], known, 1, _MISSPELT)
        is_work = column.key in _WORK_KEYS or column.stop is not None or key in ("then", "load")
        is_work |= key == "w" or (
            key not in _NOTES and isinstance(value, dict) and self._is_a_point(value)
        )
        return key not in _FRAME_KEYS and bool(is_misspelt or is_work or key.isdigit())

    def _ignore(self, notes: Mapping[Any, object]) -> None:
        for key, value in notes.items():
            if _word(key) in _FRAME_KEYS:
                self._note_frame(value)
            elif _word(key) == "header" and isinstance(value, Mapping):
                self._note_frame(value.get("frame_id"))
            else:
                self._ignored[str(key)] = None


def is_one_message(document: object) -> bool:
    """As against a mapping from names, in which even x and y may be names."""
    if not isinstance(document, Mapping):
        return False
    pairs = ({"header", "pose"}, {"header", "point"}, {"position", "orientation"})
    is_point = all(isinstance(document.get(axis), str | int | float) for axis in "xy")
    return is_point or any(document.keys() >= pair for pair in pairs)


def _word(key: object) -> str:
    return str(key).strip().lower()
