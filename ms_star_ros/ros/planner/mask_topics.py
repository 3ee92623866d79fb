"""Finds Nav2's keep-out and speed masks. From Kilted on, they are in each robot's namespace."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from rclpy.node import Node

from ms_star_ros.fleet.naming import FramedGrid
from ms_star_ros.model.worlds import SpeedMask
from ms_star_ros.ros.listening import listen
from ms_star_ros.ros.running import steady_timer

Take = Callable[[FramedGrid | None], None]
Connect = Callable[[str, Take], None]

_LOOK_PERIOD = 0.2
# The types of a CostmapFilterInfo that are about speed.
_IN_PERCENT, _IN_METRES_A_SECOND = 1, 2


def _topics(node: Node, robot_names: Sequence[str], name: str) -> list[str]:
    """The fleet's own, the one beside the map, and each robot's."""
    folders = [node.resolve_topic_name("map").rpartition("/")[0], *robot_names]
    names = [name, *(f"{folder}/{name}" for folder in folders)]
    return list(dict.fromkeys(map(node.resolve_topic_name, names)))


class _Lookout:
    """Only topics that exist are subscribed to, since each subscription slows the executor."""

    def __init__(self, node: Node, topics: list[str], subscribe: Callable[[str], None]) -> None:
        self._node, self._unseen, self._subscribe = node, topics, subscribe
        if topics:
            steady_timer(node, _LOOK_PERIOD, self._look)

    def _look(self) -> None:
        for topic in [topic for topic in self._unseen if self._node.count_publishers(topic)]:
            self._unseen.remove(topic)
            self._subscribe(topic)


class MaskTopics:
    """Passes on the mask that plans keep to, and warns of each robot's mask that differs from it.

    That is the fleet's own mask, or else the one beside the map, or else the first robot's.
    `kind` is how the topics' names begin.
    """

    def __init__(
        self, node: Node, robot_names: Sequence[str], kind: str, connect: Connect, take: Take
    ) -> None:
        self._node, self._take, self._title = node, take, kind.replace("keepout", "keep-out")
        own, *others = topics = _topics(node, robot_names, f"{kind}_filter_mask")
        self._masks: dict[str, FramedGrid | None] = dict.fromkeys(topics)
        self._differing: set[str] = set()
        for topic in (f"{kind}_mask", f"{kind}_filter_mask"):
            connect(topic, partial(self._receive, own))
        _Lookout(node, others, lambda topic: connect(topic, partial(self._receive, topic)))

    def _receive(self, topic: str, mask: FramedGrid | None) -> None:
        masks = self._masks | {topic: mask}
        marked = {name: it for name, it in masks.items() if it and it.grid.values.any()}
        first = next(iter(marked), topic)
        self._take(masks[first])  # first, as it may refuse the mask
        self._masks = masks
        differing = {name for name, it in marked.items() if not it.same_as(masks[first])}
        for name in sorted(differing - self._differing):
            self._node.get_logger().warning(
                f"the {self._title} mask on {name} differs from the one on {first}, and plans keep "
                "only to the latter; give all robots the same mask"
            )
        self._differing = differing


class SpeedScale:
    """Reads a speed mask as its filter's info says, or else as Nav2's stock settings do."""

    def __init__(
        self, node: Node, robot_names: Sequence[str], take: Callable[[SpeedMask | None, str], None]
    ) -> None:
        self._take = take
        self._mask: FramedGrid | None = None
        self._read: Callable[[Any], SpeedMask] = SpeedMask
        try:
            from nav2_msgs.msg import CostmapFilterInfo
        except ImportError:
            return
        topics = _topics(node, robot_names, "speed_costmap_filter_info")
        _Lookout(node, topics, lambda at: listen(node, CostmapFilterInfo, at, self._receive_info))

    def receive_mask(self, mask: FramedGrid | None) -> None:
        self._take(self._read(mask.grid) if mask else None, mask.frame if mask else "")
        self._mask = mask

    def _receive_info(self, info: Any) -> None:
        if info.type in (_IN_PERCENT, _IN_METRES_A_SECOND):
            scale = {"base": info.base, "multiplier": info.multiplier}
            self._read = partial(SpeedMask, **scale, in_percent=info.type == _IN_PERCENT)
            self.receive_mask(self._mask)
