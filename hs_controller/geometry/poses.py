"""Poses and motion in the plane."""

from __future__ import annotations

import cmath
import math
from typing import Any, NamedTuple

DATE = 1e8
"""A time beyond this many seconds is a date, not the age of a run."""


class Pose(NamedTuple):
    """A frame in the plane: its origin in metres, and its heading in radians."""

    position: complex = 0j
    heading: float = 0.0

    def place(self, points: Any) -> Any:
        """Take a point, or an array of them, from this frame to its parent."""
        return self.position + points * cmath.rect(1.0, self.heading)

    def local(self, points: Any) -> Any:
        """Take a point, or an array of them, from the parent to this frame."""
        return (points - self.position) * cmath.rect(1.0, -self.heading)

    def compose(self, child: Pose) -> Pose:
        """Take a pose from this frame to its parent."""
        return Pose(self.place(child.position), self.heading + child.heading)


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
    def velocity(self) -> complex:
        """The centre's velocity in the world frame."""
        return complex(self.speed, self.side_speed) * cmath.rect(1.0, self.heading)


def wrap(angle: float) -> float:
    """Return the same angle within [−π, π]."""
    return math.remainder(angle, math.tau)
