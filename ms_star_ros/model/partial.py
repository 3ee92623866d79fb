"""What a plan for a mission that is under way starts from, and what it says beside its tours."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ms_star_ros.model.battery import Battery
from ms_star_ros.model.plan import Plan
from ms_star_ros.model.problem import Place
from ms_star_ros.model.zones import Zone

# An idle robot tops up once it has used this share of the way from full to the reserve.
_TOP_UP = 0.15


class Power(NamedTuple):
    """A robot's battery now, and by name the `charger` that it is sent to or stands at.

    It has failed at the chargers that are `passed_over`. Some robot has at those `doubted`.
    """

    battery: Battery
    level: float
    charger: str = ""
    is_charging: bool = False
    passed_over: frozenset[str] = frozenset()
    doubted: frozenset[str] = frozenset()

    @property
    def full_endurance(self) -> float:
        return self.battery.endurance(self.battery.full)

    @property
    def share_left(self) -> float:
        """0 at the reserve, and 1 when full."""
        return self.battery.endurance(self.level) / self.full_endurance

    @property
    def wants_charge(self) -> bool:
        return self.share_left < (1 if self.charger else 1 - _TOP_UP)


class InForce(NamedTuple):
    """Each robot's goals in order, with one that has a load listed once for each of its stops.

    No goal returns to one of its former robots. `power` goes by the robots' names, and so do the
    `rooms` that the others must keep out of. Those that are `wanted`, they have yet to leave.
    """

    orders: list[list[int]]
    former_robots: Mapping[int, Collection[int]]
    power: Mapping[str, Power]
    rooms: Mapping[str, Zone]
    wanted: Collection[str]


@dataclass(frozen=True)
class PartialPlan:
    """`plan` is for those `goals`, and lists no destinations if any robots are `stranded`.

    No way leads to the `unreachable` goals, and robots block
    each other's way to the `impassable`. `done_in` has estimates for all other goals. A new plan
    is due in `review_in` seconds.

    The `charges` count as further goals, after the problem's. Each is a robot and its charger. No
    charge would last for the goals that are `too_far`.
    """

    plan: Plan
    goals: tuple[int, ...]
    stranded: tuple[int, ...]
    unreachable: tuple[int, ...]
    impassable: dict[int, str]
    done_in: Mapping[int, float]
    review_in: float
    charges: tuple[tuple[str, Place], ...] = ()
    too_far: tuple[int, ...] = ()
    without_charger: tuple[str, ...] = ()
