"""A robot's radio link, which can fail or lag in either direction."""

import math
from collections import deque
from typing import Generic, TypeVar

from ms_star_ros.fleet.geometry import Piece, Pose, Speed

Message = TypeVar("Message")


class Channel(Generic[Message]):
    """Messages arrive in order, `delay` seconds after they leave."""

    def __init__(self) -> None:
        self.delay = 0.0
        self.in_flight: deque[tuple[float, Message]] = deque()

    def send(self, message: Message, now: float) -> None:
        self.in_flight.append((now + self.delay, message))

    def arrivals(self, now: float) -> list[Message]:
        arrived = []
        while self.in_flight and self.in_flight[0][0] <= now:
            arrived.append(self.in_flight.popleft()[1])
        return arrived


class Radio:
    """Poses that are sent in a gap are lost. The last piece and speed come once it is over.

    That is how a latched topic behaves. With each pose, the robot acknowledges its last piece.
    """

    def __init__(self) -> None:
        self.uplink = Channel[tuple[Pose, int]]()
        self.downlink = Channel[tuple[Piece | Speed, int]]()
        self.uplink_down_until = self.downlink_down_until = -math.inf
        self.latched: Piece | None = None
        self.latched_speed: Speed | None = None
        self._sent = self._received = self._acknowledged = 0

    @property
    def is_acknowledged(self) -> bool:
        return self._acknowledged == self._sent

    def is_up(self, now: float) -> bool:
        return now >= max(self.uplink_down_until, self.downlink_down_until)

    def send(self, piece: Piece) -> None:
        self.latched, self._sent = piece, self._sent + 1

    def commands(self, now: float) -> list[Piece | Speed]:
        """Those that reach the robot now."""
        if now >= self.downlink_down_until:
            for command in (self.latched_speed, self.latched):
                if command:
                    self.downlink.send((command, self._sent), now)
            self.latched = self.latched_speed = None
        arrived = self.downlink.arrivals(now)
        self._received = arrived[-1][1] if arrived else self._received
        return [command for command, _ in arrived]

    def report(self, pose: Pose, now: float) -> Pose | None:
        """Returns the newest pose that reaches the nodes now, if any does."""
        if now >= self.uplink_down_until:
            self.uplink.send((pose, self._received), now)
        if not (arrived := self.uplink.arrivals(now)):
            return None
        pose, self._acknowledged = arrived[-1]
        return pose
