"""Small animated GIFs: one palette, and in each frame only the pixels that changed."""

import io
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy.spatial import cKDTree

# A frame is [y, x] of RGBA, packed into 32 bits.
Frame = NDArray[np.uint32]

FRAME_MILLISECONDS = 80
_LAST_FRAME_MILLISECONDS = 2000
_COLOURS = 127
_UNCHANGED = _COLOURS


def encode_gif(frames: Iterable[Frame], samples: Sequence[Frame]) -> bytes:
    """The palette is chosen for `samples`. The animation rests on its last frame, then loops."""
    first, *others = _changes(frames, _palette_for(samples))
    durations = [FRAME_MILLISECONDS] * len(others) + [_LAST_FRAME_MILLISECONDS]
    buffer = io.BytesIO()
    first.save(
        buffer,
        "GIF",
        save_all=True,
        append_images=others,
        duration=durations if others else durations[0],
        loop=0,
        disposal=1,
        transparency=_UNCHANGED,
        optimize=False,
    )
    return buffer.getvalue()


def _changes(frames: Iterable[Frame], palette: NDArray[np.uint8]) -> Iterator[Image.Image]:
    nearest = cKDTree(palette)
    before = shown = None
    for frame in frames:
        if before is None or shown is None:
            before, shown = ~frame, np.full(frame.shape, _UNCHANGED, dtype=np.uint8)
        redrawn = frame != before
        colours, which = np.unique(frame[redrawn], return_inverse=True)
        indices = nearest.query(_unpacked(colours))[1][which]
        change = np.full_like(shown, _UNCHANGED)
        change[redrawn] = np.where(indices == shown[redrawn], _UNCHANGED, indices)
        shown[redrawn], before = indices, frame
        image = Image.fromarray(change)
        image.putpalette(palette.tobytes() + bytes(3))
        yield image


def _palette_for(samples: Sequence[Frame]) -> NDArray[np.uint8]:
    """Takes in turn the colour that is missed most. Median cut would blur a small red mark."""
    packed, counts = np.unique(samples, return_counts=True)
    colours = _unpacked(packed)
    weights = np.sqrt(counts)
    missed = np.full(len(colours), 1e9) * weights
    chosen = []
    for _ in range(_COLOURS):
        chosen.append(colours[missed.argmax()])
        distances = np.linalg.norm(colours - chosen[-1].astype(np.float32), axis=1)
        missed = np.minimum(missed, distances * weights)
    return np.array(chosen)


def _unpacked(colours: NDArray[np.uint32]) -> NDArray[np.uint8]:
    return colours.view(np.uint8).reshape(-1, 4)[:, :3]
