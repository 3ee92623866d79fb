"""Nodes as child processes, and a node of our own to watch them, apart from any other ROS."""

import json
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager

import rclpy
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from ms_star_ros.model.lifeline import signal_on_parent_death
from ms_star_ros.ros.compatibility import Executor

# Domains that people seldom choose, above those whose ports Linux hands out.
DOMAINS = range(215, 231)
# Seconds that a node gets to end before it is killed.
GRACE = 5.0
_FORGET_WORKING_FOLDER = "import sys; sys.path[:] = filter(None, sys.path)"


class NodeEndedError(Exception):
    """A node ended by itself. The message holds what it printed."""


class ChildNode:
    def __init__(self, kind: str, namespace: str, parameters: Mapping[str, object]) -> None:
        self._kind = kind
        program = f"from ms_star_ros.ros.{kind}.main import main; sys.exit(main())"
        # Not the working folder's ms_star_ros: a checkout has no compiled parts.
        command = [sys.executable, "-c", f"{_FORGET_WORKING_FOLDER}; {program}"]
        command += ["--ros-args", "-r", f"__ns:={namespace}"]
        for name, value in parameters.items():
            command += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
        self._log = tempfile.TemporaryFile("w+")  # noqa: SIM115 (closed by `stop`)
        self._process = subprocess.Popen(
            command, stdout=self._log, stderr=subprocess.STDOUT, preexec_fn=_end_with_parent
        )

    def check(self) -> None:
        if self._process.poll() is not None:
            self._log.seek(0)
            raise NodeEndedError(f"the {self._kind} has ended:\n{self._log.read()}")

    def stop(self) -> None:
        self._process.terminate()
        try:
            self._process.wait(GRACE)
        except subprocess.TimeoutExpired:
            self.kill()
        self._log.close()

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
        self._log.close()


@contextmanager
def running_nodes(
    nodes: Mapping[str, Mapping[str, object]],
) -> Iterator[tuple[Node, Callable[[float], None]]]:
    """Start each kind of node in `nodes` with its parameters, on this machine only.

    Yields a node in their namespace, and a function that serves it, waiting at most so many
    seconds. That raises NodeEndedError if one of the others has ended.
    """
    _isolate()
    namespace = f"/ms_star_{os.getpid()}"
    with ExitStack() as stack:
        children = []
        # Before rclpy starts threads, which a forked child must not inherit.
        for kind, parameters in nodes.items():
            children.append(ChildNode(kind, namespace, parameters))
            stack.callback(children[-1].stop)
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(rclpy.try_shutdown)
        node = Node("observer", namespace=namespace)
        stack.callback(node.destroy_node)
        executor = Executor()
        executor.add_node(node)

        def serve(seconds: float) -> None:
            executor.spin_once(seconds)
            for child in children:
                child.check()

        yield node, serve


def _isolate() -> None:
    os.environ["ROS_DOMAIN_ID"] = str(DOMAINS[os.getpid() % len(DOMAINS)])
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        os.environ.pop(name, None)


def _end_with_parent() -> None:
    signal_on_parent_death(signal.SIGTERM)
