"""Running `ms-star` in this process, and a few problems that can be solved by hand."""

import contextlib
import io
import json
from dataclasses import dataclass

from ms_star_ros.cli.main import main

# Each robot keeps to its own row, so the optimum is 8.
TWO_ROWS = {
    "grid": [".....", "@@@@@", "....."],
    "robots": {"ada": [0, 0], "bob": [0, 2]},
    "goals": [[2, 0], [3, 2]],
    "destinations": [[4, 0], [4, 2]],
}
WALLED_IN = {"grid": ["..@."], "robots": {"ada": [0, 0]}, "goals": {"safe": [3, 0]}}


@dataclass
class Outcome:
    code: int
    out: str
    err: str


def ms_star(*words):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        code = main([str(word) for word in words])
    return Outcome(code, out.getvalue(), err.getvalue())


def refusal(*words):
    """The one line with which the command refuses these words."""
    outcome = ms_star(*words)
    assert (outcome.code, outcome.out) == (2, "")
    [line] = outcome.err.splitlines()
    return line


def write_lines(path, *documents):
    path.write_text("".join(json.dumps(document) + "\n" for document in documents))
    return path


def read_lines(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def write_scenario(folder, name="open.scen", trips=((0, 0, 3, 0), (0, 2, 3, 2), (1, 1, 2, 0))):
    """A scenario, and the open map of 4 x 3 cells that it names."""
    (folder / "open.map").write_text("type octile\nheight 3\nwidth 4\nmap\n" + "....\n" * 3)
    lines = ["\t".join(map(str, (0, "open.map", 4, 3, *trip, 1))) for trip in trips]
    (folder / name).write_text("\n".join(["version 1", *lines]))
    return folder / name
