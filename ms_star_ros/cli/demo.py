"""`ms-star demo`: the three nodes on a bundled mission, and an animation of the run."""

import argparse
from pathlib import Path

from ms_star_ros.cli.console import ExitCode, report_error, say
from ms_star_ros.cli.paths import check_writable
from ms_star_ros.cli.signals import interrupt, on_stop_signal
from ms_star_ros.model.errors import ProblemError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--output",
        type=Path,
        default=Path("demo.gif"),
        metavar="FILE",
        help="where to write the animation (default: %(default)s)",
    )


def run(arguments: argparse.Namespace) -> int:
    check_writable(arguments.output, [".gif"])
    try:
        from ms_star_ros.ros.demo.run import run_demo
    except ImportError as error:
        raise ProblemError(f"the demo needs ROS 2, which cannot be loaded: {error}") from None
    with on_stop_signal(interrupt):
        shortcomings = run_demo(arguments.output, say)
    for shortcoming in shortcomings:
        report_error(shortcoming)
    return ExitCode.FAILURE if shortcomings else ExitCode.SUCCESS
