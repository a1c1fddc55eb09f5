"""The qualities of service in use."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

RELIABLE = QoSProfile(depth=10)
"""For all that is published, as any reader can match it; and for reading what is said once."""

STREAM = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
"""For reading streams: it matches any writer, and a lost message never holds up the next."""

NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)

TF = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)

STATIC_TF = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
