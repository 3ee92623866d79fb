"""The names of places and goals, written beside them where there is room."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.transforms import Bbox

from ms_star_ros.drawing.backdrops import PLATE, Points
from ms_star_ros.drawing.sheet import Sheet
from ms_star_ros.drawing.text import label, shortened, text_width

# More would hide the tours.
_MOST_NAMES = 60
_MOST_LETTERS = 40
# In points.
_SIZE, _LETTER_WIDTH, _HEIGHT = 7.5, 4.6, 10.0
_SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0))


class Name(NamedTuple):
    """`reach` is how far the marks at `point` extend, in marks."""

    text: str
    point: Points
    reach: float = 0.0
    is_place: bool = False


def write_names(sheet: Sheet, names: Sequence[Name]) -> None:
    """Places go first. A name is left out if it would cover a mark or another name."""
    places = [name for name in names if name.is_place]
    goals = [name for name in names if not name.is_place]
    chosen = [name for kind in (places, goals) if len(kind) <= _MOST_NAMES for name in kind]
    limits = np.sort([sheet.axes.get_xlim(), sheet.axes.get_ylim()])
    view = Bbox(limits.T * sheet.scale)
    taken = [_box(at.point * sheet.scale, np.full(2, at.reach * sheet.mark_size)) for at in chosen]
    for name in chosen:
        text = shortened(name.text, _MOST_LETTERS)
        half = np.array([_LETTER_WIDTH * text_width(text) + 2, _HEIGHT]) / 2
        for side in np.array(_SIDES):
            centre = name.point * sheet.scale + side * (half + name.reach * sheet.mark_size + 1)
            box = _box(centre, half)
            is_in_view = all(view.contains(*corner) for corner in box.get_points())
            if is_in_view and not box.count_overlaps(taken):
                taken.append(box)
                weight = "bold" if name.is_place else "normal"
                x, y = centre / sheet.scale
                words = label(x, y, text, _SIZE, weight=weight, zorder=5)
                words.set(ha="center", va="center", bbox=PLATE)
                sheet.axes.add_artist(words)
                break


def _box(centre: Points, half: Points) -> Bbox:
    return Bbox(np.array([centre - half, centre + half]))
