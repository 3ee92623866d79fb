"""The solver's process. It imports no ROS, and keeps one Planner for as long as it lives."""

import os
import queue
import signal
import threading
from dataclasses import asdict
from multiprocessing.connection import Connection
from typing import NoReturn

from ms_star_ros.mission.solver.blockage import Blockage
from ms_star_ros.mission.solver.protocol import CANCEL, Reply, Task, Unpacker
from ms_star_ros.model.errors import ProblemError
from ms_star_ros.model.lifeline import signal_on_parent_death
from ms_star_ros.model.plan import Plan, Status
from ms_star_ros.planning.planner import Planner


def serve(descriptor: int) -> NoReturn:
    signal_on_parent_death(signal.SIGKILL)
    node = Connection(descriptor)
    tasks: queue.SimpleQueue[tuple[Task, threading.Event]] = queue.SimpleQueue()
    threading.Thread(target=_read, args=(node, tasks), daemon=True).start()
    planner = Planner()
    try:
        while True:
            task, cancelled = tasks.get()
            node.send((Reply.STARTED, None))
            node.send((Reply.DONE, _perform(task, planner, node, cancelled)))
    except ConnectionError:
        _leave()


def _perform(
    task: Task, planner: Planner, node: Connection, cancelled: threading.Event
) -> Plan | bool:
    if isinstance(task, Blockage):
        return task.exists()
    try:
        return planner.solve(
            task.problem,
            on_plan=lambda plan: node.send((Reply.BETTER, plan)),
            cancelled=cancelled.is_set,
            **asdict(task.options),
        )
    except ProblemError as error:
        return Plan(Status.INVALID, str(error), fault=error.fault)


def _read(node: Connection, tasks: "queue.SimpleQueue[tuple[Task, threading.Event]]") -> NoReturn:
    unpacker = Unpacker()
    cancelled = threading.Event()
    try:
        while True:
            message = node.recv()
            if message == CANCEL:
                cancelled.set()
            else:
                cancelled = threading.Event()
                tasks.put((unpacker.unpack(message), cancelled))
    except (EOFError, OSError):
        _leave()


def _leave() -> NoReturn:
    """The node has gone."""
    os._exit(0)
