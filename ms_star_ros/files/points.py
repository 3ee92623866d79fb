"""A point in any of its forms: a list, named coordinates, or a ROS pose."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress

from ms_star_ros.files.reading import Text
from ms_star_ros.files.values import (
    Fields,
    KnownNames,
    as_number,
    as_row,
    as_title,
    as_whole_number,
)
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.problem import Place
from ms_star_ros.model.site import SiteDescription
from ms_star_ros.model.text import shown
from ms_star_ros.model.worlds import CellMap, EdgeList, World

_YAW_KEYS = ("yaw", "theta", "yaw_deg")
_COORDINATE_KEYS = ("x", "y", "z", *_YAW_KEYS)
# What stamped messages and odometry hold beside the place.
_ENVELOPE_KEYS = ("header", "child_frame_id", "covariance", "twist")
POINT_KEYS = (*_COORDINATE_KEYS, "position", "orientation", "pose", "point", *_ENVELOPE_KEYS)

# Three numbers with a space after only one of the commas, such as [1,5, 2].
_UNEVEN_POINT = re.compile(r"\[ *(-?\d+,\d+, +-?[\d.]+|-?[\d.]+, +-?\d+,\d+) *\]")
_NAME = re.compile(r"(?![-+]?[\d.]+[eE][-+]?\d+$)[\W\d]*[^\W\d].*")
_ANGLE_UNIT = re.compile(r"(°|º|deg|degrees?|rad|radians?)$", re.IGNORECASE)
# A full turn is often written as 6.3.
_LARGEST_LIKELY_YAW = 6.3
# Beyond this a pose is not that of a robot on a floor, and its numbers are probably mixed up.
_LARGEST_TILT = math.radians(45)


class PointReader:
    """Reads the points of one world, or else in metres, and notes what is doubtful about them.

    If it `keeps_names`, a name that the site lacks becomes the position, for a fleet to look up.
    """

    def __init__(self, world: World | None, site: SiteDescription, keeps_names: bool) -> None:
        self._world, self._site, self._keeps_names = world, site, keeps_names
        self._places = KnownNames(site.places)
        self._vertex_names = world.vertices if isinstance(world, EdgeList) else {}
        self._vertices = KnownNames(self._vertex_names)
        self._large_yaws: list[float] = []
        self._frames: set[str] = set()

    def is_name(self, value: object) -> bool:
        """Whether it is meant as the name of a place, though it may be misspelt."""
        has_names = self._site.places or self._keeps_names
        return isinstance(value, str) and (
            self.is_known(value) or bool(has_names and _NAME.fullmatch(value))
        )

    def is_known(self, text: str) -> bool:
        """Whether a place or a vertex has this name."""
        with suppress(ProblemError):
            return (
                self._places.as_name(text) in self._site.places
                or self._vertices.as_name(text) in self._vertex_names
            )
        return False

    def read(self, value: object) -> Place:
        if isinstance(value, str) and (name := self._places.as_name(value)) in self._site.places:
            return self._site.place(name)
        if isinstance(self._world, EdgeList):
            return Place(self._vertices.as_name(value))
        if isinstance(value, str) and self._keeps_names:
            return Place(name)
        if isinstance(value, str) and (self._site.places or _NAME.fullmatch(value)):
            return self._site.place(name)  # which raises, with the nearest name
        if isinstance(value, Mapping):
            return self._from_keys(Fields(value))
        if isinstance(self._world, CellMap):
            x, y = map(as_whole_number, as_row(value, "a cell [x, y]", 2))
            return Place((x, y))
        first, second, *yaw = as_row(value, "[x, y] or [x, y, yaw]", 2, 3)
        point = as_number(first), as_number(second)
        return Place(point, heading=self._as_yaw(yaw[0]) if yaw else None)

    def note_frame(self, frame: object) -> None:
        self._frames.add(as_title(frame or "").lstrip("/"))

    def warnings(self) -> list[str]:
        found = [
            f"poses in the frame {frame} are taken as they are, as if in the map's frame"
            for frame in sorted(self._frames - {"", "map"})[:1]
        ]
        if self._large_yaws:
            yaw, others = self._large_yaws[0], len(self._large_yaws) - 1
            more = f", like {others:,} more" if others else ""
            found.append(
                f"the yaw {yaw:g} is beyond a full turn{more}, and is read as radians; "
                f"if degrees are meant, write {yaw:g} deg, or name the key or column yaw_deg"
            )
        return found

    def _from_keys(self, fields: Fields) -> Place:
        if fields.has("header"):
            self.note_frame(fields.required("header", Fields).optional("frame_id", as_title, ""))
        if fields.has("position"):
            fields.refuse_others(("position", "orientation"))
            heading = fields.optional("orientation", _as_quaternion_yaw, None)
            return self._facing(fields.required("position", self._as_position), heading)
        if fields.has("pose") and fields.has("orientation"):
            # Nav2's RViz panel saves its waypoints so.
            fields.refuse_others(("pose", "orientation"))
            heading = fields.required("orientation", _as_listed_quaternion_yaw)
            return self._facing(fields.required("pose", self._as_position), heading)
        for key in filter(fields.has, ("pose", "point")):
            fields.refuse_others((key, *_ENVELOPE_KEYS))
            return fields.required(key, self._as_message)
        fields.refuse_others(_COORDINATE_KEYS)
        return self._facing(self._coordinates(fields), self._heading(fields))

    def _as_message(self, value: object) -> Place:
        if not isinstance(value, Mapping):
            raise ProblemError(
                f"a list could be [x, y, z] or [x, y, yaw], so write {shown(value)} with keys"
            )
        return self._from_keys(Fields(value))

    def _as_position(self, value: object) -> Place:
        if not isinstance(value, Mapping):
            return self.read(as_row(value, "[x, y, z]", 2, 3)[:2])
        fields = Fields(value)
        fields.refuse_others(("x", "y", "z"))
        return self._coordinates(fields)

    def _coordinates(self, fields: Fields) -> Place:
        read = as_whole_number if isinstance(self._world, CellMap) else as_number
        return Place((fields.required("x", read), fields.required("y", read)))

    def _heading(self, fields: Fields) -> float | None:
        given = list(filter(fields.has, _YAW_KEYS))
        if len(given) > 1:
            raise ProblemError(f"{' and '.join(given)} are both given; keep one")
        if given == ["yaw_deg"]:
            return fields.required("yaw_deg", lambda value: self._as_yaw(value, unit="deg"))
        return fields.required(given[0], self._as_yaw) if given else None

    def _facing(self, place: Place, heading: float | None) -> Place:
        if heading is not None and isinstance(self._world, CellMap):
            raise ProblemError("a cell has no heading; that needs a map in metres")
        return Place(place.position, heading=heading)

    def _as_yaw(self, value: object, unit: str = "") -> float:
        if isinstance(value, str) and (suffix := _ANGLE_UNIT.search(value := value.strip())):
            value, unit = value[: suffix.start()], suffix[0].lower()
        angle = as_number(value)
        if not unit and abs(angle) > _LARGEST_LIKELY_YAW:
            self._large_yaws.append(angle)
        return math.radians(angle) if unit and not unit.startswith("rad") else angle


def refuse_decimal_commas(text: Text) -> None:
    """Of all points with a decimal comma, only these would pass, as [x, y, yaw]."""
    for number, line in text.numbered_lines():
        if point := _UNEVEN_POINT.search(line.partition("#")[0]):
            raise ProblemError(
                f"line {number}: {point[0]} may hold a decimal comma; write a decimal point, "
                "or a space after each comma if it is [x, y, yaw]"
            )


def _as_quaternion_yaw(value: object) -> float:
    if not isinstance(value, Mapping):
        raise ProblemError(f"expected {{x, y, z, w}}, as lists differ in order; not {shown(value)}")
    fields = Fields(value)
    fields.refuse_others(("x", "y", "z", "w"))
    x, y, z = (fields.optional(axis, as_number, 0.0) for axis in "xyz")
    return _yaw_of(fields.required("w", as_number), x, y, z)


def _as_listed_quaternion_yaw(value: object) -> float:
    if isinstance(value, Mapping):
        return _as_quaternion_yaw(value)
    return _yaw_of(*map(as_number, as_row(value, "[w, x, y, z]", 4)))


def _yaw_of(w: float, x: float, y: float, z: float) -> float:
    """The quaternion need not be normalised, and one of all zeros is no rotation."""
    length = math.hypot(w, x, y, z) or 1.0
    w, x, y, z = (part / length for part in (w, x, y, z))
    if math.hypot(x, y) > math.sin(_LARGEST_TILT / 2):
        raise ProblemError("it tips the robot over; are w, x, y and z in the wrong order?")
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
