"""From messages to plain values. One that makes no sense raises ValueError."""

from __future__ import annotations

import math
from cmath import rect
from collections.abc import Callable
from typing import Any

import numpy as np
from geometry_msgs.msg import PointStamped, PoseStamped
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Float64
from visualization_msgs.msg import Marker, MarkerArray

from hs_controller.geometry.poses import Pose, State
from hs_controller.world.maps import Grid
from hs_controller.world.scans import Scan
from hs_controller.world.signals import Sample
from hs_controller.world.tracks import Sighting, Sightings

TYPES = {
    kind.__name__: kind
    for kind in (
        Odometry,
        PoseStamped,
        PointStamped,
        Float64,
        LaserScan,
        OccupancyGrid,
        MarkerArray,
        Path,
    )
}

_LABELS = (Marker.TEXT_VIEW_FACING, Marker.LINE_STRIP, Marker.LINE_LIST)
_LISTS = (Marker.SPHERE_LIST, Marker.CUBE_LIST, Marker.POINTS)


def nanoseconds(stamp: Any) -> int:
    """Return a stamp, or a duration, as one number."""
    return stamp.sec * 1_000_000_000 + stamp.nanosec


def heading(q: Any) -> float:
    """Return the yaw of a quaternion of any length; that of the zero quaternion is zero."""
    x, y, z, w = q.x, q.y, q.z, q.w
    return math.atan2(2.0 * (w * z + x * y), w * w + x * x - y * y - z * z)


def pose(message: Any) -> Pose:
    """Read a ``geometry_msgs/Pose``."""
    return Pose(complex(message.position.x, message.position.y), heading(message.orientation))


def state(message: Odometry) -> State:
    """Read the robot's own odometry."""
    place, twist = message.pose.pose, message.twist.twist
    q, position, linear = place.orientation, place.position, twist.linear
    if abs(q.w) + abs(q.z) + abs(q.x) + abs(q.y) < 1e-9:
        raise ValueError("the quaternion on odom is zero")
    return State(position.x, position.y, heading(q), linear.x, twist.angular.z, linear.y)


def sample(message: Any, frame: Pose) -> Sample:
    """Read a signal, whose frame has this pose."""
    if isinstance(message, Float64):
        return Sample((message.data,))
    if isinstance(message, PointStamped):
        point = frame.place(complex(message.point.x, message.point.y))
        return Sample((point.real, point.imag, 0.0))
    if isinstance(message, PoseStamped):
        point, angle = frame.compose(pose(message.pose))
        return Sample((point.real, point.imag, angle))
    (point, angle), twist = frame.compose(pose(message.pose.pose)), message.twist.twist
    velocity = complex(twist.linear.x, twist.linear.y) * rect(1.0, angle)
    return Sample((point.real, point.imag, angle), (velocity.real, velocity.imag, twist.angular.z))


def other_robot(message: Odometry, frame: Pose) -> Sightings:
    """Read odometry as an obstacle. If its twist is zero, its velocity is estimated."""
    values, rates = sample(message, frame)
    velocity = complex(*(rates or ())[:2])
    return Sightings([Sighting("", complex(*values[:2]), 0.0, velocity or None)])


def scan(message: LaserScan) -> Scan:
    """Read a sweep, as yet unplaced."""
    angles = message.angle_min, message.angle_increment
    return Scan(*angles, message.range_min, message.range_max, np.asarray(message.ranges))


def grid(message: OccupancyGrid) -> Grid:
    """Read a map, in its own frame."""
    info, cells = message.info, np.asarray(message.data, dtype=np.int8)
    if len(cells) != info.width * info.height:
        raise ValueError(f"it has {len(cells)} cells for {info.width} × {info.height}")
    origin = pose(info.origin)
    if not math.isfinite(abs(origin.position) + origin.heading):
        raise ValueError("its origin is not finite")
    return Grid(cells.reshape(info.height, info.width), info.resolution, origin)


def path(message: Path, frame: Pose) -> np.ndarray:
    """Read a path's points."""
    points = [complex(each.pose.position.x, each.pose.position.y) for each in message.poses]
    return frame.place(np.array(points, dtype=complex))


def sightings(message: MarkerArray, frame_of: Callable[[str], Pose]) -> Sightings:
    """Read markers as the discs that cover them. Text and lines are taken for annotations."""
    seen: dict[str, list[Sighting]] = {}
    gone, is_complete = [], False
    for marker in message.markers:
        name = f"{marker.ns}/{marker.id}".lstrip("/")
        if marker.action == Marker.DELETEALL:
            seen, is_complete = {}, True
        elif marker.action == Marker.DELETE:
            seen.pop(name, None)
            gone.append(name)
        elif marker.type not in _LABELS:
            place = frame_of(marker.header.frame_id).compose(pose(marker.pose))
            is_round = marker.type in (Marker.SPHERE, Marker.CYLINDER, Marker.SPHERE_LIST)
            width, length = abs(marker.scale.x), abs(marker.scale.y)
            radius = (max(width, length) if is_round else math.hypot(width, length)) / 2
            points = {f"{name}#{i}": complex(p.x, p.y) for i, p in enumerate(marker.points)}
            lifetime = nanoseconds(marker.lifetime) / 1e9
            seen[name] = [
                Sighting(label, place.place(point), radius, None, lifetime)
                for label, point in (points if marker.type in _LISTS else {name: 0j}).items()
            ]
    return Sightings([each for parts in seen.values() for each in parts], gone, is_complete)
