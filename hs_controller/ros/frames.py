"""Moving inputs into the odometry's frame: through tf2 where it is installed, or not at all."""

from __future__ import annotations

from typing import Any

from rclpy.node import Node
from rclpy.time import Time

from hs_controller.geometry.poses import Pose
from hs_controller.ros.decoding import heading
from hs_controller.world.scans import Mount

try:
    import tf2_ros
except ImportError:
    tf2_ros = None


def as_mount(transform: Any) -> Mount:
    """Return a ``geometry_msgs/Transform`` as seen from above."""
    q, offset = transform.rotation, transform.translation
    return Mount(offset.x, offset.y, heading(q), q.x * q.x + q.y * q.y > q.z * q.z + q.w * q.w)


class Frames:
    """`fixed` and `body` are the two frames that the odometry names. An empty name matches any."""

    def __init__(self, node: Node) -> None:
        self.fixed = self.body = ""
        self._buffer = self._listener = None
        if tf2_ros:
            self._buffer = tf2_ros.Buffer()
            self._listener = tf2_ros.TransformListener(self._buffer, node)

    def pose_of(self, frame: str) -> Pose:
        """Return a frame's latest pose in the fixed one. Raises ValueError, naming both."""
        return (
            Pose()
            if _is_same(frame, self.fixed)
            else self._look_up(self.fixed, frame).sensor(Pose())
        )

    def mount_of(self, frame: str) -> Mount | None:
        """Return where a sensor sits on the body, or None if there is no tf2 to say."""
        if _is_same(frame, self.body):
            return Mount()
        return self._look_up(self.body, frame) if self._buffer else None

    def _look_up(self, parent: str, child: str) -> Mount:
        cause = "tf2_ros is not installed"
        if self._buffer:
            try:
                found = self._buffer.lookup_transform(parent.lstrip("/"), child.lstrip("/"), Time())
                return as_mount(found.transform)
            except tf2_ros.TransformException:
                cause = "no transform joins them"
        raise ValueError(f"its frame is {child}, the odometry's is {parent}, and {cause}")


def _is_same(a: str, b: str) -> bool:
    return not a or not b or a.lstrip("/") == b.lstrip("/")
