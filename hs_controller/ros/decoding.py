"""From messages to plain values. One that makes no sense raises ValueError.

Nothing here imports ROS, so it reads the messages of a bag as well.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from hs_controller.geometry.grid import Grid
from hs_controller.geometry.poses import Pose, State, Twist, yaw
from hs_controller.world.frames import Transform
from hs_controller.world.route import ReferencePath
from hs_controller.world.sensors.depth import Cloud, stride
from hs_controller.world.sensors.lidar import Scan
from hs_controller.world.sensors.ranger import Range
from hs_controller.world.signals import Sample
from hs_controller.world.tracks import Sighting, Sightings
from hs_controller.world.values import Observation

_DELETE, _DELETE_ALL = 2, 3  # a marker's actions
_ROUND, _LABELS, _LISTS = (2, 3, 7), (4, 5, 9), (6, 7, 8)  # and its types
_FIELD_TYPES = dict(enumerate(("i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8"), 1))


def nanoseconds(stamp: Any) -> int:
    """Return a stamp, or a duration, as one number."""
    return stamp.sec * 1_000_000_000 + stamp.nanosec


def header(message: Any) -> tuple[int, str]:
    """Return a message's stamp and its frame: zero and "" if it has none."""
    if markers := getattr(message, "markers", None):
        shown = [marker for marker in markers if _is_obstacle(marker)]
        return nanoseconds(markers[-1].header.stamp), shown[0].header.frame_id if shown else ""
    own = getattr(message, "header", None)
    return (nanoseconds(own.stamp), own.frame_id) if own else (0, "")


def pose(message: Any) -> Pose:
    """Read a ``geometry_msgs/Pose``."""
    q = message.orientation
    return Pose(complex(message.position.x, message.position.y), yaw(q.x, q.y, q.z, q.w))


def state(message: Any) -> State:
    """Read the robot's own odometry."""
    q = message.pose.pose.orientation
    if abs(q.w) + abs(q.z) + abs(q.x) + abs(q.y) < 1e-9:
        raise ValueError("the quaternion on odom is zero")
    return odometry(message)


def odometry(message: Any) -> State:
    """Read anyone's."""
    place, own = message.pose.pose, message.twist.twist
    q, position, linear = place.orientation, place.position, own.linear
    return State(position.x, position.y, yaw(q.x, q.y, q.z, q.w), linear.x, own.angular.z, linear.y)


def twist(message: Any) -> Twist:
    """Read a ``Twist`` or a ``TwistStamped``."""
    own = getattr(message, "twist", message)
    return Twist(own.linear.x, own.angular.z, own.linear.y)


def transform(message: Any, is_static: bool) -> Transform:
    """Read a ``TransformStamped``."""
    p, q = message.transform.translation, message.transform.rotation
    names = message.header.frame_id, message.child_frame_id
    return Transform(*names, (p.x, p.y, p.z), (q.x, q.y, q.z, q.w), is_static)


def scan(message: Any) -> Scan:
    """Read a sweep."""
    angles, limits = (
        (message.angle_min, message.angle_increment),
        (message.range_min, message.range_max),
    )
    return Scan(*angles, *limits, np.asarray(message.ranges), message.time_increment)


def cloud(message: Any) -> Cloud:
    """Read as many of a cloud's points as will be used, whatever the layout of its fields."""
    rows, columns, size = message.height, message.width, message.point_step
    step = stride(rows * columns, rows > 1)
    if not rows * columns:
        return Cloud(np.empty((0, 3)))
    fields, axes = {field.name: field for field in message.fields}, []
    row_size = max(message.row_step, columns * size)
    for name in "xyz":
        if name not in fields or fields[name].datatype not in _FIELD_TYPES:
            raise ValueError(f"it has no numeric field {name}")
        kind = (">" if message.is_bigendian else "<") + _FIELD_TYPES[fields[name].datatype]
        try:
            axis = np.ndarray(
                (rows, columns), kind, message.data, fields[name].offset, (row_size, size)
            )
        except (TypeError, ValueError):
            raise ValueError(f"its data is too short for {columns} × {rows} points") from None
        axes.append(axis[::step, ::step])
    return Cloud(np.stack(axes, axis=-1))


def grid(message: Any) -> Grid:
    """Read a map."""
    info, cells = message.info, np.asarray(message.data, dtype=np.int8)
    if len(cells) != info.width * info.height:
        raise ValueError(f"it has {len(cells)} cells for {info.width} × {info.height}")
    corner, heading = pose(info.origin)
    origin = corner.real, corner.imag, heading
    return Grid(cells.reshape(info.height, info.width), info.resolution, origin)


def updated(old: Grid, message: Any) -> Grid:
    """Return a map with an ``OccupancyGridUpdate`` written into it."""
    cells, patch = np.array(old.cells), np.asarray(message.data, dtype=np.int8)
    x, y, width, height = message.x, message.y, message.width, message.height
    part = cells[y : y + height, x : x + width]
    if min(x, y) < 0 or part.shape != (height, width) or len(patch) != part.size:
        raise ValueError(f"an update of {width} × {height} cells at {x}, {y} does not fit in it")
    part[:] = patch.reshape(height, width)
    return old._replace(cells=cells)


def path(message: Any) -> np.ndarray:
    """Read a path's points."""
    points = [complex(each.pose.position.x, each.pose.position.y) for each in message.poses]
    return np.array(points, dtype=complex)


def course(message: Any) -> ReferencePath:
    """Read a path with its headings, unless they are left at zero, as by Nav2's NavFn planner."""
    turns = [each.pose.orientation for each in message.poses]
    is_filled = any(turn.z for turn in turns[:-1])
    headings = np.array([yaw(q.x, q.y, q.z, q.w) for q in turns]) if is_filled else None
    return ReferencePath(path(message), None, headings)


def sightings(message: Any, pose_of: Callable[[str], Pose]) -> Sightings:
    """Read markers as the discs that cover them, in the frame of the first.

    Text and lines are taken for annotations. As in RViz, a ``DELETEALL`` that has a namespace
    clears that one alone.
    """
    seen: dict[tuple[str, int], list[Sighting]] = {}
    gone, cleared, is_complete, home = [], [], False, header(message)[1]
    for marker in message.markers:
        key, name = (marker.ns, marker.id), f"{marker.ns}/{marker.id}".lstrip("/")
        if marker.action == _DELETE_ALL and marker.ns:
            seen = {other: parts for other, parts in seen.items() if other[0] != marker.ns}
            cleared.append(marker.ns.lstrip("/"))
        elif marker.action == _DELETE_ALL:
            seen, is_complete = {}, True
        elif marker.action == _DELETE:
            seen.pop(key, None)
            gone.append(name)
        elif _is_obstacle(marker):
            place = pose(marker.pose)
            if marker.header.frame_id != home:
                place = (
                    pose_of(home).inverse().compose(pose_of(marker.header.frame_id).compose(place))
                )
            seen[key] = _discs(marker, name, place)
    everyone = [each for parts in seen.values() for each in parts]
    return Sightings(everyone, gone, is_complete, tuple(cleared))


def _is_obstacle(marker: Any) -> bool:
    return marker.action not in (_DELETE, _DELETE_ALL) and marker.type not in _LABELS


def _discs(marker: Any, name: str, place: Pose) -> list[Sighting]:
    width, length = abs(marker.scale.x), abs(marker.scale.y)
    radius = (max(width, length) if marker.type in _ROUND else math.hypot(width, length)) / 2
    points = {name: 0j}
    if marker.type in _LISTS:
        points = {f"{name}#{i}": complex(p.x, p.y) for i, p in enumerate(marker.points)}
    lifetime = nanoseconds(marker.lifetime) / 1e9
    return [
        Sighting(label, place.place(at), radius, None, lifetime) for label, at in points.items()
    ]


def goal(message: Any) -> tuple[float, ...]:
    """Read a ``PoseStamped`` as x, y and a heading. A quaternion of zero gives no heading."""
    (point, heading), q = pose(message.pose), message.pose.orientation
    return (point.real, point.imag, *[heading] * any((q.x, q.y, q.z, q.w)))


def _goal(message: Any) -> Sample:
    return Sample(goal(message))


def _polygon(message: Any) -> np.ndarray:
    """Read a ``Polygon`` or a ``PolygonStamped``."""
    points = getattr(message, "polygon", message).points
    return np.array([complex(point.x, point.y) for point in points], complex)


READERS: dict[str, Callable[[Any], Observation]] = {
    "Float64": lambda message: Sample((message.data,)),
    "PointStamped": lambda message: Sample((message.point.x, message.point.y)),
    "PoseStamped": _goal,
    "Odometry": odometry,
    "Path": course,
    "Polygon": _polygon,
    "OccupancyGrid": grid,
    "LaserScan": scan,
    "PointCloud2": cloud,
    "Range": lambda m: Range(m.field_of_view, m.min_range, m.max_range, m.range),
}
"""By the message's name, for those that need no frames to be read."""
