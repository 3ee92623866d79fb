"""The page: a heading, the world to scale, and a key."""

import io
import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text

from ms_star_ros.drawing.backdrops import EDGE, Backdrop, Points
from ms_star_ros.drawing.fonts import families_for, font_complaints_ignored
from ms_star_ros.drawing.gif import Frame, encode_gif
from ms_star_ros.drawing.text import FAINT_INK, INK, label, plain, shortened, text_width
from ms_star_ros.model.problem import Problem

KeyEntry = tuple[str, Line2D]

# All lengths on the page are in points.
_POINTS_AN_INCH = 72
_LARGEST_MAP = np.array([660.0, 520.0])
_SMALLEST_MAP = np.array([40.0, 40.0])
_LEAST_TEXT_WIDTH = 460
_LEFT, _RIGHT, _UNDER_MAP = 44, 18, 26
_TITLE_HEIGHT, _LINE_HEIGHT = 32, 14
_LETTER_WIDTH = 5.7
_MOST_CAPTION_LINES = 4


class Sheet:
    """`scale` is points for each unit of the world. `mark_size` suits how crowded the map is."""

    def __init__(
        self, problem: Problem, backdrop: Backdrop, key: Sequence[KeyEntry], captions: Sequence[str]
    ) -> None:
        """Leaves room for the longest of `captions`, and shows none yet."""
        self.backdrop = backdrop
        stops = [stop for goal in problem.goals for stop in goal.stops]
        places = [*problem.robots, *stops, *problem.destinations]
        low, high = _view(backdrop, backdrop.locate([place.position for place in places]))
        self.scale = float((_LARGEST_MAP / (high - low)).min())
        spare = np.maximum(_SMALLEST_MAP / self.scale - (high - low), 0) / 2
        low, high = low - spare, high + spare
        map_width, map_height = (high - low) * self.scale
        uncrowded = 0.3 * math.sqrt(map_width * map_height / len(places))
        largest = np.clip(2 * backdrop.robot_diameter * self.scale, 10.5, 15)
        self.mark_size = float(np.clip(uncrowded, 3, largest))

        self._text_width = max(map_width, _LEAST_TEXT_WIDTH)
        columns = self._columns_for(key)
        bottom = _UNDER_MAP + math.ceil(len(key) / columns) * _LINE_HEIGHT + 8
        lines = max((len(self._wrapped(caption)) for caption in captions), default=0)
        self._width = _LEFT + self._text_width + _RIGHT
        self._height = bottom + map_height + 8 + lines * _LINE_HEIGHT + _TITLE_HEIGHT
        self.figure = Figure(
            (self._width / _POINTS_AN_INCH, self._height / _POINTS_AN_INCH), facecolor="white"
        )
        # Matplotlib gives the methods of its canvas no types.
        self._canvas: Any = FigureCanvasAgg(self.figure)
        left = _LEFT + (self._text_width - map_width) / 2
        self.axes = self.figure.add_axes(
            (*self._fractions(left, bottom), *self._fractions(map_width, map_height))
        )
        self._draw_world(low, high)
        self._draw_key(key, columns)
        self._heading(shortened(problem.name or "Mission", 40), _LEFT, 12, 13, weight="bold")
        self.caption = self._heading("", _LEFT, _TITLE_HEIGHT, 10)
        self.clock = self._heading("", self._width - _RIGHT, 14, 10, ha="right", color=FAINT_INK)

    def set_caption(self, caption: str) -> None:
        text = plain("\n".join(self._wrapped(caption)))
        self.caption.set(text=text, family=families_for(caption))

    def encoded(self, file_format: str, dpi: float) -> bytes:
        if file_format == "gif":
            still = self.render(dpi)
            return encode_gif([still], samples=[still])
        buffer = io.BytesIO()
        with font_complaints_ignored():
            self.figure.savefig(buffer, format=file_format, dpi=dpi, facecolor="white")
        return buffer.getvalue()

    def render(self, dpi: float) -> Frame:
        self.figure.set_dpi(dpi)
        with font_complaints_ignored():
            self._canvas.draw()
        return self._pixels().copy()

    def render_over(self, page: Frame, artists: Sequence[Artist]) -> Frame:
        """Much quicker than `render`, whose result `page` must be."""
        self._pixels()[:] = page
        with font_complaints_ignored():
            for artist in artists:
                self.figure.draw_artist(artist)
        return self._pixels().copy()

    def _pixels(self) -> Frame:
        return np.asarray(self._canvas.buffer_rgba()).view(np.uint32)[..., 0]

    def _draw_world(self, low: Points, high: Points) -> None:
        self.axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), autoscale_on=False)
        self.axes.tick_params(labelsize=8, colors=FAINT_INK, length=2)
        for spine in self.axes.spines.values():
            spine.set_color(EDGE)
        self.backdrop.draw(self.axes)

    def _columns_for(self, key: Sequence[KeyEntry]) -> int:
        """As few rows as fit. A legend fills column by column, each as wide as its longest text."""
        for rows in range(1, len(key)):
            columns = np.array_split(
                [text_width(text) for text, _ in key], math.ceil(len(key) / rows)
            )
            if sum(32 + column.max() * _LETTER_WIDTH for column in columns) <= self._text_width:
                return len(columns)
        return 1

    def _draw_key(self, key: Sequence[KeyEntry], columns: int) -> None:
        legend = self.figure.legend(
            [symbol for _, symbol in key],
            # The names are set afterwards, as a legend drops those that begin with _.
            ["-"] * len(key),
            loc="lower center",
            bbox_to_anchor=self._fractions(_LEFT + self._text_width / 2, 0),
            ncol=columns,
            frameon=False,
            fontsize=9,
            handlelength=1.4,
            handletextpad=0.5,
            columnspacing=1.6,
        )
        for text, (name, _) in zip(legend.get_texts(), key, strict=True):
            text.set(text=plain(name), family=families_for(name), color=INK, usetex=False)

    def _heading(self, text: str, x: float, depth: float, size: float, **style: Any) -> Text:
        heading = label(*self._fractions(x, self._height - depth), text, size, va="top", **style)
        self.figure.add_artist(heading)
        return heading

    def _wrapped(self, caption: str) -> list[str]:
        widening = max(text_width(caption), 1) / max(len(caption), 1)
        letters = int(self._text_width / _LETTER_WIDTH / widening)
        return textwrap.wrap(caption, letters, max_lines=_MOST_CAPTION_LINES)

    def _fractions(self, x: float, y: float) -> tuple[float, float]:
        return x / self._width, y / self._height


def _view(backdrop: Backdrop, places: Points) -> tuple[Points, Points]:
    points = np.concatenate([backdrop.landmarks, places])
    return points.min(axis=0) - backdrop.margin, points.max(axis=0) + backdrop.margin
