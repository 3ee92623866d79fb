import functools
import os
import resource
import select
import signal
import time

import pytest

from ms_star_ros.bench.processes import call_in_new_process, run_command
from ms_star_ros.bench.trial import NoAnswerError


def call(function, *arguments, timeout=60):
    bound = functools.partial(function, *arguments)
    return call_in_new_process(bound, timeout, preload="ms_star_ros.bench.own_solver")


def test_nothing_carries_over_between_calls():
    call(os.chdir, "/")
    assert call(os.getcwd) == os.getcwd()  # noqa: PTH109
    assert len({os.getpid(), call(os.getpid), call(os.getpid)}) == 3


def test_peak_memory_is_not_that_of_the_caller():
    peak = functools.partial(call, resource.getrusage, resource.RUSAGE_SELF)
    before = peak().ru_maxrss
    ballast = b"x" * 100_000_000
    assert (peak().ru_maxrss - before) * 1024 < len(ballast) / 2


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ((signal.raise_signal, signal.SIGKILL), "died of signal 9"),
        ((os._exit, 3), "ended with exit code 3"),
        ((int, "many"), "ValueError: invalid literal"),
    ],
)
def test_a_crash_is_explained(words, cause):
    with pytest.raises(NoAnswerError, match=cause):
        call(*words)


def test_a_hang_is_ended_and_counts_as_the_time_waited():
    with pytest.raises(NoAnswerError, match="was ended") as caught:
        call(time.sleep, 600, timeout=0.1)
    assert caught.value.seconds == 0.1


def test_a_command_may_print_more_than_a_pipe_holds():
    assert run_command(["cat"], b"x" * 1_000_000, 60)[0] == b"x" * 1_000_000


def test_a_silent_command_is_explained_by_its_last_complaint():
    with pytest.raises(NoAnswerError, match=r"exit code 4: no licence$"):
        run_command(["sh", "-c", "echo starting >&2; echo no licence >&2; exit 4"], b"", 60)


@pytest.fixture
def lifeline(tmp_path):
    """Shell words that start a child, which must have ended when the test has."""
    os.mkfifo(tmp_path / "fifo")
    reader = os.open(tmp_path / "fifo", os.O_RDONLY | os.O_NONBLOCK)
    yield f"exec 3>'{tmp_path}/fifo'; sleep 60 &"
    # The end of the file comes once no process holds the other end.
    assert select.select([reader], [], [], 30)[0]
    os.close(reader)


def test_a_command_that_overruns_is_ended_with_its_children(lifeline):
    with pytest.raises(NoAnswerError, match="was ended"):
        run_command(["sh", "-c", f"{lifeline} wait"], b"", 1)


def test_children_that_outlive_a_command_are_ended(lifeline):
    assert run_command(["sh", "-c", f"{lifeline} echo done"], b"", 60)[0] == b"done\n"
