"""Following a path: a disc that travels along it, and waits for the robot."""

from __future__ import annotations

import bisect
import math

import numpy as np

from hs_controller.constraints.base import Constraint, Reading
from hs_controller.constraints.shapes.circle import Circle
from hs_controller.geometry.vectors import dot


class Polyline:
    """A path by arc length. Its points are complex numbers, and may repeat."""

    def __init__(self, points: np.ndarray) -> None:
        if not len(points) or not np.isfinite(points).all():
            raise ValueError("it is empty or not finite")
        self.points = points[np.append(True, np.abs(np.diff(points)) > 1e-9)]
        self._arc = np.append(0.0, np.cumsum(np.abs(np.diff(self.points)))).tolist()
        self.length = self._arc[-1]

    def at(self, arc: float) -> tuple[complex, complex]:
        """Return the point and the direction there; past the end, the end and no direction."""
        if arc >= self.length:
            return complex(self.points[-1]), 0j
        i = bisect.bisect_right(self._arc, max(arc, 0.0)) - 1
        start, end = self.points[i : i + 2].tolist()
        direction = (end - start) / abs(end - start)
        return start + direction * (max(arc, 0.0) - self._arc[i]), direction

    def nearest(self, x: complex, slack: float) -> float:
        """Return the arc length at which the path first passes within `slack` of its nearest."""
        if not self.length:
            return 0.0
        edges = np.diff(self.points)
        shares = np.clip(((x - self.points[:-1]) / edges).real, 0.0, 1.0)
        distances = np.abs(self.points[:-1] + shares * edges - x)
        i = int(np.argmax(distances <= distances.min() + slack))
        while i + 1 < len(distances) and distances[i + 1] < distances[i]:
            i += 1
        return float(self._arc[i] + shares[i] * abs(edges[i]))


class Route(Constraint):
    """Stay in a disc `width` across whose centre runs along a path at up to `speed`.

    The centre slows as the robot falls back to the disc's rim, and stops there. It does not wait
    inside an obstacle, where the robot could never join it.
    """

    def __init__(self, width: float, speed: float) -> None:
        self._radius, self._speed = width / 2, speed
        self.path: Polyline | None = None
        self._arc: float | None = None
        self._disc = Circle(0.0, 0.0, self._radius)
        self._time, self._pace, self._velocity, self._lead = 0.0, 0.0, 0j, 0.0

    def receive(self, t: float, points: np.ndarray) -> None:
        """Take in a path. It is joined where the robot is; an empty one stops the disc."""
        self.path = Polyline(points if len(points) or not self.path else np.array([self.center]))
        self._arc = None

    @property
    def center(self) -> complex:
        """The disc's centre."""
        return self._disc.center

    @center.setter
    def center(self, center: complex) -> None:
        self._disc.center, self._velocity = center, 0j

    def advance(self, t: float, x: complex, hard: Constraint) -> None:
        """Move the disc on to time t, given where the robot is."""
        if self.path is None:
            return
        if self._arc is None:
            self._arc = self.path.nearest(x, self._radius) + self._lead
        else:
            self._arc += self._pace * min(max(t - self._time, 0.0), 0.5)
        center, direction = self.path.at(self._arc)
        behind = dot(center - x, direction)
        self._lead = min(max(behind, 0.0), self._radius)
        share = min(max(2.0 - 2.0 * abs(center - x) / self._radius, 0.0), 1.0)
        has_passed = behind < 0.0 and abs(center - x) < 2 * self._radius
        if share < 1.0 and (has_passed or self._is_blocked(t, x, center, hard)):
            share = 1.0
        self._time, self._pace = t, self._speed * share
        self._disc.center, self._velocity = center, direction * self._pace

    def _is_blocked(self, t: float, x: complex, center: complex, hard: Constraint) -> bool:
        """Whether the centre is outside the hard set, or too near its edge for the robot."""
        room = hard.peek(t, x)[0] - self._radius / 2
        return hard.peek(t, center)[0] < min(max(room, 0.0), self._radius)

    def read(self, t: float, x: complex) -> Reading:
        value, gradient = self._disc.depth(x - self._velocity * (t - self._time), math.inf)
        return value, gradient, -dot(gradient, self._velocity)
