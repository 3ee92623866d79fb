"""Changing to a new plan: at once if the robots are on it, else after they have stopped."""

from ms_star_ros.fleet.precedence import Precedence
from ms_star_ros.fleet.roster import Roster
from ms_star_ros.fleet.settings import Settings
from ms_star_ros.fleet.traffic import Traffic


class Takeover:
    """`hindrance` says why the last attempt failed. `hopeless` is whether it takes another plan.

    A `stale` plan may be partly done already, and is not tried while it is marked so.
    """

    def __init__(self, precedence: Precedence, settings: Settings, now: float, stale: bool) -> None:
        self.stale = stale
        self.hindrance = ""
        self.hopeless = self.is_over = False
        self.names = [route.name for route in precedence.routes]
        self._precedence = precedence
        self._settings = settings
        self._since = now
        self._tried_in_motion = False

    def overdue(self, roster: Roster, now: float) -> set[str]:
        """Robots of the plan that should have been heard of by now."""
        waited = now - self._since > self._settings.silence_timeout
        return set(self.names) - roster.robots.keys() if waited else set()

    def attempt(self, roster: Roster, now: float) -> Traffic | None:
        """It is tried once at once, and once more when all stand. After that it `is_over`."""
        if not self._may_try(roster, now):
            return None
        self._tried_in_motion, self.is_over = True, not roster.moving(self.names, now)
        traffic = Traffic(self._precedence, self._settings)
        if (misplaced := traffic.catch_up(roster.poses(), now)) is not None:
            self._fail(f"{misplaced} is not where the plan starts", hopeless=self.is_over)
            return None
        for name in self.names:
            roster.robots[name].enlisted = True
        self.is_over = True
        return traffic

    def _may_try(self, roster: Roster, now: float) -> bool:
        if self.stale:
            return self._fail("the plan is older than the dispatcher", hopeless=True)
        if unheard := [name for name in self.names if name not in roster.robots]:
            hopeless = bool(self.overdue(roster, now))
            return self._fail(f"there is no pose of {', '.join(unheard)}", hopeless=hopeless)
        moving = roster.moving(self.names, now)
        # Where a robot is going that this dispatcher never sent, nobody knows.
        strangers = [name for name in moving if not roster.robots[name].enlisted]
        if strangers or (moving and self._tried_in_motion):
            return self._fail(f"{', '.join(moving)} must stand before the new plan can start")
        return True

    def _fail(self, hindrance: str, *, hopeless: bool = False) -> bool:
        self.hindrance, self.hopeless = hindrance, hopeless
        return False
