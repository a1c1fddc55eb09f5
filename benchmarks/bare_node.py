"""The yardstick for the node's cost: plain rclpy, which reads scans and answers odometry."""

import contextlib

import rclpy
from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException
from sensor_msgs.msg import LaserScan

from hs_controller.ros.qos import RELIABLE, STREAM

if __name__ == "__main__":
    rclpy.init()
    node = rclpy.create_node("bare")
    commands = node.create_publisher(Twist, "bare/cmd_vel", RELIABLE)
    node.create_subscription(Odometry, "odom", lambda _: commands.publish(Twist()), STREAM)
    node.create_subscription(LaserScan, "scan", lambda _: None, STREAM)
    node.create_subscription(PoseStamped, "goal_pose", lambda _: None, RELIABLE)
    with contextlib.suppress(ExternalShutdownException, KeyboardInterrupt):
        rclpy.spin(node)
