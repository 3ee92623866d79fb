"""Whatever happens to a file, reading it gives a result or one line of ProblemError."""

import random
import re

import pytest
from PIL import Image

from ms_star_ros import ProblemError
from ms_star_ros.files.map_server import load_map
from support.sample_files import READERS, SAMPLES, copy_of

ROUNDS = 400
WORD = re.compile(rb"\[[^][]*\]|\{[^{}]*\}|\"[^\"]*\"|[-\w.@]+")
SURPRISES = [
    *b'[] {} [[]] [[1,2,3]] {"a":{}} {[]:1} null ~ true "" - : , ? | ! &a *a <<:'.split(),
    *b"0 -1 1.5 1e308 -1e308 1e999 NaN 4294967296 1_0 0x1 / .. !!python/none".split(),
    *(b"", b"\n", b"\t", b"\0", b"\xff", b"\n---\n", b'"\\ud800"', b'"\\n"', b"9" * 5000),
]


def mutated(data, chance):
    for _ in range(chance.choice([1, 1, 2, 3])):
        at = chance.randrange(len(data) + 1)
        words = list(WORD.finditer(data))
        kind = chance.random()
        if kind < 0.55 and words:
            word = chance.choice(words)
            new = chance.choice([chance.choice(SURPRISES), chance.choice(words)[0]])
            data = data[: word.start()] + new + data[word.end() :]
        elif kind < 0.8:
            data = data[:at] + chance.randbytes(1) + data[at + 1 :]
        elif kind < 0.9:
            data = data[:at] + data[chance.randrange(len(data) + 1) :]
        else:
            data = data[:at]
    return data


def count_refusals(path, read):
    original, chance, refusals = path.read_bytes(), random.Random(path.name), 0
    for _ in range(ROUNDS):
        path.write_bytes(mutated(original, chance))
        try:
            read()
        except ProblemError as error:
            assert str(error).startswith(str(path.parent))
            assert "\n" not in str(error)
            refusals += 1
    return refusals


@pytest.mark.parametrize("name", READERS)
def test_mutated_text(tmp_path, name):
    path = copy_of(name, tmp_path)
    assert 0 < count_refusals(path, lambda: READERS[name](path)) < ROUNDS


@pytest.mark.parametrize("suffix", ["txt", "pgm", "png", "bmp", "jpg", "gif", "tiff"])
def test_mutated_images(tmp_path, suffix):
    path, description = tmp_path / f"image.{suffix}", tmp_path / "map.yaml"
    description.write_text((SAMPLES / "room.yaml").read_text().replace("room.pgm", path.name))
    if suffix == "txt":
        path.write_bytes((SAMPLES / "room.pgm").read_bytes())
    else:
        Image.linear_gradient("L").resize((8, 6)).save(path)
    assert 0 < count_refusals(path, lambda: load_map(description)) < ROUNDS
