"""Broadcasting the simulated robot's frames, where tf2 is installed."""

from __future__ import annotations

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node

from hs_controller.ros.encoding import set_stamp
from hs_controller.ros.qos import RELIABLE, STATIC_TF
from hs_controller.ros.subscriptions import TFMessage
from hs_controller.world.frames import Transform


def as_message(transform: Transform, stamp: int) -> TransformStamped:
    """Return a transform's message."""
    message = TransformStamped(child_frame_id=transform.child)
    message.header.frame_id = transform.parent
    set_stamp(message.header.stamp, stamp)
    p, q = message.transform.translation, message.transform.rotation
    p.x, p.y, p.z, q.x, q.y, q.z, q.w = map(float, (*transform.translation, *transform.rotation))
    return message


class Transforms:
    """Does nothing without tf2."""

    def __init__(self, node: Node, mounts: list[Transform]) -> None:
        self._moving = TFMessage and node.create_publisher(TFMessage, "/tf", RELIABLE)
        if TFMessage and mounts:
            static = node.create_publisher(TFMessage, "/tf_static", STATIC_TF)
            static.publish(TFMessage(transforms=[as_message(mount, 0) for mount in mounts]))

    def send(self, transform: Transform, stamp: int) -> None:
        """Tell where a frame that moves is."""
        if self._moving:
            self._moving.publish(TFMessage(transforms=[as_message(transform, stamp)]))
