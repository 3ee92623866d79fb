"""Stands in for Nav2's messages where nav2_msgs is not installed.

A message type needs compiled code, so each travels as a common one whose fields get Nav2's names.
"""

from sensor_msgs.msg import FluidPressure as SpeedLimit
from sensor_msgs.msg import Range as CostmapFilterInfo


def _alias(name, read=float, write=float):
    return property(
        lambda self: read(getattr(self, name)), lambda self, to: setattr(self, name, write(to))
    )


SpeedLimit.speed_limit = _alias("fluid_pressure")
SpeedLimit.percentage = _alias("variance", bool)
CostmapFilterInfo.type = _alias("radiation_type", int, int)
CostmapFilterInfo.base = _alias("min_range")
CostmapFilterInfo.multiplier = _alias("max_range")
