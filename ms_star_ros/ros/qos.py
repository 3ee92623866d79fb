"""The qualities of service that the nodes use."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

# Outputs: a subscriber that joins late still gets the last message.
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
VOLATILE = QoSProfile(depth=10)
# TF: each message makes up for a lost one, but several publishers share a topic.
STREAM = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
LATCHED_BURSTS = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# ROS keeps ten requests by default, and would drop the rest of a burst unanswered.
REQUESTS = QoSProfile(depth=1000)
