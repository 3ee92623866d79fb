"""Tells a place that the floor shuts off from one that only the lattice cannot get to."""

from collections.abc import Sequence

import numpy as np

from ms_star_ros.floor.crowd import split
from ms_star_ros.floor.lattice import Lattice
from ms_star_ros.floor.obstacles import Obstacles
from ms_star_ros.model.deadline import Deadline
from ms_star_ros.model.options import Options
from ms_star_ros.model.worlds import Floor, Point

SHRINK = 0.4
"""Every point is within 0.36 cells of the fine grid. So wherever a robot can go at all, one that
is this many cells smaller in radius can go on the lattice."""


def tightest_gap(
    floor: Floor, options: Options, robots: Sequence[complex], place: complex, deadline: Deadline
) -> Point | None:
    """The narrowest spot on a way to the place that is too close to call, if there is one."""
    lattice = Lattice(Obstacles(floor, options, shrink=SHRINK), deadline)
    components = lattice.graph.components
    end = lattice.attach(place)
    for start in filter(None, map(lattice.attach, robots)):
        if end and components[start[0]] == components[end[0]]:
            path = lattice.graph.distances.path_through([start[0], end[0]])
            way = [*start[1], *lattice.way_along(path), *reversed(end[1])]
            points = np.array(split(way, longest=0.25))
            margins = lattice.obstacles.clearance.margins(points, 1)
            return lattice.obstacles.to_metres(points[[margins.argmin()]])[0]
    return None
