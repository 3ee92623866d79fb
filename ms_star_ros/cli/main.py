"""Chooses a command, and turns whatever stops it into one line and an exit code."""

import argparse
import importlib
import sys
from collections.abc import Sequence
from typing import NoReturn

from ms_star_ros import __version__
from ms_star_ros.cli.console import ExitCode, report_error
from ms_star_ros.files.reading import noting_reads
from ms_star_ros.model.errors import ProblemError

# Each is a module here, with `add_arguments(parser)` and `run(arguments) -> int`.
COMMANDS = {
    "solve": "plan a mission",
    "check": "say what is wrong with a plan",
    "simulate": "run a day of orders in simulated time, and say how long they wait",
    "bench": "measure this planner, and others, on a set of problems",
    "generate": "write a seeded set of problems for a map",
    "demo": "run the ROS nodes on a bundled mission, and draw the result",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ProblemError(f"{message} (see {self.prog} --help)")


def main(argv: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if argv is None else argv
    try:
        arguments = _parser(chosen=words[0] if words else "").parse_args(words)
        with noting_reads():
            return int(arguments.run(arguments))
    except ProblemError as error:
        report_error(str(error))
    except OSError as error:
        report_error(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except MemoryError:
        report_error("this machine has too little memory for the problem")
    except KeyboardInterrupt:
        return ExitCode.INTERRUPTED
    return ExitCode.BAD_INPUT


def _parser(chosen: str) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="ms-star",
        description="Conflict-free tours for a fleet, soonest or cheapest, with a proof.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        # Only the chosen command pays for its imports.
        if name == chosen:
            module = importlib.import_module(f"{__package__}.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser
