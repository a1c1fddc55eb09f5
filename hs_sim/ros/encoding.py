"""From the simulator's plain values to messages."""

from __future__ import annotations

import array
import zlib
from cmath import rect
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import PointField
from std_msgs.msg import Header
from visualization_msgs.msg import Marker

from hs_controller.geometry.poses import Pose, State
from hs_controller.ros.encoding import set_pose
from hs_controller.world.maps import Grid
from hs_controller.world.route import Course
from hs_controller.world.sensors.depth import Cloud
from hs_controller.world.sensors.lidar import Scan
from hs_controller.world.sensors.ranger import Range
from hs_controller.world.signals import Sample
from hs_controller.world.tracks import Sightings
from hs_controller.world.values import Observation


def fill_odometry(message: Odometry, state: State) -> None:
    """Write a state."""
    set_pose(message.pose.pose, state.pose)
    twist = message.twist.twist
    twist.linear.x, twist.angular.z, twist.linear.y = map(float, state[3:])


def fill(message: Any, value: Observation, header: Header) -> None:
    """Write a broadcast's value into a message of its type."""
    if hasattr(message, "header"):
        message.header = header
    if isinstance(value, Sample):
        _fill_signal(message, value)
    elif isinstance(value, Scan):
        _fill_scan(message, value)
    elif isinstance(value, Grid):
        message.info.height, message.info.width = value.cells.shape
        message.info.resolution = float(value.resolution)
        set_pose(message.info.origin, value.frame)
        message.data = array.array("b", value.cells.astype(np.int8).tobytes())
    elif isinstance(value, Sightings):
        _fill_markers(message, value, header)
    elif isinstance(value, Cloud):
        _fill_cloud(message, value)
    elif isinstance(value, Range):
        message.field_of_view, message.min_range, message.max_range, message.range = map(
            float, value
        )
    elif isinstance(value, Course):
        message.poses = [PoseStamped(header=header) for _ in value.points]
        for stamped, point in zip(message.poses, value.points.tolist(), strict=True):
            set_pose(stamped.pose, Pose(point))


def _fill_signal(message: Any, sample: Sample) -> None:
    x, y, heading = (*map(float, sample.values), 0.0, 0.0)[:3]
    if hasattr(message, "data"):
        message.data = x
    elif hasattr(message, "point"):
        message.point.x, message.point.y = x, y
    elif isinstance(message, PoseStamped):
        set_pose(message.pose, Pose(complex(x, y), heading))
    else:
        east, north, turn_rate = (*(sample.rates or ()), 0.0, 0.0, 0.0)[:3]
        velocity = complex(east, north) * rect(1.0, -heading)
        fill_odometry(message, State(x, y, heading, velocity.real, turn_rate, velocity.imag))


def _fill_scan(message: Any, scan: Scan) -> None:
    message.angle_min, message.angle_increment = float(scan.angle_min), float(scan.angle_increment)
    message.angle_max = message.angle_min + message.angle_increment * (len(scan.ranges) - 1)
    message.range_min, message.range_max = float(scan.range_min), float(scan.range_max)
    message.ranges = array.array("f", np.asarray(scan.ranges, np.float32).tobytes())
    message.time_increment = float(scan.time_increment)


def _fill_cloud(message: Any, cloud: Cloud) -> None:
    points = np.asarray(cloud.points, "<f4")
    message.height, message.width = points.shape[:2] if points.ndim == 3 else (1, len(points))
    message.fields = [
        PointField(name=name, offset=4 * i, datatype=PointField.FLOAT32, count=1)
        for i, name in enumerate("xyz")
    ]
    message.point_step, message.row_step = 12, 12 * message.width
    message.data = array.array("B", points.tobytes())


def _fill_markers(message: Any, report: Sightings, header: Header) -> None:
    message.markers = [Marker(header=header, action=Marker.DELETEALL)]
    for name, position, radius, *_ in report.seen:
        number = (
            int(name) if name.isdecimal() and len(name) < 10 else zlib.crc32(name.encode()) >> 1
        )
        marker = Marker(header=header, ns="track", id=number, type=Marker.CYLINDER)
        set_pose(marker.pose, Pose(position))
        marker.scale.x = marker.scale.y = 2.0 * radius
        marker.scale.z, marker.color.r, marker.color.a = 0.5, 0.6, 1.0
        message.markers.append(marker)
