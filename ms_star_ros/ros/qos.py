"""The qualities of service that the nodes use."""

from rclpy.qos import DurabilityPolicy, QoSProfile

# Outputs: a subscriber that joins late still gets the last message.
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
VOLATILE = QoSProfile(depth=10)
# ROS keeps ten requests by default, and would drop the rest of a burst unanswered.
REQUESTS = QoSProfile(depth=1000)
