"""Finding colours in pictures."""

import numpy as np
from PIL import Image, ImageSequence


def frames_of(path):
    with Image.open(path) as image:
        return [np.asarray(frame.convert("RGB")) for frame in ImageSequence.Iterator(image)]


def pixels_of(colour, frame):
    """The (column, row) of each pixel near a colour, given as fractions."""
    near = np.abs(frame - 255 * np.array(colour[:3])).max(axis=2) < 6
    return np.argwhere(near)[:, ::-1]
