"""The node's end of the solver's process: one task at a time, and always an answer."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from multiprocessing.connection import Pipe
from typing import Any, Protocol

from ms_star_ros.mission.solver.protocol import CANCEL, Packer, Reply
from ms_star_ros.mission.solver.tasks import Solve, Task
from ms_star_ros.model.plan import Plan

# Not multiprocessing: it would import the node's main module, and rclpy with it, in the child.
_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[2:]; "
    "from ms_star_ros.mission.solver.worker import serve; serve(int(sys.argv[1]))"
)
# Seconds after which a process counts as stuck, and is replaced.
_CANCEL_GRACE = 1.0
_TIME_LIMIT_GRACE = 2.0
_TIMEOUT = 60.0  # for what has no time limit: starting, and checking a map
_POLL = 0.02


@dataclass(frozen=True)
class Interrupted:
    """Stands in for the result of a task that the process did not finish."""

    reason: str


@dataclass(eq=False)
class Submission:
    """`on_done` is called exactly once, with the task's result or with Interrupted."""

    task: Task
    on_done: Callable[[Any], None]
    on_better: Callable[[Plan], None] = lambda plan: None
    cancelled: threading.Event = field(default_factory=threading.Event)


class Solver(Protocol):
    """Calls back later, and never from within these methods."""

    def submit(self, submission: Submission) -> None: ...

    def cancel(self, submission: Submission) -> None: ...


class SolverProcess:
    """A thread tends the process, and hands every callback to `post`. No method blocks.

    The process starts with the first submission, or at once if `warm`.
    """

    def __init__(self, post: Callable[[Callable[[], None]], None], *, warm: bool) -> None:
        self._post = post
        self._waiting: deque[Submission] = deque()
        self._change = threading.Condition()
        self._is_closed = False
        self._process: _Process | None = None
        self._thread = threading.Thread(target=self._tend, args=(warm,), daemon=True)
        self._thread.start()

    def submit(self, submission: Submission) -> None:
        with self._change:
            self._waiting.append(submission)
            self._change.notify()

    def cancel(self, submission: Submission) -> None:
        submission.cancelled.set()
        with self._change:
            if submission in self._waiting:
                self._waiting.remove(submission)
                self._post(partial(submission.on_done, Interrupted("it was cancelled")))

    def close(self) -> None:
        """End the process. Open submissions get no answer."""
        with self._change:
            self._is_closed = True
            self._change.notify()
            if self._process:
                self._process.kill()
        self._thread.join()

    def _tend(self, warm: bool) -> None:
        # Linux ends the process when the thread that started it ends, so only this one starts it.
        while submission := self._next_submission(warm):
            self._post(partial(submission.on_done, self._perform(submission)))
            warm = True
        self._discard_process()

    def _next_submission(self, warm: bool) -> Submission | None:
        with self._change:
            if warm:
                with contextlib.suppress(OSError):  # a submission tries again, and says why not
                    self._running_process()
            self._change.wait_for(lambda: self._waiting or self._is_closed)
            return None if self._is_closed else self._waiting.popleft()

    def _perform(self, submission: Submission, *, may_retry: bool = True) -> object:
        has_started = False
        try:
            for kind, content in self._running_process().replies_to(submission):
                has_started = True
                if kind is Reply.BETTER:
                    self._post(partial(submission.on_better, content))
                elif kind is Reply.DONE:
                    return content
        except (EOFError, OSError) as error:
            ending = self._discard_process() or f"could not start ({error})"
            if may_retry and not has_started:  # it had died while idle
                return self._perform(submission, may_retry=False)
            return Interrupted(f"the solver's process {ending}")
        self._discard_process()
        is_cancelled = submission.cancelled.is_set()
        return Interrupted("it was cancelled" if is_cancelled else "the time limit was reached")

    def _running_process(self) -> "_Process":
        with self._change:
            if self._is_closed:
                raise ConnectionError("the solver is closed")
            self._process = self._process or _Process()
            return self._process

    def _discard_process(self) -> str:
        with self._change:
            process, self._process = self._process, None
        return process.end() if process else ""


class _Process:
    def __init__(self) -> None:
        self._connection, theirs = Pipe()
        with theirs:
            self._popen = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, str(theirs.fileno()), *sys.path],
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=True,  # out of reach of Ctrl-C, which is the node's to handle
            )
        self._packer = Packer()

    def replies_to(self, submission: Submission) -> Iterator[tuple[Reply, Any]]:
        """They end if the process is stuck. Raises EOFError or OSError if it is dead."""
        task, connection = submission.task, self._connection
        limit = task.options.time_limit if isinstance(task, Solve) else _TIMEOUT
        connection.send(self._packer.pack(task))
        stuck_at, may_cancel = time.monotonic() + _TIMEOUT, False
        while (has_replied := connection.poll(_POLL)) or time.monotonic() < stuck_at:
            if has_replied:
                yield (reply := connection.recv())
                if reply[0] is Reply.STARTED:
                    stuck_at, may_cancel = time.monotonic() + 1.05 * limit + _TIME_LIMIT_GRACE, True
            if may_cancel and submission.cancelled.is_set():
                connection.send(CANCEL)
                stuck_at, may_cancel = min(stuck_at, time.monotonic() + _CANCEL_GRACE), False

    def kill(self) -> None:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self._popen.pid, signal.SIGKILL)

    def end(self) -> str:
        """Make sure that it is gone, and say how it went."""
        self.kill()
        self._connection.close()
        code = self._popen.wait()
        return f"died of signal {-code}" if code < 0 else f"exited with code {code}"
