"""The yardstick for the node's latency: plain rclpy, answering odometry with a constant."""

import contextlib

import rclpy
from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException

from hs_controller.ros.qos import RELIABLE, STREAM

if __name__ == "__main__":
    rclpy.init()
    node, constant = rclpy.create_node("constant"), WrenchStamped()
    commands = node.create_publisher(WrenchStamped, "cmd_wrench", RELIABLE)
    node.create_subscription(Odometry, "odom", lambda _: commands.publish(constant), STREAM)
    with contextlib.suppress(ExternalShutdownException, KeyboardInterrupt):
        rclpy.spin(node)
