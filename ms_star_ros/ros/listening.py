"""Subscriptions that suit every kind of publisher, and pass each message on once."""

import itertools
import math
import time
from collections import deque
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, TypeVar

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

from ms_star_ros.ros.compatibility import SubscriptionEventCallbacks
from ms_star_ros.ros.running import steady_timer

Message = TypeVar("Message")

# The copies of one message arrive well within this many seconds of each other.
_COPY_LAG = 2.0
# A pose that is sent once must not be lost. But after this many, they are a stream, in which the
# next makes up for a lost one, and a reliable copy of each would only cost time.
_STREAM_LENGTH = 10
# Seconds between looks for latched publishers, and the most topics that one look takes in.
_LOOK_PERIOD, _TOPICS_PER_LOOK = 0.1, 20
_LATCHED, _RELIABLE, _BEST_EFFORT = range(3)


def listen(
    node: Node,
    message_type: type[Message],
    topic: str,
    callback: Callable[[Message], None],
    *,
    best_effort: bool = False,
    depth: int = 1,
    in_order: bool = False,
) -> None:
    """Call back for messages from latched and volatile publishers, and best-effort ones if asked.

    No single subscription can: a latched one never connects to a volatile publisher, and a
    volatile one misses what was latched before it came. Of a burst, the last `depth` messages are
    sure to arrive. With a depth of 1 or `in_order`, none comes after a later one.
    The node must be spun by compatibility.Executor.
    """
    profiles = {
        _LATCHED: QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL),
        _RELIABLE: QoSProfile(depth=depth),
    }
    if best_effort:
        profiles[_BEST_EFFORT] = QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)
    copies = CopyFilter(latest_only=in_order or depth == 1)
    best_effort_messages = itertools.count(1)

    def subscribe(route: int) -> Any:
        def receive(serialized: Any, info: Mapping[str, Any]) -> None:
            if route == _BEST_EFFORT and next(best_effort_messages) == _STREAM_LENGTH:
                node.destroy_subscription(subscriptions[_RELIABLE])
            if copies.is_news(route, info["source_timestamp"]):
                callback(deserialize_message(serialized, message_type))

        # Raw, so that copies cost no decoding. The default callbacks would warn of every
        # publisher that this subscription leaves to its siblings.
        quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
        return node.create_subscription(
            message_type, topic, receive, profiles[route], event_callbacks=quiet, raw=True
        )

    subscriptions = {route: subscribe(route) for route in profiles if route != _LATCHED}

    def follow_publishers() -> None:
        # A latched subscription makes each volatile publisher warn of incompatible QoS.
        is_needed = any(
            publisher.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
            for publisher in node.get_publishers_info_by_topic(topic)
        )
        if is_needed and _LATCHED not in subscriptions:
            subscriptions[_LATCHED] = subscribe(_LATCHED)
        elif _LATCHED in subscriptions and not is_needed:
            node.destroy_subscription(subscriptions.pop(_LATCHED))

    _looks_of(node).append(follow_publishers)


@cache
def _looks_of(node: Node) -> deque[Callable[[], None]]:
    """Calls that take turns on one timer, since each timer slows every wait of the executor."""
    looks: deque[Callable[[], None]] = deque()

    def look() -> None:
        for _ in range(min(len(looks), _TOPICS_PER_LOOK)):
            looks.rotate(-1)
            looks[-1]()

    steady_timer(node, _LOOK_PERIOD, look)
    return looks


class CopyFilter:
    """Merges routes that each deliver some of the same messages, known by the time of sending.

    With `latest_only`, a message is also dropped if a later one has just come by another route.
    """

    def __init__(self, *, latest_only: bool) -> None:
        self._latest_only = latest_only
        self._received: deque[int] = deque(maxlen=32 if latest_only else 1024)
        self._last_route = -1
        self._last_arrival = -math.inf

    def is_news(self, route: int, sent: int) -> bool:
        if sent in self._received or self._is_overtaken(route, sent):
            return False
        self._received.appendleft(sent)
        self._last_route, self._last_arrival = route, time.monotonic()
        return True

    def _is_overtaken(self, route: int, sent: int) -> bool:
        # Only for a moment: a second publisher's clock may be far behind the first one's.
        recent = time.monotonic() - self._last_arrival < _COPY_LAG
        return (
            self._latest_only and recent and route != self._last_route and sent < self._received[0]
        )
