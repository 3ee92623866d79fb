"""Finds the keep-out mask. From Kilted on, Nav2 publishes one in each robot's namespace."""

from collections.abc import Callable, Sequence
from functools import partial

from rclpy.node import Node

from ms_star_ros.fleet.naming import FramedGrid
from ms_star_ros.ros.running import steady_timer

Take = Callable[[FramedGrid | None], None]

_NAV2_TOPIC = "keepout_filter_mask"
_LOOK_PERIOD = 0.2


class KeepoutTopics:
    """Passes on the mask that plans keep to, and warns of each robot's mask that differs from it.

    That is the fleet's own mask, or else the one beside the map, or else the first robot's.
    """

    def __init__(
        self,
        node: Node,
        robot_names: Sequence[str],
        connect: Callable[[str, Take], None],
        take: Take,
    ) -> None:
        self._node, self._connect, self._take = node, connect, take
        own = node.resolve_topic_name(_NAV2_TOPIC)
        folders = [node.resolve_topic_name("map").rpartition("/")[0], *robot_names]
        topics = [own, *(node.resolve_topic_name(f"{folder}/{_NAV2_TOPIC}") for folder in folders)]
        self._masks: dict[str, FramedGrid | None] = dict.fromkeys(topics)
        for topic in ("keepout_mask", _NAV2_TOPIC):
            connect(topic, partial(self._receive, own))
        self._differing: set[str] = set()
        # Only topics that exist are subscribed to, since each subscription slows the executor.
        self._unseen = list(self._masks)[1:]
        if self._unseen:
            steady_timer(node, _LOOK_PERIOD, self._look)

    def _look(self) -> None:
        for topic in [topic for topic in self._unseen if self._node.count_publishers(topic)]:
            self._unseen.remove(topic)
            self._connect(topic, partial(self._receive, topic))

    def _receive(self, topic: str, mask: FramedGrid | None) -> None:
        masks = self._masks | {topic: mask}
        closing = {name: it for name, it in masks.items() if it and it.grid.values.any()}
        first = next(iter(closing), topic)
        self._take(masks[first])  # first, as it may refuse the mask
        self._masks = masks
        differing = {name for name, it in closing.items() if not it.same_as(masks[first])}
        for name in sorted(differing - self._differing):
            self._node.get_logger().warning(
                f"the keep-out mask on {name} differs from the one on {first}, and plans keep only "
                "to the latter; give all robots the same mask"
            )
        self._differing = differing
