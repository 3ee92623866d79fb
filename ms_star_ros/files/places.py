"""The robots, goals or destinations of a problem: given in place, or in a file that it names."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import replace
from datetime import date
from functools import partial
from itertools import islice
from pathlib import Path

from ms_star_ros.files.document import parse_documents
from ms_star_ros.files.foreign_lists import ForeignList, is_one_message
from ms_star_ros.files.points import POINT_KEYS, PointReader, refuse_decimal_commas
from ms_star_ros.files.reading import MEGABYTE, Text, beside, blaming, read_text
from ms_star_ros.files.sheets.rows import NoHeaderError
from ms_star_ros.files.sheets.sheet import Sheet, Surroundings
from ms_star_ros.files.values import (
    Fields,
    KnownNames,
    as_battery,
    as_duration,
    as_flag,
    as_name,
    as_number,
    as_whole_number,
    each,
    each_named,
)
from ms_star_ros.model import limits
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.options import Rule
from ms_star_ros.model.problem import PRIORITY, ROOM, Place
from ms_star_ros.model.site import NO_SITE, SiteDescription
from ms_star_ros.model.text import printable, shown
from ms_star_ros.model.worlds import EdgeList, World

MAX_PLACE_FILE_BYTES = 8 * MEGABYTE
DOCUMENT_SUFFIXES = (".yaml", ".yml", ".json")
PLACE_LIMITS = {
    "robots": limits.MAX_ROBOTS,
    "goals": limits.MAX_GOALS,
    "destinations": limits.MAX_DESTINATIONS,
}

_STOP_KEYS = ("stay", "confirm", "room")
# What each kind of entry may say beside its point.
_DETAILS = {
    "robots": ("name", "capacity", "speed", "battery", "charge"),
    "goals": ("name", *_STOP_KEYS, "robots", "then", "priority", "not_before", "due", "load"),
    "places": ("name", "room"),
    "chargers": ("name", "room", "dock_id", "robots"),
    "destinations": ("name", "robots"),
    "stops": _STOP_KEYS,
}
_LIMITS = {**PLACE_LIMITS, "places": limits.MAX_STOPS, "chargers": limits.MAX_CHARGERS}
_TIME = Rule("steps or seconds from the plan's start")
_WORDS_FOR_STAY = ("wait", "dwell", "pause")
_KEYS_UNLIKE_NAMES = ("at", "then", *PLACE_LIMITS)
_WORKBOOK_SUFFIXES = (".xlsx", ".xls", ".ods", ".numbers")
# How YAML and JSON begin, after any comments.
_DOCUMENT_START = re.compile(r"(?:\s|#.*\n)*(?:[\[{]|-[- ]|[\w/*]+:\s)")


class PlaceReader:
    """Reads the places of one problem. `kind` is always a key of _DETAILS.

    It `has_read_priorities` even if all of them were 0. With `today`, it reads goals for a running
    fleet: times of day count from that midnight, and an unknown name is kept as the position.
    """

    def __init__(
        self,
        world: World | None,
        folder: Path,
        site: SiteDescription = NO_SITE,
        today: date | None = None,
    ) -> None:
        self.has_read_priorities = self.has_read_times_of_day = False
        self._today = today
        self._site = site
        self._on_graph = isinstance(world, EdgeList)
        self._folder = folder
        self._points = PointReader(world, site, keeps_names=today is not None)
        self._robot_names: set[str] = set()
        self._fleet = KnownNames(())
        self._warnings: list[str] = []

    def read(self, value: object, kind: str) -> tuple[Place, ...]:
        """Read the robots first, since a spreadsheet's cells are split by their names."""
        # Text with no letter is a slip, such as a count, and no file's name.
        if isinstance(value, str) and re.search(r"[^\W\d]", value):
            places = self.read_file(beside(self._folder, as_name(value)), kind)
        else:
            places = self._from_collection(value, kind)
        if kind == "robots":
            numbered = enumerate(places, start=1)
            places = tuple(replace(robot, name=robot.name or f"r{n}") for n, robot in numbered)
            places = tuple(map(self._equipped, places))
            self._robot_names = {robot.name for robot in places}
            self._fleet = KnownNames(robot.name for robot in places)
            self._warnings += islice(self._doubts_about_equipment(), 1)
        else:
            self._warnings += islice(self._doubts_about_names(places, kind), 1)
        return places

    def read_file(self, path: Path, kind: str) -> tuple[Place, ...]:
        with blaming(path):
            return self._from_file(path, kind)

    def warnings(self) -> list[str]:
        return self._warnings + self._points.warnings()

    def _equipped(self, robot: Place) -> Place:
        """What the problem says of a robot goes before what the site does."""
        known = self._site.equipment(robot.name)
        capacity = known.capacity if math.isnan(robot.capacity) else robot.capacity
        speed = known.speed if robot.speed is None else robot.speed
        return replace(
            robot, capacity=capacity, speed=speed, battery=robot.battery or known.battery
        )

    def _doubts_about_equipment(self) -> Iterator[str]:
        unused = sorted(self._site.robots.keys() - self._robot_names)
        for name in sorted(self._robot_names - self._site.robots.keys()) if unused else ():
            yield f"the site has no robot {name}, and the problem none named {unused[0]}"

    def _doubts_about_names(self, places: Iterable[Place], kind: str) -> Iterator[str]:
        for place in places:
            if place.name in _KEYS_UNLIKE_NAMES:
                yield f"one of the {kind} is named {place.name}; if that is a key, indent it as one"
            is_open = kind == "destinations" and not place.robots and len(self._robot_names) > 1
            if is_open and place.name in self._robot_names:
                yield (
                    f"any robot may end at destination {place.name}; to keep it for that robot, "
                    f"write {{at: ..., robots: [{place.name}]}}"
                )

    def _from_file(self, path: Path, kind: str) -> tuple[Place, ...]:
        if path.suffix.lower() in _WORKBOOK_SUFFIXES:
            raise ProblemError("it is a workbook; save the sheet as CSV")
        text = read_text(path, MAX_PLACE_FILE_BYTES)
        read = (
            self._from_documents if path.suffix.lower() in DOCUMENT_SUFFIXES else self._from_sheet
        )
        try:
            places, warnings = read(text, kind)
        except NoHeaderError:
            if not _DOCUMENT_START.match(text.content):
                raise
            places, warnings = self._from_documents(text, kind)
        self._warnings += [f"{path.name}: {warning}" for warning in warnings]
        if text.code_page_guessed:
            self._warnings += code_page_warnings(places, path)
        return places

    def _from_sheet(self, text: Text, kind: str) -> tuple[tuple[Place, ...], list[str]]:
        is_place = self._points.is_name if self._today else self._points.is_known
        given = Surroundings(
            kind, _LIMITS[kind], self._on_graph, self._robot_names, is_place, self._today
        )
        sheet = Sheet(text.content, given)
        self.has_read_times_of_day |= sheet.has_times_of_day
        for _, entry in sheet.entries:
            self._points.note_frame(entry.pop("frame", ""))
        return self._from_labelled(sheet.entries, kind), sheet.warnings

    def _from_documents(self, text: Text, kind: str) -> tuple[tuple[Place, ...], list[str]]:
        """Several documents are messages, as `ros2 topic echo` prints them."""
        refuse_decimal_commas(text)
        documents = parse_documents(text.content)
        foreign = ForeignList(self._points.is_known, self._points.note_frame)
        tidy = partial(foreign.tidied, details=_DETAILS[kind])
        if len(documents) > 1 or is_one_message(documents[0]):
            limits.check_count(len(documents), _LIMITS[kind], kind)
            messages = (tidy(document, is_named=False) for document in documents)
            labelled = ((f"message {n}", at) for n, at in enumerate(messages, start=1))
            return self._from_labelled(labelled, kind), foreign.warnings()
        keys, entries = foreign.find(documents[0], kind)
        with blaming(": ".join(map(printable, keys))) if keys else nullcontext():
            if isinstance(entries, Mapping | list):
                limits.check_count(len(entries), _LIMITS[kind], kind)
            if isinstance(entries, Mapping):
                entries = {name: tidy(entry, is_named=True) for name, entry in entries.items()}
            elif isinstance(entries, list):
                entries = [tidy(entry, is_named=False) for entry in entries]
            return self._from_collection(entries, kind), foreign.warnings()

    def _from_collection(self, value: object, kind: str) -> tuple[Place, ...]:
        if not isinstance(value, Mapping | list | tuple):
            raise ProblemError(f"expected a list, or names with a point each, found {shown(value)}")
        limits.check_count(len(value), _LIMITS[kind], kind)
        if not isinstance(value, Mapping):
            return self._from_labelled(((f"entry {i}", one) for i, one in enumerate(value)), kind)
        places = each_named(value, lambda entry: self._as_place(entry, kind))
        for name, place in places.items():
            if place.name not in ("", name):
                raise ProblemError(f"{name}: it has a second name, {place.name}")
        return tuple(replace(place, name=name) for name, place in places.items())

    def _from_labelled(self, entries: Iterable[tuple[str, object]], kind: str) -> tuple[Place, ...]:
        """Each entry comes after the words by which a message points at it."""
        places, names = [], set()
        for label, entry in entries:
            with blaming(label):
                place = self._as_place(entry, kind)
                if place.name and place.name in names:
                    raise ProblemError(f"the name {shown(place.name)} is given twice")
            places.append(place)
            names.add(place.name)
        return tuple(places)

    def _as_place(self, value: object, kind: str) -> Place:
        if value == "...":
            raise ProblemError("the list is cut short; print it with ros2 topic echo --full-length")
        if not isinstance(value, Mapping):
            return self._as_point(value, kind)
        fields, details = Fields(value), _DETAILS[kind]
        for key in fields.others(details):
            if key in (*_DETAILS["goals"], *_DETAILS["robots"]):
                raise ProblemError(f"{kind} take no {key}; only {_takers_of(key)} do")
        if self._on_graph or not any(map(fields.has, POINT_KEYS)) or fields.has("at"):
            for key in filter(fields.has, () if self._on_graph else POINT_KEYS):
                raise ProblemError(f"{key} belongs to the point, so put it inside at")
            for key in filter(fields.has, _WORDS_FOR_STAY if "stay" in details else ()):
                raise ProblemError(f"unknown key {shown(key)}; did you mean stay?")
            fields.refuse_others(("at", *details))
            point = fields.required("at", partial(self._as_point, kind=kind))
        else:
            fields.refuse_misspelt((*POINT_KEYS, *details))
            point = self._as_point(fields.without(details), kind)
        self.has_read_priorities |= fields.has("priority")
        return replace(
            point,
            name=fields.optional("name", as_name, ""),
            stay=fields.if_given("stay", as_duration, 0.0),
            confirm=fields.optional("confirm", as_flag, False),
            robots=fields.optional("robots", self._as_robot_names, ()),
            then=fields.optional("then", self._as_stops, ()),
            priority=fields.if_given("priority", _as_priority, 0),
            not_before=fields.if_given("not_before", _as_time, 0.0),
            due=fields.if_given("due", _as_time, None),
            load=fields.if_given("load", as_number, None),
            capacity=fields.if_given("capacity", as_number, point.capacity),
            speed=fields.if_given("speed", as_number, None),
            room=fields.if_given("room", _as_room, point.room),
            dock_id=fields.optional("dock_id", as_name, ""),
            battery=fields.if_given("battery", partial(as_battery, usual=self._site.battery), None),
            charge=fields.if_given("charge", as_number, 1.0),
        )

    def _as_point(self, value: object, kind: str) -> Place:
        """A robot's capacity stays open until its name is known, as the site may have one."""
        point = self._points.read(value)
        point = point if "room" in _DETAILS[kind] else replace(point, room=0)
        return replace(point, capacity=math.nan) if kind == "robots" else point

    def _as_robot_names(self, value: object) -> tuple[str, ...]:
        read = self._fleet.as_name
        names = each(read)(value) if isinstance(value, list | tuple) else (read(value),)
        if not names:
            raise ProblemError("the list is empty; leave the key out if any robot may take it")
        return tuple(dict.fromkeys(names))

    def _as_stops(self, value: object) -> tuple[Place, ...]:
        if not isinstance(value, list | tuple):
            return (self._as_place(value, "stops"),)
        if (
            value
            and not self._on_graph
            and all(isinstance(one, str | float | int) for one in value)
            and not any(map(self._points.is_name, value))
        ):
            raise ProblemError("expected a list of stops; write even one as [[x, y]]")
        limits.check_count(len(value), limits.MAX_STOPS, "stops")
        return each(lambda stop: self._as_place(stop, "stops"))(value)


def _as_priority(value: object) -> int:
    return int(PRIORITY.checked("priority", as_whole_number(value), 0))


def _as_room(value: object) -> float:
    return float(ROOM.checked("room", as_number(value), 0.0))


def _as_time(value: object) -> float:
    return float(_TIME.checked("the time", as_duration(value), 0.0))


def code_page_warnings(places: Iterable[Place], file: Path) -> list[str]:
    """A file does not say which code page it is in, so show a name that rests on the guess."""
    for place in places:
        for name in (place.name, place.position):
            if isinstance(name, str) and not name.isascii():
                return [
                    f"{file.name} is not Unicode, and was read as Windows-1252; "
                    f"if the name {name} looks wrong, save the file as UTF-8"
                ]
    return []


def _takers_of(key: str) -> str:
    *first, last = (kind for kind, details in _DETAILS.items() if key in details)
    return f"{', '.join(first)} and {last}" if first else last
