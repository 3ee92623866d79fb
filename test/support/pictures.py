"""Finding colours in pictures."""

import numpy as np
from PIL import Image, ImageSequence


def frames_of(path):
    with Image.open(path) as image:
        return [np.asarray(frame.convert("RGB")) for frame in ImageSequence.Iterator(image)]


def pixels_of(colour, frame):
    """The (column, row) of each pixel near a colour, given as fractions."""
    red, green, blue = (
        (np.abs(np.arange(256) - 255 * colour[channel]) < 6)[frame[..., channel]]
        for channel in range(3)
    )
    return np.argwhere(red & green & blue)[:, ::-1]
