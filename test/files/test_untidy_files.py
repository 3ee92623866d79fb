"""Files as editors and people save them read the same as clean ones."""

import codecs
import os
import re
from dataclasses import replace

import pytest

from ms_star_ros.files.problem_file import load_problem
from ms_star_ros.files.reading import MAX_BULK_BYTES
from support.sample_files import READERS, SAMPLES, content, copy_of, edited, refusal

KEY = re.compile(r"^(\w+:|type|height|width|map|version)", re.MULTILINE)
SAVED_AS = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16, big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "trailing spaces": lambda text: text.replace("\n", "  \n").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "no-break spaces": lambda text: text.replace(": ", ":\xa0").encode(),
    "capital keys": lambda text: KEY.sub(lambda key: key[0].upper(), text).encode(),
}


@pytest.mark.parametrize("name", READERS)
def test_every_format_reads_the_same_however_it_was_saved(tmp_path, name):
    path = copy_of(name, tmp_path)
    text, clean = path.read_text(encoding="utf-8"), content(READERS[name](path))
    for way, save in SAVED_AS.items():
        path.write_bytes(save(text))
        assert content(READERS[name](path)) == clean, way


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("metres.yaml", "0.2\n", '"0.2"\n'),
        ("metres.yaml", "0.2\n", "2e-1\n"),
        ("metres.yaml", "0.2\n", "+.2  # as in [1,5, 2]\n"),
        ("metres.yaml", "[-0.25,", "[\N{MINUS SIGN}0.25,"),
        ("metres.yaml", "room.yaml", ".\\room.yaml"),
        ("metres.yaml", "format: 1", "---"),
        ("room.yaml", "trinary", '"Trinary"'),
        ("room.yaml", "0.0]", "0.]"),
        ("room.yaml", "negate: 0", "negate: false"),
        ("grid.yaml", '["..@", "..."]', "|\n  ..@\n  ..."),
        ("grid.yaml", "[[1, 0]]", "[[1.0, '0']]\ndestinations:"),
        ("grid.yaml", "[[1, 0]]", "[[1, 0]]\ndestinations: null"),
        ("grid.yaml", "goals: [[1, 0]]", "reference: &door [1, 0]\ngoals: [*door]"),
        ("cells.json", '"goals": [[0, 1]]', '"Goals": [["0", 1e0],]'),
        ("yard.scen", "\t", "   "),
        ("yard.scen", "version 1\n", ""),
        ("yard.scen", "version 1", "version 1.0"),
        ("yard.map", "height 3\nwidth 4", "width  4\nheight\t3"),
    ],
)
def test_other_spellings_mean_the_same(tmp_path, name, old, new):
    read = READERS[name]
    assert content(read(edited(name, tmp_path, old, new))) == content(read(SAMPLES / name))


@pytest.mark.parametrize("name", ["metres.yaml", "edges.yaml"])
def test_a_windows_code_page_keeps_accents_and_says_that_it_guessed(tmp_path, name):
    path = copy_of(name, tmp_path)
    path.write_bytes(path.read_text(encoding="utf-8").encode("cp1252"))
    problem = load_problem(path)
    assert content(replace(problem, warnings=())) == content(load_problem(SAMPLES / name))
    assert "Windows-1252" in problem.warnings[0]


def test_a_comment_in_a_code_page_changes_nothing_else(tmp_path):
    path = copy_of("metres.yaml", tmp_path)
    path.write_bytes(path.read_bytes() + "# 倉庫\n".encode("shift-jis"))
    assert load_problem(path).robots[1].name == "zoé"


@pytest.mark.parametrize("name", READERS)
def test_what_is_not_a_text_file_is_refused(tmp_path, name):
    read, path = READERS[name], tmp_path / name
    assert refusal(read, path) == "there is no such file"
    for data, cause in [
        (b" \n", "it is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\r", "it is not a text file"),
        ("text".encode("utf-16")[:-1], "its UTF-16 text is damaged or cut short"),
    ]:
        path.write_bytes(data)
        assert refusal(read, path) == cause
    os.truncate(path, MAX_BULK_BYTES + 1)  # Sparse, so it takes no room.
    assert "more than the limit" in refusal(read, path)
    path.unlink()
    os.mkfifo(path)  # Opening it would block for ever.
    assert refusal(read, path) == "it is a device or a pipe, not a file"
    assert refusal(read, tmp_path) == "it is a folder, not a file"


@pytest.mark.parametrize("name", ["a\0b", "\ud800", "a" * 5000], ids=["null", "surrogate", "long"])
def test_an_impossible_file_name_is_refused(tmp_path, name):
    assert "name" in refusal(load_problem, tmp_path / name)
