"""The level of one robot's battery: its reports, and between them a forecast that they correct."""

import math
import statistics
from collections import deque
from dataclasses import replace
from enum import Enum, auto

from ms_star_ros.model.battery import Battery

# The level is the median of the reports of so many seconds, and of at most so many.
_WINDOW, _MOST_REPORTS = 5.0, 15
# Seconds without a usable report that are worth a word.
_SILENCE = 60.0
# A report above this can only be in per cent.
_MOST_SHARE = 1.5
# The given runtime counts like so much measured drain, and older drain than that is forgotten.
_PRIOR_DRAIN, _REMEMBERED_DRAIN = 0.1, 0.5
# A step of this size is no drain, but a new battery or a new guess of its electronics.
_LEAP = 0.1
# The measured runtime stays within this factor of the given one.
_MOST_CORRECTION = 3.0


class Activity(Enum):
    IDLE = auto()
    WORKING = auto()
    CHARGING = auto()


class Gauge:
    """`level` is None until there has been a usable report. Call `advance` often.

    `battery` has the runtime that was measured at work.
    """

    def __init__(self, battery: Battery, now: float) -> None:
        self.level: float | None = None
        self.battery = self._given = battery
        self._activity = Activity.IDLE
        self._reports: deque[tuple[float, float]] = deque(maxlen=_MOST_REPORTS)
        self._median = math.nan
        self._time = self._reported_at = self._activity_since = now
        self._unusable: float | None = None  # the last report, if it was so
        self._counts_per_cent = False
        self._seconds = self._drain = 0.0  # at work

    @property
    def reported(self) -> float | None:
        """The level by the reports alone, while they come."""
        is_fresh = self._reports and self._time - self._reported_at < _SILENCE
        return self._median if is_fresh else None

    @property
    def trouble(self) -> str:
        """Words to follow the robot's name."""
        result = "it is never sent to charge" if self.level is None else "its level is a forecast"
        if self._unusable is not None and (self.level is None or self.reported is None):
            return f"sends a battery_state whose percentage is {self._unusable:g}, so {result}"
        if self._time - self._reported_at >= _SILENCE:
            return f"sends no battery_state, so {result}"
        if self._pace < 1 / _MOST_CORRECTION:
            return "reports a level that hardly falls; check its battery_state, or its runtime"
        return ""

    def advance(self, now: float, activity: Activity | None = None) -> None:
        if self.level is not None:
            is_charging, seconds = self._activity is Activity.CHARGING, now - self._time
            self.level = self.battery.level_after(self.level, seconds, is_charging=is_charging)
        self._time = now
        if activity and activity is not self._activity:
            self._activity, self._activity_since = activity, now

    def receive(self, percentage: float, now: float) -> None:
        """Drivers that measure nothing send NaN, a negative number, or the default of 0."""
        self.advance(now)
        if not 0 < percentage <= 100 * _MOST_SHARE:
            self._unusable = percentage + 0.0 if math.isfinite(percentage) else math.nan
            return
        self._reports.append((now, min(self._as_share(percentage), 1.0)))
        while now - self._reports[0][0] > _WINDOW:
            self._reports.popleft()
        median = statistics.median(share for _, share in self._reports)
        is_steady = self._reported_at - self._activity_since > _WINDOW
        if self._activity is Activity.WORKING and is_steady and abs(self._median - median) < _LEAP:
            self._note_drain(now - self._reported_at, self._median - median)
        self.level = self._median = median
        self._reported_at, self._unusable = now, None

    @property
    def _pace(self) -> float:
        """The measured drain over the forecast."""
        return (_PRIOR_DRAIN + self._drain) / (_PRIOR_DRAIN + self._seconds / self._given.runtime)

    def _as_share(self, percentage: float) -> float:
        if percentage > _MOST_SHARE:
            self._counts_per_cent = True
            return percentage / 100
        shares = [percentage, percentage / 100] if self._counts_per_cent else [percentage]
        return min(shares, key=lambda share: abs(share - (self.level or 0)))

    def _note_drain(self, seconds: float, drain: float) -> None:
        kept = math.exp(-seconds / self._given.runtime / _REMEMBERED_DRAIN)
        self._seconds, self._drain = kept * self._seconds + seconds, kept * self._drain + drain
        pace = min(max(self._pace, 1 / _MOST_CORRECTION), _MOST_CORRECTION)
        self.battery = replace(self._given, runtime=min(max(self._given.runtime / pace, 1.0), 1e9))
