"""What a plan for a mission that is under way starts from, and what it says beside its tours."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ms_star_ros.model.plan import Plan


class InForce(NamedTuple):
    """Each robot's goals in order, with one that has a load listed once for each of its stops.

    No goal returns to one of its former robots.
    """

    orders: list[list[int]]
    former_robots: Mapping[int, Collection[int]]


@dataclass(frozen=True)
class PartialPlan:
    """`plan` is for those `goals`, and lists no destinations if any robots are `stranded`.

    No way leads to the `unreachable` goals, and robots block
    each other's way to the `impassable`. `done_in` has estimates for all other goals. A new plan
    is due in `review_in` seconds.
    """

    plan: Plan
    goals: tuple[int, ...]
    stranded: tuple[int, ...]
    unreachable: tuple[int, ...]
    impassable: dict[int, str]
    done_in: Mapping[int, float]
    review_in: float
