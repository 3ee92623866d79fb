"""Deliveries that arrive at random, and the usual rule for handing them out."""

import random
from dataclasses import dataclass

import numpy as np

from ms_star_ros.bench.missions import Ground
from ms_star_ros.fleet.naming import FramedPlace
from ms_star_ros.mission.solver.assignment import Workload

# Seconds: to load, and until the unloading is confirmed.
STAY = 5.0
CANCELLED_SHARE = FAILING_SHARE = 0.02
# Seconds after its arrival within which an order may be cancelled.
_CANCEL_WINDOW = 120.0


@dataclass(frozen=True)
class Order:
    goal: FramedPlace
    comes_at: float
    cancelled_at: float | None


def random_orders(ground: Ground, count: int, per_hour: float, seed: int) -> list[Order]:
    dice, now, orders = random.Random(seed), 0.0, []
    for number in range(count):
        pickup, drop = (place.point for place in ground.mission(1, 2, f"{seed}/{number}").goals)
        then = (FramedPlace(drop, stay=STAY, confirm=True),)
        now += dice.expovariate(per_hour / 3600)
        cancelled_at = now + dice.uniform(0, _CANCEL_WINDOW)
        goal = FramedPlace(pickup, f"order_{number}", stay=STAY, then=then)
        orders.append(Order(goal, now, cancelled_at if dice.random() < CANCELLED_SHARE else None))
    return orders


def assign_oldest_to_nearest(work: Workload) -> list[list[int]]:
    """The baseline: the oldest goal goes to the nearest idle robot, and stays with it."""
    tours = [list(tour) for tour in work.tours]
    taken = {goal for tour in tours for goal in tour}
    for goal in np.argsort(-work.ages, kind="stable").tolist():
        idle = [robot for robot, tour in enumerate(tours) if not tour and work.allowed[robot, goal]]
        if idle and goal not in taken:
            tours[idle[int(work.travel[idle, goal].argmin())]].append(goal)
    return tours
