"""From the simulator's plain values to messages, for ROS or for a bag."""

from __future__ import annotations

import zlib
from cmath import rect
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from hs_controller.geometry.grid import Grid
from hs_controller.geometry.poses import Pose, State
from hs_controller.ros.drawing.marks import CYLINDER
from hs_controller.ros.encoding import ROS, Kit, as_path, command_parts, set_pose, set_stamp
from hs_controller.world.frames import Mount, Transform
from hs_controller.world.route import ReferencePath
from hs_controller.world.sensors.depth import Cloud
from hs_controller.world.sensors.lidar import Scan
from hs_controller.world.sensors.ranger import Range
from hs_controller.world.signals import Sample
from hs_controller.world.tracks import Sightings
from hs_controller.world.values import Observation

_DELETE_ALL, _FLOAT32 = 3, 7  # a marker's action, and a point field's type


def as_message(kind: str, value: Observation, stamp: int, frame: str, kit: Kit = ROS) -> Any:
    """Return a value as a message of some type."""
    is_path = isinstance(value, ReferencePath)
    message = (
        as_path(value.points, frame, kit, 10**9, value.headings)
        if isinstance(value, ReferencePath)
        else kit.new(kind)
    )
    if is_path or hasattr(message, "header"):
        _stamp(message, stamp, frame)
    if isinstance(value, State):
        _fill_odometry(message, value)
    elif isinstance(value, Sample):
        _fill_signal(message, kind, value)
    elif isinstance(value, Scan):
        _fill_scan(message, value, kit)
    elif isinstance(value, Cloud):
        _fill_cloud(message, value, kit)
    elif isinstance(value, Range):
        message.field_of_view, message.min_range, message.max_range, message.range = map(
            float, value
        )
    elif isinstance(value, Grid):
        message.info.height, message.info.width = value.cells.shape
        message.info.resolution = float(value.resolution)
        set_pose(message.info.origin, value.frame)
        message.data = kit.array(value.cells.astype(np.int8).ravel())
    elif isinstance(value, Sightings):
        _fill_markers(message, value, stamp, frame, kit)
    return message


def as_command(kind: str, command: Sequence[float], stamp: int, frame: str, kit: Kit = ROS) -> Any:
    """Return a twist or a wrench as a message of some type."""
    message = kit.new(kind)
    linear, angular = command_parts(message)
    linear.x, angular.z, linear.y = map(float, command)
    if hasattr(message, "header"):
        _stamp(message, stamp, frame)
    return message


def as_tf(transforms: Iterable[Transform], stamp: int, kit: Kit = ROS) -> Any:
    """Return a ``TFMessage``."""
    message = kit.new("TFMessage")
    for transform in transforms:
        own = kit.new("TransformStamped")
        _stamp(own, stamp, transform.parent)
        own.child_frame_id, p, q = (
            transform.child,
            own.transform.translation,
            own.transform.rotation,
        )
        p.x, p.y, p.z, q.x, q.y, q.z, q.w = map(
            float, (*transform.translation, *transform.rotation)
        )
        message.transforms.append(own)
    return message


def body_transform(state: State, frame: str, body: str) -> Transform:
    """Return where the body is."""
    return Transform(
        frame, body, (state.x, state.y, 0.0), Mount(heading=state.heading).quaternion()
    )


def _stamp(message: Any, stamp: int, frame: str) -> None:
    message.header.frame_id = frame
    set_stamp(message.header.stamp, stamp)


def _fill_odometry(message: Any, state: State) -> None:
    set_pose(message.pose.pose, state.pose)
    twist = message.twist.twist
    twist.linear.x, twist.angular.z, twist.linear.y = map(float, state[3:])


def _fill_signal(message: Any, kind: str, sample: Sample) -> None:
    x, y, heading = (*map(float, sample.values), 0.0, 0.0)[:3]
    if kind == "Float64":
        message.data = x
    elif kind == "PointStamped":
        message.point.x, message.point.y = x, y
    elif kind == "PoseStamped":
        set_pose(message.pose, Pose(complex(x, y), heading))
        if len(sample.values) < 3:
            message.pose.orientation.w = 0.0  # which stands for any heading
    else:
        east, north, turn_rate = (*(sample.rates or ()), 0.0, 0.0, 0.0)[:3]
        velocity = complex(east, north) * rect(1.0, -heading)
        _fill_odometry(message, State(x, y, heading, velocity.real, turn_rate, velocity.imag))


def _fill_scan(message: Any, scan: Scan, kit: Kit) -> None:
    message.angle_min, message.angle_increment = float(scan.angle_min), float(scan.angle_increment)
    message.angle_max = message.angle_min + message.angle_increment * (len(scan.ranges) - 1)
    message.range_min, message.range_max = float(scan.range_min), float(scan.range_max)
    message.ranges = kit.array(np.asarray(scan.ranges, np.float32))
    message.time_increment = float(scan.time_increment)


def _fill_cloud(message: Any, cloud: Cloud, kit: Kit) -> None:
    points = np.ascontiguousarray(cloud.points, "<f4")
    message.height, message.width = points.shape[:2] if points.ndim == 3 else (1, len(points))
    for i, name in enumerate("xyz"):
        field = kit.new("PointField")
        field.name, field.offset, field.datatype, field.count = name, 4 * i, _FLOAT32, 1
        message.fields.append(field)
    message.point_step, message.row_step = 12, 12 * message.width
    message.data = kit.array(points.view(np.uint8).ravel())


def _fill_markers(message: Any, report: Sightings, stamp: int, frame: str, kit: Kit) -> None:
    message.markers = [kit.new("Marker") for _ in range(len(report.seen) + 1)]
    message.markers[0].action = _DELETE_ALL
    for marker in message.markers:
        _stamp(marker, stamp, frame)
    for marker, (name, position, radius, *_) in zip(message.markers[1:], report.seen, strict=True):
        is_number = name.isdecimal() and len(name) < 10
        marker.ns, marker.id = "track", int(name) if is_number else zlib.crc32(name.encode()) >> 1
        set_pose(marker.pose, Pose(position))
        marker.type, marker.scale.x, marker.scale.y = CYLINDER, 2.0 * radius, 2.0 * radius
        marker.scale.z, marker.color.r, marker.color.a = 0.5, 0.6, 1.0
