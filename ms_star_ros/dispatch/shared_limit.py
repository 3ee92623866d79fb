"""A speed limit for a Nav2 robot, whose own speed filter may set one too. The last one wins."""

import math
from typing import NamedTuple

from ms_star_ros.fleet.geometry import Speed


class Nav2Limit(NamedTuple):
    """As in the message: a `value` of 0 is no limit."""

    value: float = 0.0
    is_percentage: bool = False


class SharedLimit:
    """`others` is the last limit that someone else has sent to the robot.

    Nav2 takes a limit in m/s for the robot's new speed, even if that is higher. So it gets one only
    if the robot was seen to drive `fastest` enough, and otherwise a percentage of its top speed.
    """

    def __init__(self) -> None:
        self.ours, self.others, self.fastest = Speed(), Nav2Limit(), 0.0

    @property
    def wanted(self) -> Nav2Limit:
        (top, limit), (value, is_percentage) = self.ours, self.others
        theirs = value * top / 100 if is_percentage else value
        if limit == math.inf or 0 < theirs <= limit:
            return self.others
        return Nav2Limit(limit) if limit <= self.fastest else Nav2Limit(100 * limit / top, True)
