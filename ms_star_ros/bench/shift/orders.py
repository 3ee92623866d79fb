"""Deliveries that arrive at random."""

import random
from dataclasses import dataclass

from ms_star_ros.bench.missions import Ground
from ms_star_ros.fleet.naming import FramedPlace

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
