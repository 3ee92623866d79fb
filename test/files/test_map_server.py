"""The expected cells are those of Nav2's map server on Jazzy, with GraphicsMagick 1.3."""

import struct
import zlib

import numpy as np
import pytest
from PIL import Image

from ms_star_ros.files.map_server import load_map
from support.sample_files import SAMPLES, copy_of, edited, refusal

GREYS = [0, 89, 90, 102, 204, 205, 206, 254]


def write_map(folder, image, suffix="png", **keys):
    picture = folder / f"map.{suffix}"
    if isinstance(image, bytes):
        picture.write_bytes(image)
    else:
        image.save(picture)
    defaults = {"resolution": 0.05, "origin": [0, 0, 0], "negate": 0}
    keys = {"image": picture, "free_thresh": 0.196, "occupied_thresh": 0.65, **defaults, **keys}
    path = folder / "map.yaml"
    path.write_text("".join(f"{key}: {value}\n" for key, value in keys.items()))
    return path


def row_of(pixels, dtype=np.uint8):
    return Image.fromarray(np.array([pixels], dtype=dtype))


def cells(*arguments, **keys):
    return load_map(write_map(*arguments, **keys))[0].values[0].tolist()


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, [100, 100, -1, -1, -1, -1, 0, 0]),
        ({"negate": 1}, [0, -1, -1, -1, 100, 100, 100, 100]),
        ({"negate": "true"}, [0, -1, -1, -1, 100, 100, 100, 100]),
        ({"mode": "scale"}, [100, 100, 99, 89, 1, 0, 0, 0]),
        (
            {"mode": "scale", "free_thresh": 0, "occupied_thresh": 1},
            [100, 65, 65, 60, 20, 20, 19, 0],
        ),
        ({"mode": "raw", "negate": 1}, [0, 89, 90, -1, -1, -1, -1, -1]),
        # Greys 102 and 204 lie exactly on these thresholds.
        ({"free_thresh": 0.2, "occupied_thresh": 0.6}, [100, 100, 100, 100, 0, 0, 0, 0]),
    ],
)
def test_modes_and_thresholds(tmp_path, keys, expected):
    assert cells(tmp_path, row_of(GREYS), **keys) == expected


@pytest.mark.parametrize("suffix", ["pgm", "png", "bmp", "tiff", "gif"])
def test_the_last_row_of_the_image_is_row_0(tmp_path, suffix):
    image = Image.fromarray(np.array([[0, 205], [254, 0]], dtype=np.uint8))
    assert load_map(write_map(tmp_path, image, suffix))[0].values.tolist() == [[0, 100], [100, -1]]


def test_colour_is_weighted_and_rounded_down(tmp_path):
    image = row_of([(255, 0, 0), (0, 100, 0), (0, 0, 200), (77, 77, 77)])
    assert cells(tmp_path, image, mode="raw") == [76, 58, 22, 77]
    assert cells(tmp_path, image.quantize(4), mode="raw") == [76, 58, 22, 77]


def test_a_colour_image_of_many_bands_is_converted_whole(tmp_path):
    greys = np.random.default_rng(1).integers(0, 101, (700, 900), dtype=np.uint8)
    grid, _ = load_map(
        write_map(tmp_path, Image.fromarray(greys).convert("RGB"), "bmp", mode="raw")
    )
    assert np.array_equal(grid.values, greys[::-1])


@pytest.mark.parametrize(
    ("mode", "expected"), [("trinary", [100, -1]), ("scale", [100, -1]), ("raw", [7, 7])]
)
def test_any_translucency_is_unknown_except_in_raw_mode(tmp_path, mode, expected):
    assert cells(tmp_path, row_of([(7, 7, 7, 255), (7, 7, 7, 254)]), mode=mode) == expected
    assert cells(tmp_path, row_of([(7, 255), (7, 0)]), mode=mode) == expected


def test_a_transparent_colour_is_unknown(tmp_path):
    image = row_of([0, 254, 255])
    image.info["transparency"] = 255
    assert cells(tmp_path, image) == [100, 0, -1]


def test_sixteen_bits_are_scaled_and_rounded_down(tmp_path):
    samples = [0, 256, 257, 25_700, 25_957]
    pgm = b"P5 5 1 65535\n" + struct.pack(">5H", *samples)
    assert cells(tmp_path, pgm, "pgm", mode="raw") == [0, 0, 1, 100, -1]
    assert cells(tmp_path, row_of(samples, np.uint16), mode="raw") == [0, 0, 1, 100, -1]


def test_a_text_pgm_may_have_comments_and_another_white(tmp_path):
    pgm = b"P2\r\n# one\r\n3 # two\r\n1\r\n15\r\n0 5 # three\r\n15\r\n"
    assert cells(tmp_path, pgm, "pgm", mode="raw") == [0, 85, -1]


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"free_thresh": 0.25}, 'turns 1 cells of the map saver\'s "unknown" grey (205) into free'),
        ({"origin": [0, 0, 3.14]}, "yaw of 3.14 is honoured here, but Nav2"),
        ({"surveyed_by": "ada"}, "the key 'surveyed_by' is ignored"),
    ],
)
def test_doubtful_maps_load_with_a_warning(tmp_path, keys, warning):
    _, (given,) = load_map(write_map(tmp_path, row_of(GREYS), **keys))
    assert given.startswith("map.yaml: ")
    assert warning in given


def test_a_high_threshold_is_no_cause_for_warning_without_the_savers_grey(tmp_path):
    assert load_map(write_map(tmp_path, row_of([0, 254]), free_thresh=0.25))[1] == ()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("resolution: 0.5\n", "", "the key resolution is missing"),
        ("negate: 0", "negate: maybe", "negate: expected 0, 1, true or false, found 'maybe'"),
        ("mode", "mod", "unknown key 'mod'; did you mean mode?"),
        ("trinary", "binary", "mode: expected one of trinary, scale, raw, found 'binary'"),
        ("0.5\n", "0,5\n", "resolution: '0,5' has a comma; write a decimal point"),
        ("0.5\n", "0\n", "resolution must be a finite number of at least"),
        (", 0.0]", "]", "origin: expected [x, y, yaw], found"),
        ("0.65", "65", "occupied_thresh: 65 is not from 0 to 1"),
        ("0.196", "0.7", "free_thresh (0.7) is above occupied_thresh (0.65)"),
        ("room.pgm", "lost.pgm", "lost.pgm: there is no such file"),
        ("room.pgm", "yard.map", "yard.map: it is not a PGM, PNG, BMP, JPEG, TIFF or GIF image"),
        ("room.pgm", "/dev/null", "image: /dev/null: it is a device or a pipe"),
    ],
)
def test_a_fault_in_the_yaml_is_named(tmp_path, old, new, cause):
    assert cause in refusal(load_map, edited("room.yaml", tmp_path, old, new))


def png_claiming(side):
    chunks = [b"IHDR" + struct.pack(">2I5B", side, side, 8, 0, 0, 0, 0), b"IDAT\x78\x9c"]
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


BAD_IMAGES = {
    "it is truncated: 3 of 4 pixels are there": b"P5 2 2 255\n\0\0\0",
    "it is truncated: 2 of 4 pixels are there": b"P2 2 2 255\n0 0\n",
    "it is truncated: 0 of 4 pixels are there": b"P2 2 2 255\n\n",
    "its pixels are not all whole numbers": b"P2 2 1 255\n0 x\n",
    "a pixel is 300, but its header puts white at 255": b"P2 2 1 255\n0 300\n",
    "its header is wrong": b"P5 0 2 255\n",
    "10,000,000,000 pixels are more than the limit": b"P5 100000 100000 255\n",
    "it is truncated or damaged": png_claiming(8),
    "100,020,001 pixels are more than the limit": png_claiming(10_001),
    "it has more pixels than the limit of 100,000,000": png_claiming(1_000_000),
}


@pytest.mark.parametrize("cause", BAD_IMAGES)
def test_a_fault_in_the_image_is_named(tmp_path, cause):
    copy_of("room.pgm", tmp_path).write_bytes(BAD_IMAGES[cause])
    given = refusal(load_map, tmp_path / "room.yaml")
    assert given.startswith(f"image: {tmp_path / 'room.pgm'}: ")
    assert cause in given


@pytest.mark.parametrize(
    "stale", ["/home/ada/maps/room.pgm", "maps/room.pgm", "C:\\maps\\room.pgm"]
)
def test_the_image_beside_the_map_stands_in_for_a_stale_path(tmp_path, stale):
    grid, (warning,) = load_map(edited("room.yaml", tmp_path, "room.pgm", stale))
    assert grid.same_as(load_map(SAMPLES / "room.yaml")[0])
    assert warning == f"room.yaml: there is no image {stale}, so room.pgm beside this file is used"


@pytest.mark.parametrize("line", ["negate: 0", "occupied_thresh: 0.65", "free_thresh: 0.196"])
def test_a_missing_key_takes_the_map_savers_value(tmp_path, line):
    grid, (warning,) = load_map(edited("room.yaml", tmp_path, line, ""))
    assert grid.same_as(load_map(SAMPLES / "room.yaml")[0])
    assert warning.endswith(f"missing keys: {line}")
