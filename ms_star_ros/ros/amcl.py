"""Keeps a robot's pose fresh although AMCL publishes only after every 0.25 m of motion."""

import math
import time
from typing import Any

from rclpy.node import Node
from std_srvs.srv import Empty

# Seconds without a pose before AMCL is asked for one: while the robot moves, and while it stands.
# Updates without motion thin out the particles, so a parked robot is not asked at all.
_MOVING_PERIOD, _STANDING_PERIOD = 0.15, 0.5
# Seconds for which it is still asked after it was last seen to move, or was expected to.
_SETTLING_TIME = 1.0
# Metres. Less is the noise of the estimate.
_MOTION = 0.05


class AmclUpdates:
    """Calls `request_nomotion_update` beside the robot's pose topic, if there is such a service."""

    def __init__(self, node: Node, pose_topic: str) -> None:
        service = f"{pose_topic.rpartition('/')[0]}/request_nomotion_update"
        self._client: Any = node.create_client(Empty, service)
        self._request: Any = None
        self._point = (math.inf, math.inf)
        self._moved_at = self._expected_at = self._fresh_at = -math.inf

    def note_pose(self, point: tuple[float, ...]) -> None:
        self._fresh_at = time.monotonic()
        if math.dist(point, self._point) > _MOTION:
            self._point, self._moved_at = (point[0], point[1]), self._fresh_at

    def expect_motion(self) -> None:
        self._expected_at = time.monotonic()

    def request_if_due(self) -> None:
        now = time.monotonic()
        period = _MOVING_PERIOD if now - self._moved_at < _SETTLING_TIME else _STANDING_PERIOD
        is_active = now - max(self._moved_at, self._expected_at) < _SETTLING_TIME
        if is_active and now - self._fresh_at > period and self._client.service_is_ready():
            if self._request is not None:
                self._client.remove_pending_request(self._request)  # or a lost one is kept for ever
            self._request, self._fresh_at = self._client.call_async(Empty.Request()), now
