"""`ms-star solve`: plan one mission, then save it, print it and draw it."""

import argparse
import json
from pathlib import Path
from typing import Any

from ms_star_ros.cli import flags
from ms_star_ros.cli.console import ExitCode, say, warn
from ms_star_ros.cli.paths import STANDARD_OUTPUT, check_writable
from ms_star_ros.cli.plan_summary import summary
from ms_star_ros.cli.signals import StopRequest, on_stop_signal
from ms_star_ros.files.plan_file import load_plan, save_plan
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.plan import Plan
from ms_star_ros.model.problem import Problem


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_problem_arguments(parser)
    parser.add_argument(
        "--output", type=Path, metavar="FILE", help="save the plan as JSON; - prints only that"
    )
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="draw a .png or .svg, or animate a .gif"
    )
    flags.add_option_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    output, plot, options = arguments.output, arguments.plot, flags.chosen_options(arguments)
    file = None if output == STANDARD_OUTPUT else output
    problem = flags.chosen_problem(arguments)
    if file:
        check_writable(file)
    if plot:
        check_writable(plot, (".png", ".svg", ".gif"), not_one_of=[file])
    plan = _solve(problem, options)
    try:
        if file:
            _save(plan, file)
    finally:
        for warning in plan.warnings:
            warn(warning)
        say(*([json.dumps(plan.to_dict())] if output and not file else summary(problem, plan)))
    if plot:
        _draw(problem, plan, plot, options)
    return ExitCode.SUCCESS if plan.found else ExitCode.FAILURE


def _solve(problem: Problem, options: dict[str, Any]) -> Plan:
    # Imported late, so that help and bad input are answered at once.
    from ms_star_ros.planning.planner import solve

    stop = StopRequest()
    with on_stop_signal(stop.make):
        return solve(problem, cancelled=lambda: stop.made, **options)


def _save(plan: Plan, path: Path) -> None:
    if plan.found or not _is_worth_keeping(path):
        save_plan(plan, path)
    else:
        warn(f"{path} is left as it was, because there is no new plan")


def _is_worth_keeping(path: Path) -> bool:
    """Anything is, but an empty file and the record of an earlier failure."""
    if not path.is_file() or path.stat().st_size == 0:
        return False
    try:
        return load_plan(path).found
    except ProblemError:
        return True


def _draw(problem: Problem, plan: Plan, path: Path, options: dict[str, Any]) -> None:
    from ms_star_ros.drawing.picture import draw_plan

    draw_plan(problem, plan, path, **options)
