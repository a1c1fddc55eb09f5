"""From plain values to the parts of messages."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped, TwistStamped, WrenchStamped
from geometry_msgs.msg import Twist as TwistMessage
from nav_msgs.msg import Path

from hs_controller.geometry.poses import Pose

COMMANDS = {
    "wrench": ("cmd_wrench", WrenchStamped),
    "twist": ("cmd_vel", TwistMessage),
    "twist_stamped": ("cmd_vel", TwistStamped),
}
"""The topic and the message of each ``robot.command``."""


def command_parts(message: Any) -> tuple[Any, Any]:
    """Return the linear and the angular vector inside any of those messages."""
    if isinstance(message, WrenchStamped):
        return message.wrench.force, message.wrench.torque
    twist = message.twist if isinstance(message, TwistStamped) else message
    return twist.linear, twist.angular


def set_stamp(stamp: Any, nanoseconds: int) -> None:
    """Fill in a ``builtin_interfaces/Time``."""
    stamp.sec, stamp.nanosec = divmod(nanoseconds, 1_000_000_000)


def set_pose(message: Any, pose: Pose) -> None:
    """Fill in a ``geometry_msgs/Pose``."""
    message.position.x, message.position.y = float(pose.position.real), float(pose.position.imag)
    message.orientation.z = math.sin(pose.heading / 2)
    message.orientation.w = math.cos(pose.heading / 2)


def as_path(points: np.ndarray, frame: str) -> Path:
    """Return a path of a few hundred poses at most, through points of the plane."""
    path = Path()
    path.header.frame_id = frame
    for point in [*points[: -1 : len(points) // 200 + 1].tolist(), *points[-1:].tolist()]:
        path.poses.append(PoseStamped(header=path.header))
        set_pose(path.poses[-1].pose, Pose(point))
    return path
