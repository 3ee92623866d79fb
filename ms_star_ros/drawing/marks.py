"""What a mission's parts look like, on the map and in the key. Each call draws many at once."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.collections import Collection, LineCollection, PathCollection
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D, IdentityTransform

from ms_star_ros.drawing.backdrops import GRADED, KEEPOUT, REACH, Points
from ms_star_ros.drawing.directions import arrows_along
from ms_star_ros.drawing.palette import FAULT_COLOUR, Colour, robot_colour
from ms_star_ros.drawing.sheet import KeyEntry, Sheet
from ms_star_ros.drawing.text import INK, shortened
from ms_star_ros.model.problem import Place, Problem
from ms_star_ros.model.worlds import Floor

Paint = Colour | str

_MOST_ROBOTS_IN_KEY = 20
_LANES = (0.0, 0.5, -0.5, 1.0, -1.0)
_MOST_ARROWS = 400
# Shapes are one unit across.
_DISC = Path.circle(radius=0.5)
_RING_AND_DOT = Path.make_compound_path(_DISC, Path.circle(radius=0.08))
_DOT = Path.circle(radius=0.25)
_SQUARE = Path.unit_rectangle().transformed(Affine2D().translate(-0.5, -0.5))
_DIAMOND = _SQUARE.transformed(Affine2D().rotate_deg(45).scale(0.92))
_HEXAGON = Path.unit_regular_polygon(6).transformed(Affine2D().scale(0.55))
_TWO_RINGS = Path.make_compound_path(_DISC, Path.circle(radius=0.25))
_CROSS = Path([(-0.5, -0.5), (0.5, 0.5), (-0.5, 0.5), (0.5, -0.5)], [Path.MOVETO, Path.LINETO] * 2)
_POINTER = Path([(-0.08, -0.3), (0.5, 0.0), (-0.08, 0.3), (-0.08, -0.3)], closed=True)
_ARROW = Path([(-0.5, -0.45), (0.5, 0.0), (-0.5, 0.45), (-0.25, 0.0), (-0.5, -0.45)], closed=True)
# The marker, fill and outline of each symbol in the key.
_SYMBOLS: dict[str, tuple[str | Path, Paint, Paint]] = {
    "start": (_RING_AND_DOT, "white", INK),
    "robot": (_RING_AND_DOT, GRADED, INK),
    "goal": ("o", GRADED, "none"),
    "goal, in visiting order": ("o", GRADED, "none"),
    "goal to visit": ("o", "white", GRADED),
    "later stop": ("D", GRADED, "none"),
    "stay": (_TWO_RINGS, "none", GRADED),
    "many stops, counted": ("h", INK, "none"),
    "destination": ("s", "none", GRADED),
    "moved from here": ("x", "none", INK),
    "skipped": ("x", "none", FAULT_COLOUR),
    "broken down": ("x", "none", FAULT_COLOUR),
    "at fault": ("o", FAULT_COLOUR, "none"),
    "within reach": ("s", REACH, "none"),
    "keep out": ("s", KEEPOUT, "none"),
}


def key_for(problem: Problem, symbols: Sequence[str]) -> list[KeyEntry]:
    """The robots' colours, if they are few enough to tell apart, and then these symbols."""
    named = problem.robots if len(problem.robots) <= _MOST_ROBOTS_IN_KEY else ()
    key = [
        (shortened(robot.name, 20), Line2D([], [], color=robot_colour(index), linewidth=3))
        for index, robot in enumerate(named)
    ]
    if problem.ends:
        symbols = [*symbols, "destination"]
    if any(goal.then for goal in problem.goals):
        symbols = [*symbols, "later stop"]
    if any(takes_time(stop) for goal in problem.goals for stop in goal.stops):
        symbols = [*symbols, "stay"]
    if isinstance(problem.world, Floor) and problem.world.keepout is not None:
        symbols = [*symbols, "keep out"]
    for name, (marker, fill, outline) in _SYMBOLS.items():
        if name in symbols:
            symbol = Line2D([], [], linestyle="", marker=marker, markersize=8, markeredgewidth=1.3)
            symbol.set(markerfacecolor=fill, markeredgecolor=outline)
            key.append((name, symbol))
    return key


def takes_time(stop: Place) -> bool:
    return bool(stop.stay or stop.confirm)


def owner_colours(problem: Problem, places: Sequence[Place]) -> list[Paint]:
    """A place that only one robot may take has that robot's colour, and any other is grey."""
    colours: dict[tuple[str, ...], Paint] = {
        (robot.name,): robot_colour(index) for index, robot in enumerate(problem.robots)
    }
    return [colours.get(place.robots, GRADED) for place in places]


class Marks:
    """Draws on a sheet. Later marks cover earlier ones, and `drawn` lists them in that order."""

    def __init__(self, sheet: Sheet) -> None:
        self.drawn: list[Collection] = []
        self._sheet = sheet
        self._size = sheet.mark_size
        self.width_in_world = self._size / sheet.scale
        self._stroke = self._size / 10
        # On a large floor a robot to scale would be lost, so it has a least size.
        to_scale = min(sheet.backdrop.robot_diameter * sheet.scale, 60)
        self._robot_size = max(to_scale, 0.8 * self._size)

    def routes(self, routes: Sequence[Points], *, faint: bool = False) -> None:
        """One for each robot."""
        lines = LineCollection(
            self._in_lanes(routes),
            colors=[robot_colour(index) for index in range(len(routes))],
            linewidths=self._stroke * (1.0 if faint else 1.5),
            alpha=0.35 if faint else 1,
            capstyle="round",
            joinstyle="round",
            snap=False,
        )
        self._add(lines)

    def directions(self, routes: Sequence[Points]) -> None:
        """Arrows along the robots' routes."""
        spacing, most = 6 * self.width_in_world, max(_MOST_ARROWS // len(routes), 1)
        each = [arrows_along(route, spacing, most) for route in self._in_lanes(routes)]
        colours = [robot_colour(index) for index, arrows in enumerate(each) for _ in arrows]
        arrows, upward = np.concatenate(each), -1 if self._sheet.axes.yaxis_inverted() else 1
        shapes = [_ARROW.transformed(Affine2D().rotate(upward * yaw)) for yaw in arrows[:, 2]]
        self._stamp(shapes, arrows[:, :2], 0.6 * self._size, colours)

    def counts(self, points: Points, counts: Sequence[int]) -> None:
        """At full size however crowded the map is, since each stands for many marks."""
        self._stamp([_HEXAGON], points, 20, INK, "white")
        self._stamp([_numeral(count) for count in counts], points, 16, "white")

    def starts(self, points: Points, colours: Sequence[Paint]) -> None:
        self._stamp([_DISC], points, self._robot_size, "white", colours, stroke=2)
        self._stamp([_DISC], points, 0.35 * self._robot_size, colours)

    def robots(self, points: Points, colours: Sequence[Paint], loaded: Sequence[bool]) -> None:
        """A robot between the stops of one goal shows a diamond in place of its dot."""
        self._stamp([_DISC], points, self._robot_size, colours, INK)
        centres = [_DIAMOND if is_loaded else _DOT for is_loaded in loaded]
        self._stamp(centres, points, 0.6 * self._robot_size, "white")

    def stays_under_way(self, points: Points, shares: Sequence[float]) -> None:
        """Round each robot an arc, which closes clockwise as its stay runs out."""
        halve = Affine2D().scale(0.5)
        arcs = [Path.arc(90 - 360 * max(share, 0.01), 90).transformed(halve) for share in shares]
        size = self._robot_size + 7 * self._stroke
        self._stamp([_DISC], points, size, "none", "white", stroke=3.4)
        self._stamp(arcs, points, size, "none", INK, stroke=2.2)

    def destinations(self, points: Points, colours: Sequence[Paint]) -> None:
        size = max(self._robot_size + 4 * self._stroke, self._size)
        self._stamp([_SQUARE], points, size, "none", colours)

    def open_goals(self, points: Points, colours: Sequence[Paint], later: Sequence[bool]) -> None:
        shapes = [_DIAMOND if is_later else _DISC for is_later in later]
        self._stamp(shapes, points, 0.7 * self._size, "white", colours)

    def stays(self, points: Points, colours: Sequence[Paint], *, is_open: bool) -> None:
        """Rings, to go round the marks of stops."""
        size = (1.15 if is_open else 1.5) * self._size
        self._stamp([_DISC], points, size, "white", colours, stroke=0.8)

    def links(self, lines: Sequence[Points], colours: Sequence[Paint]) -> None:
        """Dotted, from stop to stop of one goal."""
        width = 0.8 * self._stroke
        self._add(LineCollection(lines, colors=colours, linewidths=width, linestyles=":"))

    def goals(
        self,
        points: Points,
        colours: Sequence[Paint],
        numbers: Sequence[int],
        later: Sequence[bool],
    ) -> None:
        """Shapes and numbers alternate, so that a goal hides the number of one beneath it."""
        shapes = [
            shape
            for number, is_later in zip(numbers, later, strict=True)
            for shape in (_DIAMOND if is_later else _DISC, _numeral(number))
        ]
        fills = [fill for colour in colours for fill in (colour, "white")]
        twice = np.repeat(points, 2, axis=0)
        self._stamp(shapes, twice, self._size, fills, ["white", "none"], stroke=0.5)

    def headings(self, points: Points, yaws: Sequence[float], *, of_robots: bool) -> None:
        """Pointers on the rim of a robot or of a goal."""
        rim = (self._robot_size if of_robots else self._size) / self._size / 2
        pointers = [_POINTER.transformed(Affine2D().translate(rim, 0).rotate(yaw)) for yaw in yaws]
        self._stamp(pointers, points, self._size, INK)

    def moves(self, asked: Points, given: Points) -> None:
        lines = list(np.stack([asked, given], axis=1))
        self._add(LineCollection(lines, colors=INK, linewidths=0.6 * self._stroke))
        self._stamp([_CROSS], asked, 0.4 * self._size, "white", "white", stroke=2.2)
        self._stamp([_CROSS], asked, 0.4 * self._size, "none", INK)

    def crosses(self, points: Points) -> None:
        self._stamp([_CROSS], points, 0.8 * self._size, "none", "white", stroke=3.2)
        self._stamp([_CROSS], points, 0.8 * self._size, "none", FAULT_COLOUR, stroke=1.9)

    def faults(self, points: Points) -> None:
        """At full size however crowded the map is, since this is what the reader looks for."""
        self._stamp([_DISC], points, 12, FAULT_COLOUR, "white", stroke=0.5)
        self._stamp([_DISC], points, 30, "none", FAULT_COLOUR, stroke=2 / self._stroke)

    def erase(self) -> None:
        while self.drawn:
            self.drawn.pop().remove()

    def _in_lanes(self, routes: Sequence[Points]) -> list[Points]:
        lane = self._sheet.backdrop.lane
        return [route + lane * _LANES[index % len(_LANES)] for index, route in enumerate(routes)]

    def _stamp(
        self,
        shapes: Sequence[Path],
        points: Points,
        size: float,
        fill: Any,
        outline: Any = "none",
        stroke: float = 1,
    ) -> None:
        """`size` is in points. `fill` and `outline` are one colour, or one for each point."""
        if len(points):
            stamps = PathCollection(shapes, [size**2], facecolors=fill, edgecolors=outline)
            stamps.set(linewidth=stroke * self._stroke, offsets=points, clip_on=False)
            stamps.set_offset_transform(self._sheet.axes.transData)
            stamps.set_transform(IdentityTransform())
            self._add(stamps)

    def _add(self, collection: Collection) -> None:
        collection.set_zorder(4)
        self._sheet.axes.add_collection(collection, autolim=False)
        self.drawn.append(collection)


@lru_cache(maxsize=1024)
def _numeral(number: int) -> Path:
    """As an outline, because a thousand of these draw far quicker than a thousand texts."""
    font = FontProperties(family="DejaVu Sans", weight="bold")
    outline = TextPath((0, 0), str(number), size=1, prop=font)
    box = outline.get_extents()
    scale = min(0.54 / box.height, 0.86 / math.hypot(box.width, box.height))
    centre = Affine2D().translate(-(box.x0 + box.x1) / 2, -(box.y0 + box.y1) / 2)
    return Path(np.array(outline.vertices), outline.codes).transformed(centre.scale(scale))
