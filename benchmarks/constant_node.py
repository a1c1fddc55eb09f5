"""The yardstick for the node's latency: plain rclpy, answering odometry with a constant."""

import contextlib

import rclpy
from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException
from sensor_msgs.msg import PointCloud2

from hs_controller.ros.qos import NEWEST, RELIABLE, STREAM

if __name__ == "__main__":
    rclpy.init()
    node, constant = rclpy.create_node("constant"), WrenchStamped()
    commands = node.create_publisher(WrenchStamped, "cmd_wrench", RELIABLE)
    node.create_subscription(Odometry, "odom", lambda _: commands.publish(constant), STREAM)
    if node.declare_parameter("cloud", False).value:  # to show what its transport alone costs
        node.create_subscription(PointCloud2, "points", lambda _: None, NEWEST)
    with contextlib.suppress(ExternalShutdownException, KeyboardInterrupt):
        rclpy.spin(node)
