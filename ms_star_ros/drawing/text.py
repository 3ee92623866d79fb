"""Text in pictures."""

import unicodedata
from typing import Any

from matplotlib.text import Text

from ms_star_ros.drawing.fonts import families_for

INK = "#20262e"
FAINT_INK = "#66707c"


def plain(text: str) -> str:
    """Stop matplotlib from reading a name between dollar signs as a formula."""
    return text.replace("$", r"\$")


def shortened(text: str, letters: int) -> str:
    return text if len(text) <= letters else text[: letters - 1] + "\N{HORIZONTAL ELLIPSIS}"


def text_width(text: str) -> int:
    """In Latin letters. One of Chinese, Japanese or Korean takes two."""
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)


def label(x: float, y: float, text: str, size: float, **style: Any) -> Text:
    style = {"color": INK, "family": families_for(text), "usetex": False, **style}
    return Text(x, y, plain(text), size=size, **style)
