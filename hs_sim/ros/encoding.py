"""From the simulator's plain values to messages."""

from __future__ import annotations

import array
import zlib
from cmath import rect
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from std_msgs.msg import Header
from visualization_msgs.msg import Marker

from hs_controller.geometry.poses import Pose, State
from hs_controller.ros.encoding import set_pose
from hs_controller.world.maps import Grid
from hs_controller.world.scans import Scan
from hs_controller.world.signals import Sample
from hs_controller.world.tracks import Sightings


def fill_odometry(message: Odometry, state: State) -> None:
    """Write a state."""
    set_pose(message.pose.pose, state.pose)
    twist = message.twist.twist
    twist.linear.x, twist.angular.z, twist.linear.y = map(float, state[3:])


def fill(message: Any, value: Any, header: Header) -> None:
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
        set_pose(message.info.origin, value.origin)
        message.data = array.array("b", value.cells.astype(np.int8).tobytes())
    elif isinstance(value, Sightings):
        _fill_markers(message, value, header)
    else:
        message.poses = [PoseStamped(header=header) for _ in value]
        for stamped, point in zip(message.poses, value.tolist(), strict=True):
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
    message.ranges = array.array("f", scan.ranges.astype(np.float32).tobytes())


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
