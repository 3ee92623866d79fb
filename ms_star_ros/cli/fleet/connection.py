"""What all commands share that talk to a fleet."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ms_star_ros.cli.signals import interrupt, on_stop_signal
from ms_star_ros.model.errors import ProblemError

if TYPE_CHECKING:
    from ms_star_ros.ros.operator.client import FleetClient


def add_namespace(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--namespace", default="", metavar="NAME", help="that of the fleet's nodes")


@contextmanager
def connected(arguments: argparse.Namespace) -> Iterator["FleetClient"]:
    try:
        from ms_star_ros.ros.operator.client import connect
    except ImportError as error:
        raise ProblemError(f"this command needs ROS 2, which cannot be loaded: {error}") from None
    with on_stop_signal(interrupt), connect(arguments.namespace) as client:
        yield client
