"""Finds a way to LKH, and keeps it running in a process that a deadline can end."""

import contextlib
import json
import os
import select
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ms_star_ros.model.deadline import Deadline
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.sequencing.atsp import TourSolver

_POLL_SECONDS = 0.02
_HOW_TO_INSTALL = (
    "sequencer lkh needs the extra [lkh]: run pip install '.[lkh]' in a checkout of ms_star_ros, "
    "or pip install elkai"
)


def find_lkh(named: str) -> str:
    """The LKH executable to run through the `lkh` package, or nothing to mean elkai."""
    executable = shutil.which(named or "LKH")
    if named and executable is None:
        raise ProblemError(f"lkh_executable {named} is not a program that can be run")
    if executable and find_spec("lkh"):
        return str(Path(executable).absolute())
    if named or not find_spec("elkai"):
        raise ProblemError(_HOW_TO_INSTALL)
    return ""


@contextlib.contextmanager
def running_lkh(executable: str) -> Iterator[TourSolver]:
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as errors:
        worker = subprocess.Popen(
            [sys.executable, "-m", "ms_star_ros.sequencing.lkh_worker", executable],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            env={**os.environ, "TMPDIR": folder, "PYTHONPATH": os.pathsep.join(sys.path)},
            text=True,
            start_new_session=True,
        )

        def solve(matrix: NDArray[np.int64], deadline: Deadline) -> list[int]:
            assert worker.stdin is not None and worker.stdout is not None
            with contextlib.suppress(BrokenPipeError):
                print(json.dumps(matrix.tolist()), file=worker.stdin, flush=True)
            while not select.select([worker.stdout], [], [], _POLL_SECONDS)[0]:
                deadline.check()
            with contextlib.suppress(ValueError):
                return list(json.loads(worker.stdout.readline()))
            errors.seek(0)
            last_words = errors.read().strip().rpartition("\n")[2]
            raise ProblemError(f"{executable or 'elkai'} gave no tour: {last_words}")

        try:
            yield solve
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(worker.pid, signal.SIGKILL)
            worker.communicate()
