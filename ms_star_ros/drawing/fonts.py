"""Fonts for names in any script, from those that this machine has."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

USUAL_FAMILY = "DejaVu Sans"


def families_for(text: str) -> list[str]:
    """Few families that together have the text's letters, as far as any has them."""
    letters = {ord(letter) for letter in text if not letter.isspace()}
    families, missing = [USUAL_FAMILY], letters - _usual_letters()
    while missing:
        # A font with the whole text wins, and goes first, since matplotlib 3.5 uses only the first.
        family, covered = max(
            _other_fonts().items(),
            key=lambda font: (len(missing & font[1]), letters <= font[1]),
            default=("", frozenset[int]()),
        )
        if not missing & covered:
            break
        families.insert(0 if letters <= covered else len(families), family)
        missing -= covered
    return families


@contextmanager
def font_complaints_ignored() -> Iterator[None]:
    """A letter that no font has is drawn as a box, and a weight that one lacks as its nearest."""
    log = logging.getLogger(font_manager.__name__)
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not supp")
            yield
    finally:
        log.setLevel(level)


@cache
def _usual_letters() -> frozenset[int]:
    return frozenset(FT2Font(font_manager.findfont(USUAL_FAMILY)).get_charmap())


@cache
def _other_fonts() -> dict[str, frozenset[int]]:
    """The letters of each family, with sans-serif ones first."""
    manager = font_manager.fontManager
    # Matplotlib lists the fonts once, and never notices one that is installed later.
    for file in sorted(
        set(font_manager.findSystemFonts()) - {one.fname for one in manager.ttflist}
    ):
        with _unusable_font_skipped():
            manager.addfont(file)
    fonts: dict[str, frozenset[int]] = {}
    for family in sorted({one.name for one in manager.ttflist}, key=lambda n: ("Sans" not in n, n)):
        # That font draws a placeholder for every letter, and TeX's put symbols in their places.
        if not family.startswith(("Last Resort", "cm")):
            with _unusable_font_skipped():
                file = font_manager.findfont(font_manager.FontProperties(family=[family]))
                if (font := FT2Font(file)).scalable:
                    fonts[family] = frozenset(font.get_charmap())
    return fonts


@contextmanager
def _unusable_font_skipped() -> Iterator[None]:
    with font_complaints_ignored(), suppress(OSError, RuntimeError, ValueError):
        yield
