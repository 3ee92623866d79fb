"""Ctrl-C and SIGTERM, which both ask a command to end with what it has."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


@contextmanager
def on_stop_signal(react: Callable[[], None]) -> Iterator[None]:
    before = [signal.signal(number, lambda *_: react()) for number in STOP_SIGNALS]
    try:
        yield
    finally:
        for number, handler in zip(STOP_SIGNALS, before, strict=True):
            signal.signal(number, handler)


def interrupt() -> None:
    raise KeyboardInterrupt


class StopRequest:
    """The first signal is only noted, for a search to find. A second interrupts at once."""

    def __init__(self) -> None:
        self.made = False

    def make(self) -> None:
        if self.made:
            interrupt()
        self.made = True
