"""The commands that call one service, and say the result in a line."""

import argparse
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ms_star_ros.cli.console import ExitCode, say
from ms_star_ros.cli.fleet.connection import add_namespace, connected
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.text import checked_name

if TYPE_CHECKING:
    from ms_star_ros.ros.operator.client import FleetClient


@dataclass(frozen=True)
class Call:
    call: Callable[["FleetClient", argparse.Namespace], str]
    arguments: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    def add_arguments(self, parser: argparse.ArgumentParser) -> None:
        for name, keywords in self.arguments.items():
            parser.add_argument(name, **keywords)
        add_namespace(parser)

    def run(self, arguments: argparse.Namespace) -> int:
        with connected(arguments) as fleet:
            say(self.call(fleet, arguments))
        return ExitCode.SUCCESS


def _text(text: str) -> str:
    try:
        return checked_name(text.encode(errors="backslashreplace").decode())
    except ProblemError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _names(metavar: str) -> dict[str, Any]:
    return {"nargs": "+", "metavar": metavar, "type": _text}


def _reason(purpose: str) -> dict[str, Any]:
    return {"default": "", "metavar": "TEXT", "type": _text, "help": purpose}


LOCK = Call(
    lambda fleet, given: fleet.lock(given.robots, given.reason),
    {"robots": _names("ROBOT"), "--reason": _reason("shown with the robot while it is locked")},
)
UNLOCK = Call(
    lambda fleet, given: fleet.unlock(given.robots, given.reason),
    {"robots": _names("ROBOT"), "--reason": _reason("written to the dispatcher's log")},
)
CANCEL = Call(lambda fleet, given: fleet.cancel(given.goals), {"goals": _names("GOAL")})
CONFIRM = Call(
    lambda fleet, given: fleet.confirm(given.goal, succeeded=not given.failed),
    {
        "goal": {"metavar": "GOAL", "type": _text},
        "--failed": {"action": "store_true", "help": "end the goal as failed instead"},
    },
)
_ZONE = {"zone": {"metavar": "ZONE", "type": _text}}
CLOSE = Call(lambda fleet, given: fleet.set_zone(given.zone, closed=True), _ZONE)
OPEN = Call(lambda fleet, given: fleet.set_zone(given.zone, closed=False), _ZONE)
PAUSE = Call(lambda fleet, _: fleet.pause())
RESUME = Call(lambda fleet, _: fleet.resume())
REPLAN = Call(
    lambda fleet, given: fleet.replan(given.remove),
    {"--remove": {**_names("ROBOT"), "default": [], "help": "robots that have left the floor"}},
)
