"""Running a node from its start to a prompt, clean end."""

import gc
import signal
import sys
import time
from collections.abc import Callable
from typing import Any

import rclpy
from rclpy.clock import Clock
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.timer import Timer
from rclpy.utilities import remove_ros_args

from ms_star_ros.model.errors import ProblemError
from ms_star_ros.ros.compatibility import ClockType, Executor

# Python runs a signal's handler only between waits.
_LONGEST_WAIT = 0.1
_BAD_INPUT = 2


class StoppableNode(Node):
    def stop(self) -> bool:
        """Wind down, and say whether that is done. Called until it is, with callbacks running."""
        return True


class RisingClock:
    """Seconds for timeouts and stays, which no setting of the system's clock disturbs.

    With `use_sim_time` it follows the simulation, less any jump back, as when that is reset.
    """

    def __init__(self, node: Node) -> None:
        self._clock: Any = node.get_clock()
        self._seconds, self._last = 0.0, self._read()

    def now(self) -> float:
        (was_simulated, before), (is_simulated, reading) = self._last, self._read()
        # A simulated clock reads 0 until its first tick comes.
        if is_simulated == was_simulated and before:
            self._seconds += max(0.0, reading - before)
        self._last = is_simulated, reading
        return self._seconds

    def _read(self) -> tuple[bool, float]:
        if self._clock.ros_time_is_active:
            return True, self._clock.now().nanoseconds * 1e-9
        return False, time.monotonic()


def steady_timer(node: Node, seconds: float, callback: Callable[[], None]) -> Timer:
    """A timer that also fires under `use_sim_time`, while that clock stands still."""
    return node.create_timer(seconds, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


def run_node(create: Callable[[], StoppableNode]) -> int:
    """Spin the node on one thread until SIGINT or SIGTERM. Returns the exit code.

    A ProblemError from `create`, such as a bad parameter, is one line on stderr and code 2.
    """
    # rclpy's own handlers end the context at once, which leaves no way to say a last word.
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: signals.append(received))
    try:
        node = _start(create)
    except ProblemError as error:
        print(f"error: {error}", file=sys.stderr)
        rclpy.try_shutdown()
        return _BAD_INPUT

    executor = Executor()
    executor.add_node(node)
    gc.freeze()  # spares each collection a pause to walk the imported modules
    try:
        while not (signals and node.stop()):
            executor.spin_once(_LONGEST_WAIT)
    finally:
        executor.shutdown(timeout_sec=0)
        node.destroy_node()
        rclpy.try_shutdown()
    # A second signal, as `ros2 launch` sends after Ctrl-C, must not spoil the interpreter's exit.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    return 0


def _start(create: Callable[[], StoppableNode]) -> StoppableNode:
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise ProblemError(f"ROS cannot start: {error}") from None
    node = create()
    if ignored := remove_ros_args(sys.argv)[1:]:
        node.get_logger().warning(
            f"ignoring the arguments {' '.join(ignored)}; give settings after --ros-args, as "
            "-p NAME:=VALUE or --params-file FILE"
        )
    return node
