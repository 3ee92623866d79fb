"""A map's image as the 8-bit grey that Nav2 gets from GraphicsMagick.

GraphicsMagick works in 16 bits and rounds down at the end. A grey that is one off can turn
unknown space into floor, so its arithmetic is followed here exactly.
"""

import io
import re
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, UnidentifiedImageError

from ms_star_ros.files.reading import MAX_BULK_BYTES, read_bytes
from ms_star_ros.model import limits
from ms_star_ros.model.errors import ProblemError

_FORMATS = ("PNG", "BMP", "JPEG", "TIFF", "GIF", "PPM")
_LUMA_IN_THOUSANDTHS = (299, 587, 114)
_EIGHT_TO_SIXTEEN_BITS = 257
_PIXELS_AT_A_TIME = 1 << 18
_GAP = rb"(?:\s|#[^\r\n]*[\r\n])+"
_PGM_HEADER = re.compile(rb"P([25])" + (_GAP + rb"(\d{1,18})") * 3 + rb"\s")


@dataclass(frozen=True)
class GreyImage:
    """Row 0 is the top. `translucent` is None if the image has no alpha."""

    grey: NDArray[np.uint8]
    translucent: NDArray[np.bool_] | None = None


def load_grey_image(path: Path) -> GreyImage:
    data = read_bytes(path, MAX_BULK_BYTES)
    if header := _PGM_HEADER.match(data[:65536]):
        return GreyImage(_decode_pgm(header, data))
    with warnings.catch_warnings():
        # Pillow warns of sizes and metadata. The size has our own limit, and metadata is unused.
        warnings.simplefilter("ignore")
        image = _decode_with_pillow(data)
    if image.mode.startswith("I"):
        return _from_sixteen_bits(image)
    if image.mode in ("1", "L") and "transparency" not in image.info:
        return GreyImage(np.asarray(image.convert("L")))
    return _from_colour(image)


def _decode_pgm(header: re.Match[bytes], data: bytes) -> NDArray[np.uint8]:
    """Pillow reads text PGMs and unusual depths pixel by pixel, and older ones not at all."""
    kind, width, height, white = map(int, header.groups())
    count = width * height
    limits.check_count(count, limits.MAX_CELLS, "pixels")
    if count == 0 or not 0 < white < 1 << 16:
        raise ProblemError(f"its header is wrong: {width} x {height} pixels, with white at {white}")
    if kind == 2:
        samples = _text_samples(data[header.end() :])[:count]
    else:
        sample = np.dtype("u1" if white < 256 else ">u2")
        present = (len(data) - header.end()) // sample.itemsize
        samples = np.frombuffer(data, sample, min(count, present), header.end())
    if len(samples) < count:
        raise ProblemError(f"it is truncated: {len(samples):,} of {count:,} pixels are there")
    if samples.max() > white:
        raise ProblemError(f"a pixel is {samples.max()}, but its header puts white at {white}")
    greys = np.arange(white + 1) * (65535 // white) // _EIGHT_TO_SIXTEEN_BITS
    return np.asarray(greys.astype(np.uint8)[samples.reshape(height, width)])


def _text_samples(body: bytes) -> NDArray[np.unsignedinteger]:
    body = re.sub(rb"#[^\r\n]*", b"", body).strip()
    if body.translate(None, b"0123456789 \t\r\n"):
        raise ProblemError("it is damaged: its pixels are not all whole numbers")
    return np.fromstring(body, dtype=np.uint32, sep=" ")


def _decode_with_pillow(data: bytes) -> Image.Image:
    try:
        image = Image.open(io.BytesIO(data), formats=_FORMATS)
        limits.check_count(image.width * image.height, limits.MAX_CELLS, "pixels")
        image.load()
    except ProblemError:
        raise
    except Image.DecompressionBombError:
        raise ProblemError(f"it has more pixels than the limit of {limits.MAX_CELLS:,}") from None
    except UnidentifiedImageError:
        raise ProblemError("it is not a PGM, PNG, BMP, JPEG, TIFF or GIF image") from None
    except Exception as error:  # Pillow's decoders raise many types on damaged data.
        raise ProblemError(f"it is truncated or damaged ({error})") from None
    if image.mode in ("F", "LAB"):
        raise ProblemError("its pixels are neither grey levels nor RGB; save it as PGM or PNG")
    return image


def _from_sixteen_bits(image: Image.Image) -> GreyImage:
    samples = np.asarray(image)
    if samples.min() < 0 or samples.max() >= 1 << 16:
        raise ProblemError("its pixels have more than 16 bits; save it as PGM or PNG")
    clear = image.info.get("transparency")
    grey = (samples // _EIGHT_TO_SIXTEEN_BITS).astype(np.uint8)
    return GreyImage(grey, None if clear is None else samples == clear)


def _from_colour(image: Image.Image) -> GreyImage:
    """Converts a band of rows at a time, since whole copies in colour would be large."""
    grey = np.empty((image.height, image.width), dtype=np.uint8)
    has_alpha = "A" in image.mode or "transparency" in image.info
    translucent = np.empty(grey.shape, dtype=np.bool_) if has_alpha else None
    step = max(1, _PIXELS_AT_A_TIME // image.width)
    for top in range(0, image.height, step):
        rows = slice(top, min(top + step, image.height))
        *colours, alpha = image.crop((0, top, image.width, rows.stop)).convert("RGBA").split()
        grey[rows] = _luma([np.asarray(colour) for colour in colours])
        if translucent is not None:
            translucent[rows] = np.asarray(alpha) < 255
    return GreyImage(grey, translucent)


def _luma(colours: list[NDArray[np.uint8]]) -> NDArray[np.unsignedinteger]:
    red, green, blue = colours
    if np.array_equal(red, green) and np.array_equal(red, blue):
        return red  # Most colour files hold only greys.
    luma = np.zeros(red.shape, dtype=np.uint32)
    for colour, weight in zip(colours, _LUMA_IN_THOUSANDTHS, strict=True):
        luma += colour.astype(np.uint32) * (weight * _EIGHT_TO_SIXTEEN_BITS)
    return (luma + 500) // (1000 * _EIGHT_TO_SIXTEEN_BITS)
