"""A simulated robot's battery. It charges while the robot stands at a charger that it may use."""

from collections.abc import Container, Sequence
from itertools import pairwise

from ms_star_ros.model.plan import RobotPlan
from ms_star_ros.model.problem import Place

# Metres from a charger, beyond its room.
_REACH = 0.3


class SimulatedBattery:
    """It drains `pace` times as fast as its robot's battery says. `dead` chargers give nothing."""

    def __init__(self, robot: Place, chargers: Sequence[Place], dead: Container[str] = ()) -> None:
        assert robot.battery
        self.level, self.pace = float(robot.charge), 1.0
        self._battery, self._dead = robot.battery, dead
        self._chargers = [(at, complex(*at.point)) for at in chargers if at.allows(robot.name)]

    @property
    def is_flat(self) -> bool:
        return self.level <= 0

    def step(self, seconds: float, standing_at: complex | None) -> None:
        is_charging = standing_at is not None and any(
            abs(standing_at - point) < _REACH + charger.room and charger.name not in self._dead
            for charger, point in self._chargers
        )
        seconds *= 1 if is_charging else self.pace
        self.level = self._battery.level_after(self.level, seconds, is_charging=is_charging)


def levels_along(
    robot: Place, chargers: Sequence[Place], tour: RobotPlan, until: float
) -> list[tuple[float, float]]:
    """Times and levels, with an even change between them."""
    battery, (*_, last) = SimulatedBattery(robot, chargers), tour.trajectory
    levels = [(0.0, battery.level)]
    for (start, *at), (end, *to) in pairwise([*tour.trajectory, (until, *last[1:])]):
        # In parts, since a battery stops filling when it is full.
        for part in range(1, (parts := 1 + int((end - start) / 10)) + 1):
            battery.step((end - start) / parts, complex(*at) if at == to else None)
            levels.append((start + (end - start) * part / parts, battery.level))
    return levels
