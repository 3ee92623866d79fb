"""The solver's process. It imports no ROS, and keeps one Planner for as long as it lives."""

import gc
import os
import queue
import signal
import threading
from multiprocessing.connection import Connection
from typing import NoReturn

from ms_star_ros.mission.solver.performing import perform
from ms_star_ros.mission.solver.protocol import CANCEL, Packer, Reply
from ms_star_ros.mission.solver.tasks import Task
from ms_star_ros.model.lifeline import signal_on_parent_death
from ms_star_ros.planning.planner import Planner


def serve(descriptor: int) -> NoReturn:
    signal_on_parent_death(signal.SIGKILL)
    node = Connection(descriptor)
    tasks: queue.SimpleQueue[tuple[Task, threading.Event]] = queue.SimpleQueue()
    threading.Thread(target=_read, args=(node, tasks), daemon=True).start()
    planner = Planner()
    gc.freeze()  # spares each collection a pause to walk the imported modules
    try:
        while True:
            task, cancelled = tasks.get()
            node.send((Reply.STARTED, None))
            answer = perform(
                task, planner, lambda at: node.send((Reply.BETTER, at)), cancelled.is_set
            )
            node.send((Reply.DONE, answer))
    except ConnectionError:  # the node has gone
        os._exit(0)


def _read(node: Connection, tasks: "queue.SimpleQueue[tuple[Task, threading.Event]]") -> NoReturn:
    packer, cancelled = Packer(), threading.Event()
    try:
        while True:
            message = node.recv()
            if message == CANCEL:
                cancelled.set()
            else:
                cancelled = threading.Event()
                tasks.put((packer.unpack(message), cancelled))
    except (EOFError, OSError):
        os._exit(0)
