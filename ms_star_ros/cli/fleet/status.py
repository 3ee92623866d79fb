"""`ms-star status`: the fleet on one screen."""

import argparse
import json
import shutil
import sys
from contextlib import suppress
from dataclasses import asdict

from ms_star_ros.cli.console import ExitCode, clear_screen, say
from ms_star_ros.cli.fleet.connection import add_namespace, connected
from ms_star_ros.cli.fleet.screen import screen
from ms_star_ros.ros.operator.snapshot import Snapshot

# Seconds.
_WATCH_PERIOD = 1.0
# Columns and lines, where the output is no terminal.
_USUAL_SCREEN = (100, 24)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--watch", action="store_true", help="show it anew each second")
    parser.add_argument("--json", action="store_true", help="print everything as a line of JSON")
    parser.add_argument("--all", action="store_true", help="leave no robot, goal or word out")
    add_namespace(parser)


def run(arguments: argparse.Namespace) -> int:
    with connected(arguments) as fleet:
        from ms_star_ros.ros.operator.watcher import FleetWatcher

        watcher = FleetWatcher(fleet)
        watcher.wait_for_fleet()
        _show(watcher.snapshot(), arguments)
        with suppress(KeyboardInterrupt):
            while arguments.watch:
                fleet.wait_until(lambda: False, _WATCH_PERIOD)
                _show(watcher.snapshot(), arguments)
    return ExitCode.SUCCESS


def _show(snapshot: Snapshot, arguments: argparse.Namespace) -> None:
    if arguments.json:
        say(json.dumps(asdict(snapshot)))
        return
    if arguments.watch:
        clear_screen()
    columns, lines = shutil.get_terminal_size(_USUAL_SCREEN)
    # The last line is the prompt's.
    say(*screen(snapshot, *((sys.maxsize,) * 2 if arguments.all else (columns, lines - 1))))
