"""`ms-star send`: adds the goals of a file to the running fleet, and may follow them."""

import argparse
import time
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from ms_star_ros.cli.console import ExitCode, say, warn
from ms_star_ros.cli.fleet.connection import add_namespace, connected
from ms_star_ros.cli.fleet.following import Following
from ms_star_ros.files.goal_file import load_goals_to_send

if TYPE_CHECKING:
    from ms_star_ros.ros.operator.client import FleetClient

# Seconds.
_LOOK_PERIOD = 0.25


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="an order sheet or a problem file")
    parser.add_argument(
        "--wait", action="store_true", help="follow the goals, and exit with 0 if all are done"
    )
    add_namespace(parser)


def run(arguments: argparse.Namespace) -> int:
    goals, warnings = load_goals_to_send(arguments.file, datetime.now())
    for warning in warnings:
        warn(warning)
    with connected(arguments) as fleet:
        message, names = fleet.add_goals(goals)
        say(message)
        is_good = not arguments.wait or _follow(fleet, Following(names))
    return ExitCode.SUCCESS if is_good else ExitCode.FAILURE


def _follow(fleet: "FleetClient", following: Following) -> bool:
    from ms_star_ros.ros.operator.watcher import FleetWatcher

    watcher = FleetWatcher(fleet)
    watcher.wait_for_fleet()
    while True:
        say(*following.news(watcher.snapshot(), time.monotonic()))
        if following.is_over:
            say(following.summary())
            return following.are_all_done
        fleet.wait_until(lambda: False, _LOOK_PERIOD)
