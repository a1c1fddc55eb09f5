"""The yardstick for the node's cost and latency: plain rclpy, which answers odometry with zero.

It also receives the topics that its parameter ``reads`` names, and does nothing with them.
"""

import contextlib

import rclpy
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException
from sensor_msgs.msg import LaserScan, PointCloud2

from hs_controller.ros.encoding import COMMANDS, message_class
from hs_controller.ros.qos import NEWEST, RELIABLE, STREAM

_INPUTS = {
    "scan": (LaserScan, STREAM),
    "points": (PointCloud2, NEWEST),
    "goal_pose": (PoseStamped, RELIABLE),
}

if __name__ == "__main__":
    rclpy.init()
    node = rclpy.create_node("bare")
    output, name = COMMANDS[node.declare_parameter("command", "wrench").value]
    zero = message_class(name)()
    commands = node.create_publisher(type(zero), output, RELIABLE)
    node.create_subscription(Odometry, "odom", lambda _: commands.publish(zero), STREAM)
    for topic in node.declare_parameter("reads", "").value.split():
        kind, quality = _INPUTS[topic]
        node.create_subscription(kind, topic, lambda _: None, quality)
    with contextlib.suppress(ExternalShutdownException, KeyboardInterrupt):
        rclpy.spin(node)
