"""Text in pictures."""

from typing import Any

from matplotlib.text import Text

INK = "#20262e"
FAINT_INK = "#66707c"


def plain(text: str) -> str:
    """Stop matplotlib from reading a name between dollar signs as a formula."""
    return text.replace("$", r"\$")


def shortened(text: str, letters: int) -> str:
    return text if len(text) <= letters else text[: letters - 1] + "\N{HORIZONTAL ELLIPSIS}"


def label(x: float, y: float, text: str, size: float, **style: Any) -> Text:
    style = {"color": INK, "family": "DejaVu Sans", "usetex": False, **style}
    return Text(x, y, plain(text), size=size, **style)
