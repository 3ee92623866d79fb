import subprocess
import sys

import numpy as np
from scipy.spatial.distance import pdist

from ms_star_ros.drawing.palette import FAULT_COLOUR, robot_colour
from ms_star_ros.model.limits import MAX_ROBOTS


def test_colours_differ_from_each_other_from_the_floor_and_from_a_fault():
    colours = np.array([robot_colour(index) for index in range(MAX_ROBOTS)])
    assert colours.min() >= 0
    assert colours.max() <= 1
    assert pdist(colours[:10]).min() > 0.2
    assert np.linalg.norm(colours - FAULT_COLOUR, axis=1).min() > 0.25
    assert np.linalg.norm(colours - 1, axis=1).min() > 0.5


def test_the_nodes_can_have_the_colours_without_matplotlib():
    code = "import sys, ms_star_ros.drawing.palette; print('matplotlib' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
