"""Following a path: a disc that travels along it, and waits for the robot."""

from __future__ import annotations

import math
from cmath import rect
from typing import NamedTuple

import numpy as np

from hs_controller.constraints.base import Constraint, Reading
from hs_controller.constraints.shapes.circle import Circle
from hs_controller.geometry.polygons import Polyline
from hs_controller.geometry.vectors import dot
from hs_controller.world.anchors import Anchor

_LONGEST_STEP = 0.5  # seconds by which the disc moves on at once
_SEARCHED = 4.0  # radii of path ahead, on which the robot's place is looked for


class Course(NamedTuple):
    """A path's points, and the heading to stand in at its end, if any."""

    points: np.ndarray
    heading: float | None = None


class Route(Constraint[complex]):
    """Stay in a disc `width` across whose centre runs along a path at up to `speed`.

    The centre slows as the robot falls back to the disc's rim, and stops there. It does not wait
    inside an obstacle, where the robot could never join it. If the route `is_guided`, the guide
    does the leading, and the disc only marks how far the robot has come.
    """

    def __init__(self, width: float, speed: float, anchor: Anchor, is_guided: bool = False) -> None:
        self.radius, self.speed, self.anchor, self.is_guided = width / 2, speed, anchor, is_guided
        self.path: Polyline | None = None
        """In the anchor's frame."""
        self.heading: float | None = None
        self.arc: float | None = None
        self._disc = Circle(0.0, 0.0, self.radius)
        self._time, self._pace, self._velocity, self._lead = 0.0, 0.0, 0j, 0.0

    def receive(self, t: float, course: Course) -> None:
        """Take in a path. It is joined where the robot is; an empty one stops the robot."""
        points = course.points
        if not len(points) and self.path and not self.is_guided:
            points = np.array([self.anchor.pose.local(self.center)])
        self.path = None if self.is_guided and not len(points) else Polyline(points)
        self.heading, self.arc = course.heading, None

    @property
    def remaining(self) -> float:
        """Metres of the path that are still ahead."""
        return self.path.length - (self.arc or 0.0) if self.path else 0.0

    def forget(self) -> None:
        """A path never grows old."""

    @property
    def center(self) -> complex:
        """The disc's centre."""
        return self._disc.center

    def rest_at(self, center: complex) -> None:
        """Put the disc somewhere, standing."""
        self._disc, self._velocity = Circle(center.real, center.imag, self.radius), 0j

    def advance(self, t: float, x: complex, hard: Constraint[complex]) -> None:
        """Move the disc on to time t, given where the robot is."""
        if self.path is None:
            return
        frame = self.anchor.pose
        if self.arc is None:
            self.arc = self.path.nearest(frame.local(x), self.radius) + self._lead
        elif self.is_guided:
            ahead = self.arc + _SEARCHED * self.radius + 2.0 * abs(x - self.center)
            self.arc = self.path.nearest(frame.local(x), self.radius / 2, self.arc, ahead)
        else:
            self.arc += self._pace * min(max(t - self._time, 0.0), _LONGEST_STEP)
        center, direction = self.path.at(self.arc)
        center, direction = frame.place(center), direction * rect(1.0, frame.heading)
        self.rest_at(center)
        if self.is_guided:
            return
        behind = dot(center - x, direction)
        self._lead = min(max(behind, 0.0), self.radius)
        share = min(max(2.0 - 2.0 * abs(center - x) / self.radius, 0.0), 1.0)
        has_passed = behind < 0.0 and abs(center - x) < 2 * self.radius
        if share < 1.0 and (has_passed or self._is_blocked(t, x, center, hard)):
            share = 1.0
        self._time, self._pace = t, self.speed * share
        self._velocity = direction * self._pace

    def _is_blocked(self, t: float, x: complex, center: complex, hard: Constraint[complex]) -> bool:
        """Whether the centre is outside the hard set, or too near its edge for the robot."""
        room = hard.peek(t, x)[0] - self.radius / 2
        return hard.peek(t, center)[0] < min(max(room, 0.0), self.radius)

    def read(self, t: float, x: complex) -> Reading[complex]:
        value, gradient = self._disc.depth(x - self._velocity * (t - self._time), math.inf)
        return value, gradient, -dot(gradient, self._velocity)
