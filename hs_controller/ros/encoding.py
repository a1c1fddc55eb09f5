"""From plain values to messages. Nothing here needs ROS until `ROS` is asked for one."""

from __future__ import annotations

import array
import math
from collections.abc import Iterable
from functools import cache
from importlib import import_module
from typing import Any, Protocol

import numpy as np

from hs_controller.geometry.poses import Pose
from hs_controller.ros.drawing.marks import TEXT, Mark

COMMANDS = {
    "wrench": ("cmd_wrench", "WrenchStamped"),
    "twist": ("cmd_vel", "Twist"),
    "twist_stamped": ("cmd_vel", "TwistStamped"),
}
"""The topic and the message of each ``robot.command``."""

JOINT_STATES, JOINT_COMMANDS = ("joint_states", "JointState"), ("commands", "Float64MultiArray")
"""The same of a general machine's states and commands."""

_NAMES = {
    "geometry_msgs": "Point PointStamped Polygon PolygonStamped PoseStamped TransformStamped"
    " Twist TwistStamped WrenchStamped",
    "nav_msgs": "OccupancyGrid Odometry Path",
    "sensor_msgs": "JointState LaserScan PointCloud2 PointField Range",
    "std_msgs": "Float64 Float64MultiArray Header String",
    "tf2_msgs": "TFMessage",
    "visualization_msgs": "Marker MarkerArray",
}
PACKAGES = {name: package for package, names in _NAMES.items() for name in names.split()}
"""Of each message that is sent or received, by its name."""

TEXT_HEIGHT = 0.25
"""Metres, by default."""

_DELETE = 2  # a marker's action


class Kit(Protocol):
    """Makes the messages of ROS, or those of a bag."""

    def new(self, name: str) -> Any:
        """Return a message with its default values."""

    def array(self, values: np.ndarray) -> Any:
        """Return numbers as a message holds them."""


@cache
def message_class(name: str) -> Any:
    """Return a ROS message's class."""
    return getattr(import_module(f"{PACKAGES[name]}.msg"), name)


class _Ros:
    def new(self, name: str) -> Any:
        return message_class(name)()

    def array(self, values: np.ndarray) -> Any:
        return array.array(values.dtype.char, values.tobytes())


ROS: Kit = _Ros()


def command_parts(message: Any) -> tuple[Any, Any]:
    """Return the linear and the angular vector inside any of the `COMMANDS`."""
    if hasattr(message, "wrench"):
        return message.wrench.force, message.wrench.torque
    twist = getattr(message, "twist", message)
    return twist.linear, twist.angular


def set_stamp(stamp: Any, nanoseconds: int) -> None:
    """Fill in a ``builtin_interfaces/Time``."""
    stamp.sec, stamp.nanosec = divmod(nanoseconds, 1_000_000_000)


def set_pose(message: Any, pose: Pose) -> None:
    """Fill in a ``geometry_msgs/Pose``."""
    message.position.x, message.position.y = float(pose.position.real), float(pose.position.imag)
    message.orientation.z = math.sin(pose.heading / 2)
    message.orientation.w = math.cos(pose.heading / 2)


def as_path(
    points: np.ndarray,
    frame: str,
    kit: Kit = ROS,
    most: int = 200,
    headings: np.ndarray | None = None,
) -> Any:
    """Return a path through points of the plane, with about `most` poses at most."""
    path, ids = kit.new("Path"), range(len(points))
    path.header.frame_id = frame
    for i in [*ids[: -1 : len(points) // most + 1], *ids[-1:]]:
        path.poses.append(kit.new("PoseStamped"))
        path.poses[-1].header.frame_id = frame
        heading = 0.0 if headings is None else headings.item(i)
        set_pose(path.poses[-1].pose, Pose(points.item(i), heading))
    return path


def as_markers(
    marks: Iterable[Mark], frame: str, kit: Kit = ROS, text_height: float = TEXT_HEIGHT
) -> Any:
    """Return a ``MarkerArray``. RViz complains of an empty list, so such a marker is deleted."""
    message = kit.new("MarkerArray")
    for mark in marks:
        marker = kit.new("Marker")
        marker.header.frame_id, marker.ns, marker.type = frame, mark.name, mark.kind
        if mark.kind == TEXT:  # RViz takes its x for the width of a space
            mark = mark._replace(size=(text_height / 3, 0.0, text_height))
        marker.action, marker.text = _DELETE if mark.is_empty else 0, mark.text
        marker.color.r, marker.color.g, marker.color.b, marker.color.a = *mark.color, 1.0
        marker.scale.x, marker.scale.y, marker.scale.z = map(float, mark.size)
        for place in () if mark.points is None else mark.points.tolist():
            point = kit.new("Point")
            point.x, point.y = place.real, place.imag
            marker.points.append(point)
        set_pose(marker.pose, mark.pose)
        marker.pose.position.z = mark.z
        message.markers.append(marker)
    return message
