"""Runs in other processes, so that a crash or a hang costs one result and leaves nothing behind."""

import contextlib
import multiprocessing
import os
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from multiprocessing import forkserver, resource_tracker
from multiprocessing.connection import Connection
from typing import TypeVar, cast

from ms_star_ros.bench.trial import NoAnswerError

Answer = TypeVar("Answer")

MAX_OUTPUT_BYTES = 256 * 2**20


def call_in_new_process(call: Callable[[], Answer], timeout: float, preload: str) -> Answer:
    """Fork from a process that has only imported `preload`: no cache, and no start-up to pay."""
    context = multiprocessing.get_context("forkserver")
    _start_fork_server(preload)
    receiver, sender = context.Pipe(duplex=False)
    worker = context.Process(target=_answer, args=(call, sender))
    with receiver:
        with sender:
            worker.start()
        try:
            if not receiver.poll(timeout):
                raise _overran(timeout)
            answer = receiver.recv()
        except (EOFError, OSError):
            worker.join()
            raise NoAnswerError(f"the solver {_ending(cast(int, worker.exitcode))}") from None
        finally:
            # It may not have made its group yet.
            worker.kill()
            _end_group(cast(int, worker.pid))
            worker.join()
    if isinstance(answer, NoAnswerError):
        raise answer
    return cast(Answer, answer)


def run_command(command: Sequence[str], given: bytes, timeout: float) -> tuple[bytes, float]:
    """What the command prints for `given` on its standard input, and its wall time."""
    # Files, because a pipe stays open for as long as any of the command's children lives.
    with (
        tempfile.TemporaryFile() as stdin,
        tempfile.TemporaryFile() as stdout,
        tempfile.TemporaryFile() as stderr,
    ):
        stdin.write(given)
        stdin.seek(0)
        started = time.monotonic()
        try:
            process = subprocess.Popen(
                command, stdin=stdin, stdout=stdout, stderr=stderr, start_new_session=True
            )
        except OSError as error:
            raise NoAnswerError(f"{command[0]} cannot be run: {error.strerror}") from None
        code = _wait(process, timeout)
        seconds = time.monotonic() - started
        if seconds >= timeout:
            raise _overran(timeout)
        stdout.seek(0)
        printed = stdout.read(MAX_OUTPUT_BYTES)
        if not printed.strip():
            stderr.seek(max(0, stderr.seek(0, os.SEEK_END) - 300))
            last_words = stderr.read().decode(errors="replace").strip().splitlines()[-1:]
            ending = f"the solver printed nothing and {_ending(code)}"
            raise NoAnswerError(": ".join([ending, *last_words]))
    return printed, seconds


def _start_fork_server(preload: str) -> None:
    """It inherits a blocked SIGINT, or a Ctrl-C during its imports would print a traceback."""
    forkserver.set_forkserver_preload([preload])
    resource_tracker.ensure_running()  # First, because starting it unblocks the signal.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        forkserver.ensure_running()
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _answer(call: Callable[[], object], sender: Connection) -> None:
    os.setsid()
    try:
        sender.send(call())
    except Exception as error:
        sender.send(NoAnswerError(f"{type(error).__name__}: {error}"))


def _wait(process: "subprocess.Popen[bytes]", timeout: float) -> int:
    # Popen.wait with a timeout polls, which would add up to 50 ms to the wall time.
    watchdog = threading.Timer(timeout, _end_group, [process.pid])
    try:
        watchdog.start()
        return process.wait()
    finally:
        watchdog.cancel()
        _end_group(process.pid)
        process.wait()


def _end_group(leader: int) -> None:
    with contextlib.suppress(ProcessLookupError):
        os.killpg(leader, signal.SIGKILL)


def _overran(timeout: float) -> NoAnswerError:
    return NoAnswerError(f"the solver gave no answer in {timeout:g} s, and was ended", timeout)


def _ending(code: int) -> str:
    return f"died of signal {-code}" if code < 0 else f"ended with exit code {code}"
