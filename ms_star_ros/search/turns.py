"""Runs a second task in turns with the calling thread, or side by side with it.

The two pass news to each other only after set amounts of work. So the result is the same however
fast each runs, and whether or not they run at once.
"""

import queue
import threading
from collections import deque
from collections.abc import Callable
from types import TracebackType
from typing import Generic, Protocol, TypeVar

from ms_star_ros.model.deadline import Deadline, StoppedError

News = TypeVar("News")

_SHORTEST_TURN, _LONGEST_TURN = 150_000, 8_000_000
# Before this much work, running at once would be spent waiting for the interpreter's lock.
_WORK_BEFORE_OVERLAP = 2_400_000
# Side by side, the task may be this many turns ahead, and its news is read this many turns late.
# Neither thread then waits for the other because of one long step.
_TURNS_AHEAD, _TURNS_UNREAD = 2, 3
_SECONDS_BETWEEN_POLLS = 0.02


class Party(Protocol[News]):
    def news(self) -> News:
        """What it has found. The other thread will read that."""

    def learn(self, news: News) -> None: ...


class Task(Party[News], Protocol[News]):
    def run(self, deadline: Deadline) -> None:
        """Work until the deadline raises StoppedError."""


class Turns(Generic[News]):
    """A context in which each `deadline.check` may give the task a turn of equal work."""

    def __init__(
        self,
        caller: Party[News],
        task: Task[News],
        deadline: Deadline,
        prepare_overlap: Callable[[], bool],
    ) -> None:
        """`prepare_overlap` says whether the task and the caller may now run at once."""
        self._caller, self._task = caller, task
        self._deadline = deadline
        self._prepare_overlap = prepare_overlap
        self._own = Deadline(cancelled=lambda: self._is_over)
        self._own.on_check = self._report_if_due
        self._began = deadline.work
        self._next_meeting = _SHORTEST_TURN
        self._own_turn_ends = 0
        self._is_over = False
        self._turns: queue.SimpleQueue[tuple[int, News] | None] = queue.SimpleQueue()
        self._reports: queue.SimpleQueue[News | BaseException] = queue.SimpleQueue()
        self._awaited = 0
        self._unread: deque[News] = deque()
        self._thread = threading.Thread(target=self._run, name="ms_star_turns", daemon=True)

    def __enter__(self) -> "Turns[News]":
        self._deadline.on_check = self._meet_if_due
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._deadline.on_check = None
        self._is_over = True
        self._turns.put(None)
        if self._thread.ident is not None:
            self._thread.join()

    def pause(self) -> None:
        """Let the task finish its turns, and read all its news. It rests until the next turn."""
        self._read_news(leaving=0)

    def yield_until(self, condition: Callable[[], bool]) -> None:
        """Let the task alone work until the condition holds at one of its checks."""
        self.pause()
        while not condition():
            self._give_turn(self._own.work + 1)
            self.pause()
        self._began = self._deadline.work - self._own.work
        self._next_meeting = self._own.work

    def _meet_if_due(self) -> None:
        work = self._deadline.work - self._began
        if work < self._next_meeting:
            return
        if work < _WORK_BEFORE_OVERLAP:
            turn = max(work // 4, _SHORTEST_TURN)
            self._give_turn(work + turn)
            self.pause()
        else:
            turn = min(work // 10, _LONGEST_TURN)
            self._read_news(leaving=_TURNS_UNREAD - 1)
            overlaps = self._prepare_overlap()
            self._give_turn(work + _TURNS_AHEAD * turn)
            while self._awaited and not overlaps:
                self._await_report()
        self._next_meeting = work + turn

    def _give_turn(self, until: int) -> None:
        self._turns.put((until, self._caller.news()))
        self._awaited += 1
        if self._thread.ident is None:
            self._thread.start()

    def _read_news(self, leaving: int) -> None:
        while self._awaited + len(self._unread) > leaving:
            if not self._unread:
                self._await_report()
            self._caller.learn(self._unread.popleft())

    def _await_report(self) -> None:
        while True:
            seconds = min(max(self._deadline.remaining(), 0), _SECONDS_BETWEEN_POLLS)
            try:
                report = self._reports.get(timeout=seconds)
                break
            except queue.Empty:
                self._deadline.raise_if_over()
        if isinstance(report, BaseException):
            raise report
        self._awaited -= 1
        self._unread.append(report)

    def _run(self) -> None:
        try:
            self._take_turn()
            self._task.run(self._own)
        except BaseException as error:  # raised again on the calling thread
            self._reports.put(error)

    def _report_if_due(self) -> None:
        while self._own.work >= self._own_turn_ends:
            self._reports.put(self._task.news())
            self._take_turn()

    def _take_turn(self) -> None:
        turn = self._turns.get()
        if turn is None or self._is_over:
            raise StoppedError("the search has ended")
        self._own_turn_ends, news = turn
        self._task.learn(news)
