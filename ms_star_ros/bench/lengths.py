"""How far a robot drives, on a map in metres."""

import itertools
import math

from ms_star_ros.model.plan import RobotPlan


def metres_driven(tour: RobotPlan) -> float:
    return sum(math.dist(one[1:], other[1:]) for one, other in itertools.pairwise(tour.trajectory))
