"""The colours that pictures and RViz markers share. Red is kept for what is at fault."""

import colorsys

Colour = tuple[float, float, float]

FAULT_COLOUR: Colour = (0.86, 0.08, 0.1)

_FIRST_COLOURS = (
    *("1f6fd0", "e88400", "119c62", "9548cf", "0aa2bd"),
    *("d9509f", "8a6235", "7f9410", "283a8f", "0b6360"),
)
_GOLDEN_RATIO = 0.6180339887


def robot_colour(index: int) -> Colour:
    """Red, green and blue from 0 to 1, dark enough to show on white floor."""
    if index < len(_FIRST_COLOURS):
        red, green, blue = (level / 255 for level in bytes.fromhex(_FIRST_COLOURS[index]))
        return red, green, blue
    # Golden steps keep any run of hues far apart. The range leaves out red.
    hue = 0.08 + 0.8 * (index * _GOLDEN_RATIO % 1)
    return colorsys.hsv_to_rgb(hue, (0.9, 0.65)[index % 2], (0.78, 0.55, 0.68)[index % 3])
