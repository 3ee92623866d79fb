"""Runs a second task in turns with the calling thread, or side by side with it.

The two meet after set amounts of work, and exchange what they have only there. So the result is
the same however fast each runs, and whether or not they run at once.
"""

import threading
from collections.abc import Callable
from types import TracebackType
from typing import Protocol

from ms_star_ros.model.deadline import Deadline, StoppedError

_SHORTEST_TURN, _LONGEST_TURN = 150_000, 8_000_000
# Shorter turns would be spent waiting for the interpreter's lock.
_SHORTEST_TURN_AT_ONCE = 600_000
_SECONDS_BETWEEN_POLLS = 0.02


class Task(Protocol):
    def run(self, deadline: Deadline) -> None:
        """Work until the deadline raises StoppedError."""

    def exchange(self) -> None:
        """Called on the calling thread, while `run` is paused."""


class Turns:
    """A context in which each `deadline.check` may give the task a turn of equal work."""

    def __init__(self, task: Task, deadline: Deadline, prepare_overlap: Callable[[], bool]) -> None:
        """`prepare_overlap` says whether the task and the caller may now run at once."""
        self._task = task
        self._deadline = deadline
        self._prepare_overlap = prepare_overlap
        self._own = Deadline(cancelled=lambda: self._is_over)
        self._own.on_check = self._pause_if_due
        self._began = self._met = deadline.work
        self._turn, self._granted = _SHORTEST_TURN, 0.0
        self._is_over = self._is_running = False
        self._error: BaseException | None = None
        self._resumed, self._paused = threading.Semaphore(0), threading.Semaphore(0)
        self._thread = threading.Thread(target=self._run, name="ms_star_turns", daemon=True)

    def __enter__(self) -> "Turns":
        self._deadline.on_check = self._meet_if_due
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._deadline.on_check = None
        self._is_over = True
        self._resumed.release()
        if self._thread.ident is not None:
            self._thread.join()

    def yield_until(self, condition: Callable[[], bool]) -> None:
        """Let the task alone work until the condition holds at a meeting."""
        self._await_pause()
        self._task.exchange()
        while not condition():
            self._granted = self._own.work
            self._resume(1)
            self._await_pause()
            self._task.exchange()

    def _meet_if_due(self) -> None:
        since = self._deadline.work - self._met
        if since < self._turn:
            return
        self._await_pause()
        self._task.exchange()
        self._met = self._deadline.work
        last, self._turn = self._turn, (self._met - self._began) // 4
        self._turn = min(max(self._turn, _SHORTEST_TURN), _LONGEST_TURN)
        is_long = self._turn >= _SHORTEST_TURN_AT_ONCE
        overlaps = is_long and self._prepare_overlap()
        self._resume(self._turn + since - last)
        if not overlaps:
            self._await_pause()
        if not is_long:
            self._task.exchange()

    def _resume(self, work: float) -> None:
        self._granted += work
        if self._own.work < self._granted:
            self._is_running = True
            if self._thread.ident is None:
                self._thread.start()
            else:
                self._resumed.release()

    def _await_pause(self) -> None:
        while self._is_running and not self._paused.acquire(timeout=_SECONDS_BETWEEN_POLLS):
            self._deadline.raise_if_over()
        self._is_running = False
        if self._error is not None:
            raise self._error

    def _run(self) -> None:
        try:
            self._task.run(self._own)
        except BaseException as error:  # raised again on the calling thread
            if not (self._is_over and isinstance(error, StoppedError)):
                self._error = error
        self._paused.release()

    def _pause_if_due(self) -> None:
        if self._own.work >= self._granted:
            self._paused.release()
            self._resumed.acquire()
            self._own.raise_if_over()
