"""A node's line on /diagnostics."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from ms_star_ros.ros.qos import VOLATILE
from ms_star_ros.ros.running import steady_timer

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
# Among the dispatcher's values, what is wrong with the node itself. No robot can have this name.
TROUBLE_KEY = "node trouble"
_PERIOD = 1.0


@dataclass(frozen=True)
class Health:
    level: bytes
    message: str
    values: Mapping[str, object] = field(default_factory=dict)


class Diagnostics:
    """Publishes what `assess` returns: every second, and whenever `refresh` finds a change."""

    def __init__(self, node: Node, assess: Callable[[], Health]) -> None:
        self._node = node
        self._assess = assess
        self._published: Health | None = None
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", VOLATILE)
        steady_timer(node, _PERIOD, lambda: self._publish(assess()))

    def refresh(self) -> None:
        if (health := self._assess()) != self._published:
            self._publish(health)

    def _publish(self, health: Health) -> None:
        self._published = health
        status = DiagnosticStatus(
            level=health.level,
            name=self._node.get_fully_qualified_name(),
            message=health.message,
            values=[KeyValue(key=key, value=str(value)) for key, value in health.values.items()],
        )
        report = DiagnosticArray(status=[status])
        report.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(report)
