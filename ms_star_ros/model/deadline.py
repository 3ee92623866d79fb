"""One clock for a whole call, handed down to everything that may take long."""

import math
import time
from collections.abc import Callable


class StoppedError(Exception):
    """The search must end now. The message completes "stopped because ..."."""

    def __init__(self, reason: str, *, cancelled: bool = False) -> None:
        super().__init__(reason)
        self.cancelled = cancelled


class Deadline:
    """It also counts `work`, in units of roughly 20 ns.

    Effort is shared out by work and never by seconds, so that results can be repeated.
    """

    def __init__(
        self, seconds: float = math.inf, cancelled: Callable[[], bool] | None = None
    ) -> None:
        self.work = 0
        self.on_check: Callable[[], None] | None = None
        self._started = time.monotonic()
        self._seconds = seconds
        self.cancelled = cancelled
        self._reserved = 0.0

    def elapsed(self) -> float:
        return time.monotonic() - self._started

    def remaining(self) -> float:
        return self._seconds - self._reserved - self.elapsed()

    def reserve(self, seconds: float) -> None:
        """End the search this much sooner, to leave time for finishing its plan."""
        self._reserved = seconds

    def check(self, work: int = 0) -> None:
        """Count the work done since the last check, and raise StoppedError if it is time to."""
        self.work += work
        self.raise_if_over()
        if self.on_check is not None:
            self.on_check()

    def raise_if_over(self) -> None:
        if self.cancelled is not None and self.cancelled():
            raise StoppedError("it was cancelled", cancelled=True)
        if self.remaining() <= 0:
            raise StoppedError(f"the time limit of {self._seconds:g} s was reached")
