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
    def __init__(
        self, seconds: float = math.inf, cancelled: Callable[[], bool] | None = None
    ) -> None:
        self._started = time.monotonic()
        self._seconds = seconds
        self._cancelled = cancelled
        self._reserved = 0.0

    def elapsed(self) -> float:
        return time.monotonic() - self._started

    def remaining(self) -> float:
        return self._seconds - self._reserved - self.elapsed()

    def reserve(self, seconds: float) -> None:
        """End the search this much sooner, to leave time for finishing its plan."""
        self._reserved = seconds

    def check(self) -> None:
        if self._cancelled is not None and self._cancelled():
            raise StoppedError("it was cancelled", cancelled=True)
        if self.remaining() <= 0:
            raise StoppedError(f"the time limit of {self._seconds:g} s was reached")
