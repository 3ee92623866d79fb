"""Flags that several commands share, and the checking of their values."""

import argparse
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ms_star_ros.files.movingai import load_scenario
from ms_star_ros.files.problem_file import load_problem
from ms_star_ros.model import limits
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.options import RULES, Options, Rule
from ms_star_ros.model.problem import Problem

DEFAULTS = asdict(Options())


def typed(text: str, like: object) -> object:
    """`text` in the type of `like` if it reads as one, or else as it is, for a Rule to refuse."""
    if isinstance(like, bool):
        return {"true": True, "false": False}.get(text.lower(), text)
    if isinstance(like, int | float):
        for number in (int, float):
            try:
                return number(text)
            except ValueError:
                continue
    return text


def obeying(rule: Rule, like: object) -> Callable[[str], Any]:
    """An argparse type for values that the rule allows, in the type of `like`."""

    def convert(text: str) -> Any:
        try:
            return rule.checked("the value", typed(text, like), like)
        except (ProblemError, OverflowError) as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return convert


ROBOT_COUNT = obeying(Rule("robots", minimum=1, maximum=limits.MAX_ROBOTS), 1)
GOAL_COUNT = obeying(Rule("goals", maximum=limits.MAX_GOALS), 1)


def add_option_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("planner options")
    for name, rule in RULES.items():
        flag, default = "--" + name.replace("_", "-"), DEFAULTS[name]
        if isinstance(default, bool):
            action = argparse.BooleanOptionalAction if default else "store_true"
            group.add_argument(flag, action=action, default=default, help=rule.description)
            continue
        group.add_argument(
            flag,
            type=obeying(rule, default),
            default=default,
            metavar="|".join(rule.choices) or ("TEXT" if isinstance(default, str) else "NUMBER"),
            help=rule.description + (" (default: %(default)s)" if default != "" else ""),
        )


def chosen_options(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in RULES}


def add_problem_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "problem", type=Path, metavar="PROBLEM", help="a YAML or JSON problem, or a .scen file"
    )
    group = parser.add_argument_group("for a .scen file")
    group.add_argument(
        "--robots", type=ROBOT_COUNT, metavar="N", help="starts and destinations of N lines"
    )
    group.add_argument(
        "--goals", type=GOAL_COUNT, metavar="M", help="goals from the next M lines (default: 0)"
    )


def chosen_problem(arguments: argparse.Namespace) -> Problem:
    path = arguments.problem
    if path.suffix.lower() == ".scen":
        if arguments.robots is None:
            raise ProblemError(f"{path}: a scenario needs --robots N, and --goals M for any goals")
        return load_scenario(path, arguments.robots, arguments.goals or 0)
    if arguments.robots is not None or arguments.goals is not None:
        raise ProblemError(f"{path}: --robots and --goals are only for .scen files")
    return load_problem(path, skip_unreachable=arguments.skip_unreachable)
