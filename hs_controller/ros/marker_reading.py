"""Reading a serialised ``MarkerArray``, as far as obstacles need it.

rclpy builds some fifty Python objects for each marker, which for a crowd costs more than all the
control does. The layout is that of Humble and later, in little-endian CDR.
"""

from __future__ import annotations

import struct
from collections import namedtuple
from types import SimpleNamespace
from typing import Any

FIELDS = ["header", "ns", "id", "type", "action", "pose", "scale", "color", "lifetime"]
FIELDS += ["frame_locked", "points", "colors", "texture_resource", "texture", "uv_coordinates"]
FIELDS += ["text", "mesh_resource", "mesh_file", "mesh_use_embedded_materials"]
"""Of a ``Marker`` that can be read so."""

_Time = namedtuple("_Time", "sec nanosec")
_Header = namedtuple("_Header", "stamp frame_id")
_Point = namedtuple("_Point", "x y z")
_Quaternion = namedtuple("_Quaternion", "x y z w")
_Pose = namedtuple("_Pose", "position orientation")
_Marker = namedtuple("_Marker", "header ns id type action pose scale lifetime points")

_COUNT, _STAMP, _KINDS = struct.Struct("<I"), struct.Struct("<iI"), struct.Struct("<3i")
_SHAPE, _POINT = struct.Struct("<10d16xiIx"), struct.Struct("<3d")
_AFTER_POINTS = (16, 1, 0, 1, 1, 1, 8, 1, 1, 1, 1)  # bytes in an item of each list; 0 is a stamp


def read_markers(data: bytes) -> Any:
    """Return what stands in for the message. Raises ValueError if it has another layout."""
    if data[:2] != b"\0\1":
        raise ValueError("it is not little-endian CDR")
    body, markers, at = data[4:], [], 4
    try:
        for _ in range(_COUNT.unpack_from(body)[0]):
            marker, at = _marker(body, at)
            markers.append(marker)
    except struct.error as error:
        raise ValueError(str(error)) from None
    if not 0 <= len(body) - at < 8:
        raise ValueError("its length is wrong")
    return SimpleNamespace(markers=markers)


def _marker(data: bytes, at: int) -> tuple[_Marker, int]:
    stamp = _Time(*_STAMP.unpack_from(data, at := at + -at % 4))
    frame, at = _text(data, at + 8)
    namespace, at = _text(data, at)
    kinds = _KINDS.unpack_from(data, at := at + -at % 4)
    shape = _SHAPE.unpack_from(data, at := at + 12 + -(at + 12) % 8)
    count, at = _count(data, at + _SHAPE.size)
    at += -at % 8 if count else 0
    points = list(map(_Point._make, _POINT.iter_unpack(data[at : at + 24 * count])))
    at += 24 * count
    for size in _AFTER_POINTS:
        count, at = _count(data, at)
        at += count * size if size else 4
    pose = _Pose(_Point(*shape[:3]), _Quaternion(*shape[3:7]))
    parts = pose, _Point(*shape[7:10]), _Time(*shape[10:]), points
    return _Marker._make((_Header(stamp, frame), namespace, *kinds, *parts)), at + 1


def _count(data: bytes, at: int) -> tuple[int, int]:
    at += -at % 4
    return _COUNT.unpack_from(data, at)[0], at + 4


def _text(data: bytes, at: int) -> tuple[str, int]:
    size, at = _count(data, at)
    return data[at : at + size - 1].decode(errors="replace"), at + size
