"""The tree of frames, by the latest transform of each. It needs no ROS, so a bag can fill it."""

from __future__ import annotations

import math
from collections import deque
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from hs_controller.geometry.poses import ORIGIN, Pose, wrap
from hs_controller.world.history import History

STALE = 1.5
"""Seconds without a new transform, after which a frame that moves is no longer known."""

_KEPT = 32  # transforms of the body, among which one is as old as the odometry
_AGREED = 1e-3  # metres and radians, within which tf's pose of the body is the odometry's


class FrameError(ValueError):
    """tf does not say where a frame is."""


class Transform(NamedTuple):
    """Where the frame `child` is in `parent`, as in ``geometry_msgs/TransformStamped``."""

    parent: str
    child: str
    translation: tuple[float, float, float]
    rotation: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 1.0)
    """A quaternion: x, y, z, w."""
    is_static: bool = False

    def matrix(self) -> np.ndarray:
        """Return it as a 4 × 4 matrix."""
        x, y, z, w = np.array(self.rotation) / math.hypot(*self.rotation)
        cross, matrix = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]]), np.eye(4)
        matrix[:3, :3] += 2 * w * cross + 2 * cross @ cross
        matrix[:3, 3] = self.translation
        return matrix


class Mount(NamedTuple):
    """Where a sensor sits on the body, in metres and radians. A positive pitch looks down."""

    x: float = 0.0
    y: float = 0.0
    heading: float = 0.0
    flipped: bool = False
    z: float = 0.0
    pitch: float = 0.0
    roll: float = 0.0

    @staticmethod
    def of(matrix: np.ndarray) -> Mount:
        """Return the mount of a 4 × 4 transform."""
        (xx, xy, _, x), (yx, yy, _, y), (zx, zy, zz, z) = matrix[:3].tolist()
        pitch = math.atan2(-zx, math.hypot(xx, yx))
        if math.hypot(xx, yx) < 1e-9:  # straight up or down, where heading and roll are one
            return Mount(x, y, math.atan2(-xy, yy), z=z, pitch=pitch)
        roll = math.atan2(-zy, -zz) if zz < 0.0 else math.atan2(zy, zz)
        return Mount(x, y, math.atan2(yx, xx), zz < 0.0, z, pitch, roll)

    def quaternion(self) -> tuple[float, float, float, float]:
        """Return its rotation as x, y, z, w."""
        halves = (self.roll + math.pi * self.flipped) / 2, self.pitch / 2, self.heading / 2
        (cr, cp, cy), (sr, sp, sy) = map(math.cos, halves), map(math.sin, halves)
        x, y = sr * cp * cy - cr * sp * sy, cr * sp * cy + sr * cp * sy
        return x, y, cr * cp * sy - sr * sp * cy, cr * cp * cy + sr * sp * sy

    def rotation(self) -> np.ndarray:
        """Return the 3 × 3 matrix from the sensor's axes to the body's."""
        return Transform("", "", (0.0, 0.0, 0.0), self.quaternion()).matrix()[:3, :3]

    def sensor(self, body: Pose) -> Pose:
        """Return the sensor's pose, seen from above, when the body has this one."""
        return body.compose(Pose(complex(self.x, self.y), self.heading))


class Frames:
    """`fixed` and `body` are the two frames that the odometry names. An empty name matches any.

    `absence` says why no transform can ever come, if none can. Unless it `is_strict`, a frame that
    no transform mentions is taken for the fixed one.
    """

    def __init__(self, is_strict: bool = False, absence: str = "") -> None:
        self.fixed, self.body = ("", "") if is_strict else ("odom", "base_link")
        self._is_strict = is_strict
        self._absence = absence
        self._links: dict[str, tuple[Transform, float]] = {}  # by child, with when it was heard
        self._found: dict[tuple[str, str], tuple[list[Transform], np.ndarray]] = {}
        self._since = math.inf
        self.moving_lookups = 0
        """How often a lookup has needed more than the static transforms."""
        self._bad: set[str] = set()  # the children whose last transform made no sense
        self.history = History()
        """The body's poses, by the odometry."""
        self._body_links: deque[tuple[float, Transform]] = deque(maxlen=_KEPT)  # after their stamps
        self._offset = ORIGIN  # of tf's own odometry frame, in the fixed one

    @property
    def remark(self) -> str:
        """Which transforms are left out, if any are."""
        names = ", ".join(sorted(self._bad)[:3])
        return names and f"the transform to {names} is left out: it is not finite, or no rotation"

    def name(self, fixed: str, body: str) -> None:
        """Take the odometry's names. For an empty one, tf's frame of the usual name is taken."""
        self.fixed = fixed.lstrip("/") or self._usual("odom")
        self.body = body.lstrip("/") or self._usual("base_footprint") or self._usual("base_link")

    def receive(self, t: float, transform: Transform, stamp: float | None = None) -> None:
        """Take in a transform that is heard at time t. One that makes no sense is left out.

        `stamp` is the time that it holds for, if that is known.
        """
        parent, child, translation, rotation, is_static = transform
        self._bad.discard(child)
        if not (math.isfinite(sum(translation) + sum(rotation)) and math.hypot(*rotation) > 1e-9):
            self._bad.add(child)
        elif is_static or not math.isnan(t):
            transform = transform._replace(parent=parent.lstrip("/"), child=child.lstrip("/"))
            self._links[transform.child] = transform, t
            if stamp is not None and transform is self._body_link():
                self._body_links.append((stamp, transform))

    def forget(self) -> None:
        """Drop what cannot outlive a jump of the clock."""
        self._links = {child: link for child, link in self._links.items() if link[0].is_static}
        self._body_links.clear()
        self._offset = ORIGIN

    def is_new(self, t: float) -> bool:
        """Whether tf has been listened to for too short a time to say that it lacks a frame."""
        self._since = min(self._since, t)
        return self._is_strict and not self._absence and t < self._since + STALE

    def knows(self, frame: str) -> bool:
        """Whether any transform mentions a frame."""
        return frame in self._links or any(own.parent == frame for own, _ in self._links.values())

    def is_on_body(self, frame: str) -> bool:
        """Whether a frame travels with the robot."""
        return bool(frame and self.body) and self.body in self._ancestry(frame.lstrip("/"))

    def pose_of(self, frame: str, t: float) -> Pose:
        """Return a frame's pose in the fixed one. Raises ValueError, naming both.

        tf may have the body elsewhere than the odometry does, as when a filter publishes one and
        the wheels the other. A frame is then placed as it lies from tf's pose of the body.
        """
        frame = frame.lstrip("/")
        if not frame or self.fixed == frame or not (self._is_strict or self.knows(frame)):
            return ORIGIN
        if not self.fixed:
            self._require_unrelated(frame, "frame_id")
            return ORIGIN
        self.moving_lookups += 1
        link = self._body_link()
        if (
            link
            and self._body_links
            and self._ancestry(frame)[-1] == self._ancestry(link.child)[-1]
        ):
            offset = self._find_offset(link, t)
            if offset is not ORIGIN or link.parent != self.fixed:
                return offset.compose(_planar(self._between(link.parent, frame, t)))
        return _planar(self._between(self.fixed, frame, t))

    def _body_link(self) -> Transform | None:
        """Return the transform that moves the body: tf's own odometry."""
        links = (self._links[each][0] for each in self._ancestry(self.body) if each in self._links)
        return next((link for link in links if not link.is_static), None)

    def _find_offset(self, link: Transform, t: float) -> Pose:
        """Compare the two poses of the body at one instant, as late a one as both have reached."""
        if self._offset is not ORIGIN or link.parent != self.fixed:
            self._between(link.parent, link.child, t)  # which must not be stale
        reached = (each for each in reversed(self._body_links) if self.history.spans(each[0]))
        stamp, then = next(reached, self._body_links[-1])
        with suppress(ValueError):  # after a gap in either, the last offset holds
            by_odometry = self.history.pose_at(stamp)
            by_tf = _planar(then.matrix() @ self._between(link.child, self.body, t))
            apart = abs(by_tf.position - by_odometry.position)
            agree = apart + abs(wrap(by_tf.heading - by_odometry.heading)) < _AGREED
            self._offset = ORIGIN if agree else by_odometry.compose(by_tf.inverse())
        return self._offset

    def mount_of(self, frame: str, t: float) -> Mount | None:
        """Return where a sensor sits, or None if nothing could say. Raises ValueError.

        Its height counts from ``base_footprint``, which is on the floor, wherever tf has that.
        """
        frame = frame.lstrip("/")
        if not frame or self.body == frame:
            return Mount(z=self._body_height(t))
        if self._absence or not (self._is_strict or self.knows(frame)):
            return None
        if not self.body:
            self._require_unrelated(frame, "child_frame_id")
            return None
        mount = Mount.of(self._between(self.body, frame, t))
        return mount._replace(z=mount.z + self._body_height(t))

    def fixed_mount_of(self, frame: str, t: float) -> Mount | None:
        """Return where a sensor sits, if static transforms alone say so."""
        frame = frame.lstrip("/")
        return self.mount_of(frame, t) if self._is_fixed_on_body(frame) else None

    def _is_fixed_on_body(self, frame: str) -> bool:
        if frame == self.body or not self.knows(frame):
            return False
        line = set(self._ancestry(frame)) ^ set(self._ancestry(self.body))
        return all(each in self._links and self._links[each][0].is_static for each in line)

    def _body_height(self, t: float) -> float:
        floor = f"{self.body.removesuffix('base_link')}base_footprint"
        if not self._is_fixed_on_body(floor):
            return 0.0
        return float(self._between(floor, self.body, t)[2, 3])

    def _usual(self, name: str) -> str:
        """Return the one frame of tf's that has a name, with or without a prefix, or else ""."""
        frames = {*self._links, *(own.parent for own, _ in self._links.values())}
        found = [name] if name in frames else [f for f in frames if f.endswith(f"/{name}")]
        return found[0] if len(found) == 1 else ""

    def _require_unrelated(self, frame: str, field: str) -> None:
        """Raise ValueError if tf has a frame, but the odometry lacks a name to place it by."""
        self.moving_lookups += 1
        if self.knows(frame):
            raise FrameError(f"tf has its frame {frame}, but the odometry's {field} is empty")

    def _ancestry(self, frame: str) -> list[str]:
        line = [frame]
        while line[-1] in self._links and (parent := self._links[line[-1]][0].parent) not in line:
            line.append(parent)
        return line

    def _between(self, parent: str, child: str, t: float) -> np.ndarray:
        up, down = self._ancestry(child), self._ancestry(parent)
        shared = next((frame for frame in up if frame in down), None)
        if shared is None:
            self.moving_lookups += 1
            cause = self._absence or "no transform joins them"
            raise FrameError(f"its frame is {child}, the odometry's is {parent}, and {cause}")
        up, down = up[: up.index(shared)], down[: down.index(shared)]
        for transform, heard in (self._links[frame] for frame in up + down):
            if not transform.is_static:
                self.moving_lookups += 1
                if not abs(t - heard) <= STALE:
                    names = f"{transform.parent} to {transform.child}"
                    raise FrameError(f"no new transform from {names} for over {STALE:g} s")
        chain = [self._links[frame][0] for frame in up + down]
        if self._found.get((parent, child), [None])[0] != chain:
            ends = [np.eye(4), np.eye(4)]
            for i, transform in enumerate(chain):
                ends[i >= len(up)] = transform.matrix() @ ends[i >= len(up)]
            self._found[parent, child] = chain, np.linalg.solve(ends[1], ends[0])
        return self._found[parent, child][1]


def _planar(matrix: np.ndarray) -> Pose:
    """Return a transform as it is seen from above."""
    (xx, _, _, x), (yx, _, _, y) = matrix[:2].tolist()
    return Pose(complex(x, y), math.atan2(yx, xx))
