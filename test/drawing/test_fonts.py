import logging

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

from ms_star_ros import Plan, Status, draw_plan, make_problem
from ms_star_ros.drawing import fonts
from ms_star_ros.drawing.fonts import USUAL_FAMILY, families_for
from support.pictures import frames_of

# For private use, so that no real font has them.
INSTALLED, NOWHERE = "\U000f1234", "\U000f1235"


def save_font_with_a_black_square(path, letter):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    for corner in ((0, 1000), (1000, 1000), (1000, 0)):
        pen.lineTo(corner)
    pen.closePath()
    font = FontBuilder(1000)
    font.setupGlyphOrder([".notdef", "square"])
    font.setupCharacterMap({ord(letter): "square"})
    font.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "square": pen.glyph()})
    font.setupHorizontalMetrics(dict.fromkeys([".notdef", "square"], (1000, 0)))
    font.setupHorizontalHeader(ascent=1000, descent=0)
    font.setupNameTable({"familyName": "Squares", "styleName": "Regular"})
    font.setupOS2()
    font.setupPost()
    font.save(path)


@pytest.fixture
def newly_installed_fonts(tmp_path, monkeypatch):
    files = [tmp_path / "squares.ttf", tmp_path / "damaged.ttf"]
    save_font_with_a_black_square(files[0], INSTALLED)
    files[1].write_bytes(b"no font")
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: list(map(str, files)))
    monkeypatch.setattr(font_manager.fontManager, "ttflist", font_manager.fontManager.ttflist[:])
    fonts._other_fonts.cache_clear()
    yield
    fonts._other_fonts.cache_clear()


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_name_is_drawn_in_a_font_that_has_its_letters(newly_installed_fonts, tmp_path, caplog):
    assert families_for("Zoé") == families_for(NOWHERE) == [USUAL_FAMILY]
    assert families_for(f"dock {INSTALLED}") == [USUAL_FAMILY, "Squares"]
    ink = []
    for letter in (NOWHERE, INSTALLED):
        problem = make_problem(grid=[".."], robots={letter: (0, 0)}, name=letter * 10)
        draw_plan(problem, Plan(Status.TIMEOUT), tmp_path / "plan.png")
        ink.append((frames_of(tmp_path / "plan.png")[0][:60] < 60).sum())
    assert ink[1] > 2 * ink[0]
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]
