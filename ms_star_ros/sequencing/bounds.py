"""Turning a bound that has rounding errors into one that can be stated."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

# Real costs that agree to this many parts count as equal.
_PRECISION = 1e-9


def round_up(bound: float, known_cost: float, granularity: int) -> float:
    """Raise a bound to the next cost that a solution can have, and at most to `known_cost`.

    Costs differ from `known_cost` by multiples of `granularity`, or by any amount if that is 0.
    """
    if math.isinf(bound) or math.isinf(known_cost):
        return min(bound, known_cost)
    error = _PRECISION * abs(known_cost)
    if not granularity:
        return known_cost if bound >= known_cost - error else bound
    steps_below = math.floor((known_cost - bound + min(error + 1e-6, 0.5)) / granularity)
    return known_cost - max(steps_below, 0) * granularity


@dataclass(frozen=True)
class Prices:
    """A bound on the tours that holds wherever the robots stand, from the dual of the LP.

    It is `base` plus, for each robot, the least of its distances to the columns less their price.
    """

    base: float
    columns: NDArray[np.float64]
