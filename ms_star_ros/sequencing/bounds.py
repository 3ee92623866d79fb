"""Bounds that hold in spite of rounding errors, and the facts that they are made from."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

# Real costs that agree to this many parts count as equal.
_PRECISION = 1e-9
_ROUNDING = 2.0**-47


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


def greatest_below(cost: float, granularity: int) -> float:
    """The most that a solution can cost if it is to count as cheaper."""
    return cost - (granularity or _PRECISION * cost / 2)


def safe_sum(*terms: NDArray[np.float64]) -> float:
    """The sum, less what rounding may have added to it and to its terms."""
    every = np.concatenate(terms)
    total = float(every.sum())
    return total if math.isinf(total) else total - _ROUNDING * float(np.abs(every).sum())


@dataclass(frozen=True)
class Delay:
    """Tours that have all these beginnings, each followed by one of its `next_nodes`, cost more.

    An infinite `cost` says that they cannot beat the makespan in hand.
    """

    beginnings: list[list[int]]
    next_nodes: list[list[int]]
    cost: float

    @property
    def robots(self) -> tuple[int, ...]:
        return tuple(nodes[0] for nodes in self.beginnings)

    def variants(self) -> set[tuple[int, ...]]:
        pairs = zip(self.beginnings, self.next_nodes, strict=True)
        return {(*nodes, head) for nodes, heads in pairs for head in heads}


@dataclass(frozen=True)
class Prices:
    """A bound on the tours that holds wherever the robots stand, from the dual of the LP.

    It is `base` plus, for each robot, the least of its distances to the columns less their price.
    """

    base: float
    columns: NDArray[np.float64]
