"""From plain values to the parts of messages."""

from __future__ import annotations

import math
from typing import Any

from geometry_msgs.msg import Twist as TwistMessage
from geometry_msgs.msg import TwistStamped, WrenchStamped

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
