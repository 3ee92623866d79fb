"""A small problem file in metres, for tests that run the simulator."""

import json

import numpy as np
from PIL import Image


def write_hall(folder, **mission):
    """An empty hall, 6 by 4 metres."""
    pixels = np.pad(np.full((78, 118), 254, np.uint8), 1)
    Image.fromarray(pixels).save(folder / "hall.png")
    thresholds = {"negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.196}
    chart = {"image": "hall.png", "resolution": 0.05, "origin": [0, 0, 0], **thresholds}
    (folder / "hall.yaml").write_text(json.dumps(chart))
    (folder / "mission.json").write_text(json.dumps({"map": "hall.yaml", **mission}))
    return str(folder / "mission.json")
