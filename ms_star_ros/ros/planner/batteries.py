"""Each robot's `battery_state` in, and what the planner believes of them out on `batteries`."""

import math
from collections.abc import Iterable, Mapping
from functools import partial

from rclpy.node import Node
from sensor_msgs.msg import BatteryState

from ms_star_ros import msg
from ms_star_ros.mission.charging.charges import BatteryStatus
from ms_star_ros.mission.listener import Listener
from ms_star_ros.ros.listening import listen
from ms_star_ros.ros.qos import LATCHED


class BatteryTopics:
    """For a site that has chargers."""

    def __init__(self, node: Node, listener: Listener) -> None:
        self._node, self._listener = node, listener
        self._publisher = node.create_publisher(msg.BatteryArray, "batteries", LATCHED)
        self._subscribed: set[str] = set()
        self._published: list[msg.Battery] | None = None

    def expect(self, robots: Iterable[str]) -> None:
        for name in set(robots) - self._subscribed:
            self._subscribed.add(name)
            receive = partial(self._receive, name)
            listen(self._node, BatteryState, f"{name}/battery_state", receive, best_effort=True)

    def show(self, statuses: Mapping[str, BatteryStatus]) -> None:
        batteries = [
            msg.Battery(
                robot=name,
                level=-1.0 if level is None else round(float(level), 2),
                is_charging=is_charging,
                message=trouble,
            )
            for name, (level, is_charging, trouble) in statuses.items()
        ]
        if batteries != self._published:
            self._published = batteries
            self._publisher.publish(msg.BatteryArray(batteries=batteries))

    def _receive(self, robot: str, state: BatteryState) -> None:
        is_unmeasured = math.isnan(state.percentage) or not state.percentage
        has_charge = is_unmeasured and 0 < state.charge <= state.capacity
        self._listener.receive_battery(
            robot, state.charge / state.capacity if has_charge else state.percentage
        )
