"""The tutorial's commands, as they are printed."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import sysconfig
from pathlib import Path

ROOT = Path(__file__).parents[2]
TUTORIAL = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
# Far more than it takes, so that a slow machine does not fail it.
TIMEOUT = 240


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", TUTORIAL, re.S)


def test_the_commands_work_as_printed(tmp_path):
    commands = [text for text in blocks("bash") if "ros2 " not in text or shutil.which("ros2")]
    path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
    environment = os.environ | {"HOME": str(tmp_path), "PATH": path}
    log = tmp_path / "output"
    with log.open("w") as output:
        shell = subprocess.Popen(
            ["bash", "-e", "-c", "".join(commands)],
            cwd=ROOT,
            env=environment,
            stdout=output,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
    try:
        code = shell.wait(TIMEOUT)
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGTERM)
    said = log.read_text()
    assert code == 0, said
    for words in (
        "lowest charge",
        "CHARGE",
        "mean wait, s",
        "Goals: 2 open",
        "is locked: changing a wheel",
        "\n2 done\n",
    ):
        assert words in said
    assert (tmp_path / "clinic/morning.png").exists()
    logs = [log.read_text() for log in tmp_path.glob("clinic/*.log")]
    assert len(logs) == 3 and not any("Traceback" in text for text in logs)


def test_what_it_quotes_of_the_clinics_files_is_in_them():
    for language, name in (("yaml", "site.yaml"), ("csv", "morning.csv")):
        [quoted] = blocks(language)
        assert quoted in (ROOT / "examples/clinic" / name).read_text()
