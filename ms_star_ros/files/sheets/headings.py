"""What one heading says, taken by itself."""

import re
from typing import NamedTuple

PICKUP, DROP = 0, 1

_LENGTHS = {"": 1.0, "m": 1.0, "metres": 1.0, "meters": 1.0, "cm": 0.01, "mm": 0.001}
_TIMES = {
    **dict.fromkeys(("", "s", "sec", "secs", "seconds", "steps"), 1.0),
    **dict.fromkeys(("min", "mins", "minutes"), 60.0),
    **dict.fromkeys(("h", "hours"), 3600.0),
}
# For each column of numbers, its units and their sizes. A yaw keeps its unit, for its reader.
UNITS = {
    **dict.fromkeys("xyz", _LENGTHS),
    "yaw": dict.fromkeys(("", "rad", "radians", "deg", "degrees", "°"), 1.0),
    **{key: {"": 1.0} for key in ("qx", "qy", "qz", "qw", "load", "capacity")},
    **dict.fromkeys(("stay", "not_before", "due"), _TIMES),
}

# These mean one thing only, and so outrank any other heading for the same key.
PLAIN_HEADINGS = {
    "name": ("name", "label", "goal", "waypoint", "destination"),
    "id": ("id",),
    "at": ("at", "vertex"),
    **{axis: (axis, f"pos_{axis}", f"position_{axis}") for axis in "xyz"},
    "yaw": ("yaw", "theta", "heading", "angle"),
    **{f"q{axis}": (f"q{axis}", f"orientation_{axis}") for axis in "xyzw"},
    "stay": ("stay",),
    "confirm": ("confirm",),
    "robots": ("robots", "robot"),
}
_KEY_OF_PLAIN = {heading: key for key, headings in PLAIN_HEADINGS.items() for heading in headings}

_OF_A_GOAL = {
    "id": "(order|job|task|request|ticket)(_?(id|no|nr|number|name))?|delivery_(id|no|nr|number)",
    "robots": "(allowed|assigned)_robots?|robot_(id|name)s?",
    "priority": "priority|prio|urgency",
    "not_before": "not_before|start_(time|at)|(release|ready|earliest(_start)?)(_time|_at)?",
    "due": "(due|deadline|latest)(_time|_by|_at|_date)?|end_time|(deliver|needed|done)_by",
    "load": "load|demand",
    "capacity": "capacity",
    "frame": "(field_)?(header_)?frame(_id)?",
}
_WRAPPERS = "((field|msg|pose|position|pos|point|coord|transform|translation)_)*"
_OF_A_STOP = {
    **{axis: f"{_WRAPPERS}{axis}(_(coord|coordinate|pos|position))?" for axis in "xyz"},
    **{
        f"q{axis}": f"{_WRAPPERS}((orientation|rotation|rot|quaternion|quat)_|q_?){axis}"
        for axis in "xyzw"
    },
    "yaw": f"{_WRAPPERS}(yaw|theta|heading|angle)",
    "at": "(at|place|location|station|point|vertex|node)(_(name|id))?",
    "stay": "(stay|dwell|wait|service|handling)(_time|_duration)?|duration",
    "confirm": "confirm",
}
_STOPS = {
    PICKUP: "from|source|src|origin|pick(_?up)?|collect|collection|start|(stop_)?1",
    DROP: "to|target|drop(_?off)?|deliver(y|_to)?|destination|dest|dst|end|goal|(stop_)?2",
    **{stop: f"(stop_)?{stop + 1}" for stop in range(2, 9)},
}
_ANY_STOP = "|".join(f"(?:{pattern})" for pattern in _STOPS.values())
_STOP_AND_REST = (
    re.compile(f"(?P<stop>{_ANY_STOP})(_(?P<rest>.+)|(?P<axis>[xy]))?"),
    re.compile(f"(?P<rest>.+?)_(at_)?(?P<stop>{_ANY_STOP})(?P<axis>)"),
)
_HANDLING = re.compile("(un)?load(ing)?_(time|duration)")
_CLOCK_FORMAT = re.compile(r"[(\[ ] *(h?h:mm(:ss)?|m?m:ss) *[)\]]?$", re.IGNORECASE)
_WORD = re.compile(r"°|[^\W\d_]+|\d+")
_CAPITAL_INSIDE = re.compile("(?<=[a-z])(?=[A-Z])")


class Column(NamedTuple):
    """`key` is empty if the heading is unknown. `stop` is None if the heading names none.

    A time that is headed as a stop's, such as "pickup time", has the key `time`.
    """

    heading: str
    key: str = ""
    stop: int | None = None
    unit: str = ""
    clock_format: str = ""
    is_plain: bool = False

    @property
    def word(self) -> str:
        return "_".join(_WORD.findall(self.heading[:100].lower()))


def column_of(heading: str) -> Column:
    """Reads "X (mm)", "pose.position.x", "DropOffY" or "pickup stay (min)"."""
    text = heading[:100]
    clock = _CLOCK_FORMAT.search(text)
    text = text[: clock.start()] if clock else text
    for spelling in (text, _CAPITAL_INSIDE.sub("_", text)):
        words = _WORD.findall(spelling.lower())
        column, unit = _read("_".join(words)), ""
        if not column.key and len(words) > 1:
            column, unit = _read("_".join(words[:-1])), words[-1]
            units = UNITS.get("stay" if column.key == "time" else column.key, ())
            if not (units and (unit in units or text.endswith((")", "]")))):
                continue
        if column.key:
            clock_format = clock[1].lower() if clock else ""
            return column._replace(heading=heading, unit=unit, clock_format=clock_format)
    return Column(heading)


def _read(word: str) -> Column:
    if word in _KEY_OF_PLAIN:
        return Column(word, _KEY_OF_PLAIN[word], is_plain=True)
    if key := _key_of(word, _OF_A_GOAL) or _key_of(word, _OF_A_STOP):
        return Column(word, key)
    if handling := _HANDLING.fullmatch(word):
        return Column(word, "stay", DROP if handling[1] else PICKUP)
    for parts in filter(None, (pattern.fullmatch(word) for pattern in _STOP_AND_REST)):
        stop = next(at for at, words in _STOPS.items() if re.fullmatch(words, parts["stop"]))
        rest = parts["rest"] or parts["axis"] or ("" if word.isdigit() else "at")
        key = {"time": "time", "name": "at", "room": "at"}.get(rest) or _key_of(rest, _OF_A_STOP)
        if key:
            return Column(word, key, stop)
    return Column(word)


def _key_of(word: str, patterns: dict[str, str]) -> str:
    return next((key for key, pattern in patterns.items() if re.fullmatch(pattern, word)), "")
