"""`ms-star check`: say what is wrong with any solver's plan."""

import argparse
from pathlib import Path

from ms_star_ros.checking.check import check_plan
from ms_star_ros.cli import flags
from ms_star_ros.cli.console import ExitCode, say, warn
from ms_star_ros.files.plan_file import load_plan


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_problem_arguments(parser)
    parser.add_argument("plan", type=Path, metavar="PLAN", help="a plan, as JSON")
    flags.add_option_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    problem, plan = flags.chosen_problem(arguments), load_plan(arguments.plan)
    faults = check_plan(problem, plan, **flags.chosen_options(arguments))
    for warning in problem.warnings:
        warn(warning)
    say(*(faults or ["valid"]))
    return ExitCode.FAILURE if faults else ExitCode.SUCCESS
