"""Plans written by hand, on an open floor, for tests of the dispatcher."""

import math

import numpy as np

from ms_star_ros.dispatch.fleet_plan import FleetPlan, Tour
from ms_star_ros.model.problem import Place, Problem
from ms_star_ros.model.worlds import Floor, OccupancyGrid

RADIUS = 0.22
SPEED = 0.5
OPEN_FLOOR = Floor(OccupancyGrid(np.zeros((200, 200), np.int8), 0.1, (-10, -10, 0)), RADIUS, SPEED)


def tour(*steps, visits=None, headings=None):
    """Drives evenly from point to point. A number among them is a wait of that many seconds."""
    trajectory = [(0.0, *steps[0])]
    for step in steps[1:]:
        time, *here = trajectory[-1]
        if isinstance(step, tuple):
            trajectory.append((time + math.dist(here, step) / SPEED, *step))
        else:
            trajectory.append((time + step, *here))
    return Tour(trajectory, visits or {}, headings or {})


def fleet_plan(unavailable=(), **tours):
    return FleetPlan(tours, RADIUS, frozenset(unavailable))


def crossing(**more):
    """Ada drives east through the origin. Bob waits for her, then drives north through it."""
    ada = tour((-2, 0), (2, 0), visits={0: 1})
    return fleet_plan(ada=ada, bob=tour((0, -2), 3, (0, 2), visits={1: 2}), **more)


def problem_for(plan, **others):
    """Robots at the starts of a plan's tours, and `others` that it does not know."""
    starts = {name: tuple(part.trajectory[0][1:]) for name, part in plan.tours.items()}
    robots = [Place(at, name) for name, at in {**starts, **others}.items()]
    return Problem(OPEN_FLOOR, tuple(robots))
