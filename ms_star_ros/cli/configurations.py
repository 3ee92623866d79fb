"""The flags of `ms-star bench` that say what to run."""

import argparse
import shlex
import shutil
from collections import Counter
from typing import Any

from ms_star_ros.bench.trial import Configuration
from ms_star_ros.cli import flags
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.options import Options, Rule


def add_configuration_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what to run")
    group.add_argument(
        "--config",
        action="append",
        metavar="NAME[:OPTION=VALUE,...]",
        help="this planner, with options that replace the flags'; repeatable (default: one, with "
        "the flags' options)",
    )
    group.add_argument(
        "--solver",
        action="append",
        metavar="NAME:COMMAND",
        help="another solver, which reads a problem and prints a plan as JSON; repeatable",
    )
    group.add_argument(
        "--cancel-after",
        type=flags.obeying(Rule("seconds"), 1.0),
        metavar="SECONDS",
        help="cancel each run this late, and measure how soon it returns",
    )
    group.add_argument(
        "--replan-at",
        type=flags.obeying(Rule("a share", maximum=1), 1.0),
        metavar="SHARE",
        help="solve, move the robots this share (0 to 1) of the way, and measure solving again",
    )
    flags.add_option_flags(parser)


def chosen_configurations(arguments: argparse.Namespace) -> list[Configuration]:
    shared = flags.chosen_options(arguments)
    modes = {"cancel_after": arguments.cancel_after, "replan_at": arguments.replan_at}
    if arguments.solver and any(mode is not None for mode in modes.values()):
        raise ProblemError("--cancel-after and --replan-at cannot measure another --solver")
    chosen = [_own(text, shared, modes) for text in arguments.config or ["default"]]
    chosen += [_external(text, Options(**shared)) for text in arguments.solver or []]
    for name, uses in Counter(configuration.name for configuration in chosen).items():
        if uses > 1:
            raise ProblemError(f"two configurations are named {name}")
    return chosen


def _own(text: str, shared: dict[str, Any], modes: dict[str, Any]) -> Configuration:
    name, _, settings = text.partition(":")
    pairs = [setting.partition("=") for setting in settings.split(",") if settings]
    if not name or "=" in name or not all(equals for _, equals, _ in pairs):
        raise ProblemError(f"--config {text}: write NAME, or NAME:OPTION=VALUE,OPTION=VALUE")
    values = dict(shared)
    for key, _, value in pairs:
        option = key.strip().replace("-", "_")
        values[option] = flags.typed(value.strip(), shared.get(option))
    try:
        return Configuration(name, Options.named(values), **modes)
    except ProblemError as error:
        raise ProblemError(f"--config {name}: {error}") from None


def _external(text: str, options: Options) -> Configuration:
    name, _, line = text.partition(":")
    try:
        command = tuple(shlex.split(line))
    except ValueError as error:
        raise ProblemError(f"--solver {name}: {str(error).lower()} in the command") from None
    if not name or not command:
        raise ProblemError(f"--solver {text}: write NAME:COMMAND")
    if shutil.which(command[0]) is None:
        raise ProblemError(f"--solver {name}: {command[0]} is not a program that can be run")
    return Configuration(name, options, command)
