"""Poses and motion in the plane, whose points are complex numbers."""

from __future__ import annotations

import math
from cmath import rect
from typing import NamedTuple, TypeVar

import numpy as np

DATE = 1e8
"""A time beyond this many seconds is a date, not the age of a run."""

Points = TypeVar("Points", complex, np.ndarray)


class Twist(NamedTuple):
    """Metres a second along the body, radians a second, and metres a second to its left."""

    speed: float = 0.0
    turn_rate: float = 0.0
    side_speed: float = 0.0

    @property
    def velocity(self) -> complex:
        """The centre's velocity in the body frame."""
        return complex(self.speed, self.side_speed)

    def scaled(self, share: float) -> Twist:
        """Return the twist that follows the same curve at a share of the pace."""
        return Twist(self.speed * share, self.turn_rate * share, self.side_speed * share)


class Wrench(NamedTuple):
    """Newtons along the body, newton-metres about the vertical, and newtons to its left."""

    force: float = 0.0
    torque: float = 0.0
    side_force: float = 0.0


class Pose(NamedTuple):
    """A frame in the plane: its origin in metres, and its heading in radians."""

    position: complex = 0j
    heading: float = 0.0

    def place(self, points: Points) -> Points:
        """Take a point, or an array of them, from this frame to its parent."""
        return points * rect(1.0, self.heading) + self.position

    def local(self, points: Points) -> Points:
        """Take a point, or an array of them, from the parent to this frame."""
        return (points - self.position) * rect(1.0, -self.heading)

    def compose(self, child: Pose) -> Pose:
        """Take a pose from this frame to its parent."""
        return Pose(self.place(child.position), self.heading + child.heading)

    def inverse(self) -> Pose:
        """Return the parent's pose in this frame."""
        return Pose(self.local(0j), -self.heading)

    def moved(self, twist: Twist, time: float) -> Pose:
        """Return the pose after a twist has been held for some seconds."""
        (position, heading), (speed, turn_rate, side_speed) = self, twist
        half = turn_rate * time / 2
        chord = time * math.sin(half) / half if half else time
        travel = complex(speed, side_speed) * rect(chord, heading + half)
        return Pose(position + travel, heading + 2 * half)


class State(NamedTuple):
    """What odometry says of a mobile robot: its centre, and its twist in the body frame."""

    x: float
    y: float
    heading: float
    speed: float = 0.0
    turn_rate: float = 0.0
    side_speed: float = 0.0

    @property
    def pose(self) -> Pose:
        """The body frame."""
        return Pose(complex(self.x, self.y), self.heading)

    @property
    def twist(self) -> Twist:
        """The body's motion."""
        return Twist(self.speed, self.turn_rate, self.side_speed)

    @property
    def velocity(self) -> complex:
        """The centre's velocity in the world frame."""
        return complex(self.speed, self.side_speed) * rect(1.0, self.heading)


class Track(NamedTuple):
    """Where something was, at increasing times."""

    times: np.ndarray
    positions: np.ndarray
    headings: np.ndarray


ORIGIN, STILL = Pose(), Twist()


def wrap(angle: float) -> float:
    """Return the same angle within [−π, π]."""
    return math.remainder(angle, math.tau)


def yaw(x: float, y: float, z: float, w: float) -> float:
    """Return the heading of a quaternion of any length; that of the zero quaternion is zero."""
    return math.atan2(2.0 * (w * z + x * y), w * w + x * x - y * y - z * z)
