"""Chooses a command, and turns whatever stops it into one line and an exit code."""

import argparse
import pkgutil
import sys
from collections.abc import Sequence
from typing import NoReturn

from ms_star_ros import __version__
from ms_star_ros.cli.console import ExitCode, report_error
from ms_star_ros.files.reading import noting_reads
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.ros.operator.snapshot import FleetError

# Where each command's `add_arguments(parser)` and `run(arguments) -> int` are, and its purpose.
COMMANDS = {
    "solve": ("solve", "plan a mission"),
    "check": ("check", "say what is wrong with a plan"),
    "simulate": ("simulate", "run a day of orders in simulated time, and say how long they wait"),
    "send": ("fleet.send", "add the goals of a sheet or a problem file to the running fleet"),
    "status": ("fleet.status", "show what each robot does, and what needs attention"),
    "lock": (
        "fleet.calls:LOCK",
        "stop robots until they are unlocked, so that you can handle them",
    ),
    "unlock": ("fleet.calls:UNLOCK", "let locked robots work again"),
    "cancel": ("fleet.calls:CANCEL", "cancel open goals"),
    "confirm": ("fleet.calls:CONFIRM", "let a robot go on that waits at a stop"),
    "close": ("fleet.calls:CLOSE", "close a zone, so that robots leave it and stay out"),
    "open": ("fleet.calls:OPEN", "open a zone again"),
    "pause": ("fleet.calls:PAUSE", "stop all robots"),
    "resume": ("fleet.calls:RESUME", "let the fleet drive again"),
    "replan": ("fleet.calls:REPLAN", "plan anew, and call back the robots that are not locked"),
    "bench": ("bench", "measure this planner, and others, on a set of problems"),
    "generate": ("generate", "write a seeded set of problems for a map"),
    "demo": ("demo", "run the ROS nodes on a bundled mission, and draw the result"),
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
    except FleetError as error:
        report_error(str(error))
        return ExitCode.FAILURE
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
        description="Plans conflict-free tours for a fleet of robots, and operates a running one.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, (where, purpose) in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        # Only the chosen command pays for its imports.
        if name == chosen:
            module = pkgutil.resolve_name(f"{__package__}.{where}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser
