"""Broadcasting the simulated robot's frames, where tf2 is installed."""

from __future__ import annotations

import math

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node
from std_msgs.msg import Header

from hs_controller.ros.frames import tf2_ros
from hs_controller.world.scans import Mount


def as_transform(header: Header, child: str, mount: Mount) -> TransformStamped:
    """Return the transform that puts a child frame at a mount; a flipped one is rolled over."""
    message = TransformStamped(header=header, child_frame_id=child)
    offset, q = message.transform.translation, message.transform.rotation
    offset.x, offset.y = float(mount.x), float(mount.y)
    c, s = math.cos(mount.heading / 2), math.sin(mount.heading / 2)
    q.x, q.y, q.z, q.w = (c, s, 0.0, 0.0) if mount.flipped else (0.0, 0.0, s, c)
    return message


class Transforms:
    """Does nothing without tf2."""

    def __init__(self, node: Node) -> None:
        self._broadcaster = tf2_ros and tf2_ros.TransformBroadcaster(node)

    def send(self, header: Header, child: str, mount: Mount) -> None:
        """Tell where a frame is in the header's."""
        if self._broadcaster:
            self._broadcaster.sendTransform(as_transform(header, child, mount))
