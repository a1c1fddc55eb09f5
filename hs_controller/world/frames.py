"""The tree of frames, by the latest transform of each. It needs no ROS, so a bag can fill it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hs_controller.geometry.poses import ORIGIN, Pose

STALE = 1.5
"""Seconds without a new transform, after which a frame that moves is no longer known."""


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
            return Mount(x, y, math.atan2(-xy, yy), False, z, pitch)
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
        self._is_strict, self._absence = is_strict, absence
        self._links: dict[str, tuple[Transform, float]] = {}  # by child, with when it was heard
        self._found: dict[tuple[str, str], tuple[list[Transform], np.ndarray]] = {}
        self._since = math.inf
        self.moving_lookups = 0
        """How often a lookup has needed more than the static transforms."""

    def name(self, fixed: str, body: str) -> None:
        """Take the odometry's names."""
        self.fixed, self.body = fixed.lstrip("/"), body.lstrip("/")

    def receive(self, t: float, transform: Transform) -> None:
        """Take in a transform. One that is not finite, or no rotation, is left out."""
        parent, child, translation, rotation, is_static = transform
        if (
            (is_static or not math.isnan(t))
            and math.isfinite(sum(translation) + sum(rotation))
            and math.hypot(*rotation) > 1e-9
        ):
            transform = transform._replace(parent=parent.lstrip("/"), child=child.lstrip("/"))
            self._links[transform.child] = transform, t

    def forget(self) -> None:
        """Drop what cannot outlive a jump of the clock."""
        self._links = {child: link for child, link in self._links.items() if link[0].is_static}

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
        """Return a frame's pose in the fixed one. Raises ValueError, naming both."""
        frame = frame.lstrip("/")
        if not frame or self.fixed in ("", frame) or not (self._is_strict or self.knows(frame)):
            return ORIGIN
        (xx, _, _, x), (yx, _, _, y) = self._between(self.fixed, frame, t)[:2].tolist()
        return Pose(complex(x, y), math.atan2(yx, xx))

    def mount_of(self, frame: str, t: float) -> Mount | None:
        """Return where a sensor sits, or None if nothing could say. Raises ValueError."""
        frame = frame.lstrip("/")
        if not frame or self.body in ("", frame):
            return Mount()
        if self._absence or not (self._is_strict or self.knows(frame)):
            return None
        return Mount.of(self._between(self.body, frame, t))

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
            raise ValueError(f"its frame is {child}, the odometry's is {parent}, and {cause}")
        up, down = up[: up.index(shared)], down[: down.index(shared)]
        for transform, heard in (self._links[frame] for frame in up + down):
            if not transform.is_static:
                self.moving_lookups += 1
                if not abs(t - heard) <= STALE:
                    names = f"{transform.parent} to {transform.child}"
                    raise ValueError(f"no new transform from {names} for over {STALE:g} s")
        chain = [self._links[frame][0] for frame in up + down]
        if self._found.get((parent, child), [None])[0] != chain:
            ends = [np.eye(4), np.eye(4)]
            for i, transform in enumerate(chain):
                ends[i >= len(up)] = transform.matrix() @ ends[i >= len(up)]
            self._found[parent, child] = chain, np.linalg.solve(ends[1], ends[0])
        return self._found[parent, child][1]
