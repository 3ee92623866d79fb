"""What a robot's battery is expected to do. A level is a share of a whole charge."""

from dataclasses import dataclass

from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.options import Rule

SHARE = Rule("a share of a whole charge", maximum=1)
_SECONDS = Rule("seconds", minimum=1, maximum=1e9)


@dataclass(frozen=True)
class Battery:
    """It empties in `runtime` seconds, and fills in `charge_time`. Raises ProblemError."""

    runtime: float = 14400.0
    charge_time: float = 3600.0
    reserve: float = 0.15
    full: float = 0.9

    def __post_init__(self) -> None:
        for name in ("runtime", "charge_time"):
            _SECONDS.checked(name, getattr(self, name), 1.0)
        for name in ("reserve", "full"):
            SHARE.checked(name, getattr(self, name), 1.0)
        if self.reserve >= self.full:
            raise ProblemError(f"reserve ({self.reserve:g}) must be below full ({self.full:g})")

    def endurance(self, level: float) -> float:
        """Seconds until only the reserve is left."""
        return (level - self.reserve) * self.runtime

    def level_after(self, level: float, seconds: float, *, is_charging: bool) -> float:
        change = seconds / self.charge_time if is_charging else -seconds / self.runtime
        return min(max(level + change, 0.0), 1.0)
