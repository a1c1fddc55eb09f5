"""Following a path: a disc that travels along it, and waits for the robot."""

from __future__ import annotations

import math
from abc import abstractmethod
from cmath import rect
from typing import NamedTuple

import numpy as np

from hs_controller.constraints.base import Constraint, Reading
from hs_controller.constraints.planar import Section
from hs_controller.constraints.shapes.circle import Circle
from hs_controller.geometry.polygons import Polyline
from hs_controller.geometry.poses import Pose
from hs_controller.geometry.vectors import Vector, components, dot
from hs_controller.world.anchors import Anchor

LONGEST_PATH = 100_000.0
"""Metres, of a path that the planner follows."""

_LONGEST_STEP = 0.5  # seconds by which the disc moves on at once
_SEARCHED = 4.0  # radii of path ahead, on which the robot's place is looked for


class ReferencePath(NamedTuple):
    """A path's points, and the heading to stand in at its end, if any."""

    points: np.ndarray
    heading: float | None = None
    headings: np.ndarray | None = None
    """At each point, if it has them."""

    def placed(self, pose: Pose) -> ReferencePath:
        """Take it from a frame to its parent."""
        heading = None if self.heading is None else self.heading + pose.heading
        headings = None if self.headings is None else self.headings + pose.heading
        return ReferencePath(pose.place(self.points), heading, headings)


class Route(Constraint[complex]):
    """Stay in a disc `width` across, whose centre is on a path that is driven at up to `speed`."""

    def __init__(self, width: float, speed: float, anchor: Anchor) -> None:
        self.radius = width / 2
        self.speed = speed
        self.anchor = anchor
        self.path: Polyline | None = None
        """In the anchor's frame."""
        self.course = ReferencePath(np.empty(0, complex))
        """The path as it was given."""
        self.arc: float | None = None
        self._disc = Circle(0.0, 0.0, self.radius)
        self._time = 0.0
        self._pace = 0.0
        self._velocity = 0j
        self._ahead = 0.0

    def configure(self, width: float, speed: float) -> None:
        """Take another width and speed, and keep the path."""
        self.radius = width / 2
        self.speed = speed

    def receive(self, t: float, course: ReferencePath) -> None:
        """Take in a path. It is joined where the robot is; an empty one stops the robot."""
        self.path = self._line(course.points)
        self.course = course
        self.arc = None

    @abstractmethod
    def _line(self, points: np.ndarray) -> Polyline | None:
        """Return the path through some points, of which there may be none."""

    @abstractmethod
    def advance(self, t: float, x: Vector, pose: Pose, hard: Constraint[Vector]) -> None:
        """Move the disc on to time t, for a robot with this control point and pose."""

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
        self._disc = Circle(center.real, center.imag, self.radius)
        self._velocity = 0j

    def read(self, t: float, x: complex) -> Reading[complex]:
        value, gradient = self._disc.depth(x - self._velocity * (t - self._time), math.inf)
        return value, gradient, -dot(gradient, self._velocity)


class PlannedPath(Route):
    """A path that the planner follows. The disc only marks the robot's place, for α_s."""

    def __init__(self, width: float, speed: float, anchor: Anchor) -> None:
        super().__init__(width, speed, anchor)
        self.tolerance: float | None = None
        self.heading_tolerance = math.inf
        self._last = 0j  # the robot's place at the last step

    def receive(self, t: float, course: ReferencePath) -> None:
        """If it is the last path again, whole or trimmed, the disc keeps its place on it."""
        if course.headings is not None and not np.isfinite(course.headings).all():
            raise ValueError("a heading is not finite")
        old = self.path
        arc = self.arc
        self.path = None
        super().receive(t, course)
        if old and arc and self.path and old.length - arc > self.radius / 4:
            self.arc = self.path.same_place(old, arc, self.radius / 4)

    def _line(self, points: np.ndarray) -> Polyline | None:
        line = Polyline(points) if len(points) else None
        if line and line.length > LONGEST_PATH:
            raise ValueError(
                f"it is {line.length / 1e3:,.0f} km long; the limit is {LONGEST_PATH / 1e3:g} km"
            )
        return line

    def advance(self, t: float, x: Vector, pose: Pose, hard: Constraint[Vector]) -> None:
        if self.path is None:
            return
        local = self.anchor.pose.local(pose.position)
        if self.arc is None:
            self.arc = self.path.nearest(local, self.radius)
        else:
            last = self.arc + _SEARCHED * self.radius + 2.0 * abs(local - self._last)
            self.arc = self.path.nearest(local, self.radius / 2, self.arc, last)
        self._last = local
        self.rest_at(self.anchor.pose.place(self.path.at(self.arc)[0]))


class MovingDisc(Route):
    """A path that the law follows, as the disc runs along it.

    The centre slows as the robot falls back to the disc's rim, and stops there. It does not wait
    inside an obstacle, where the robot could never join it.
    """

    def _line(self, points: np.ndarray) -> Polyline:
        if not len(points) and self.path:
            points = np.array([self.anchor.pose.local(self.center)])
        return Polyline(points)

    def advance(self, t: float, x: Vector, pose: Pose, hard: Constraint[Vector]) -> None:
        if self.path is None:
            return
        frame, point = self.anchor.pose, complex(*components(x)[:2])
        if self.arc is None:
            self.arc = self.path.nearest(frame.local(point), self.radius) + self._ahead
        else:
            self.arc += self._pace * min(max(t - self._time, 0.0), _LONGEST_STEP)
        center, direction = self.path.at(self.arc)
        center, direction = frame.place(center), direction * rect(1.0, frame.heading)
        self.rest_at(center)
        behind = dot(center - point, direction)
        self._ahead = min(max(behind, 0.0), self.radius)
        share = min(max(2.0 - 2.0 * abs(center - point) / self.radius, 0.0), 1.0)
        has_passed = behind < 0.0 and abs(center - point) < 2 * self.radius
        if share < 1.0 and (has_passed or self._is_blocked(t, point, center, Section(hard, x))):
            share = 1.0
        self._time = t
        self._pace = self.speed * share
        self._velocity = direction * self._pace

    def _is_blocked(self, t: float, x: complex, center: complex, hard: Constraint[complex]) -> bool:
        """Whether the centre is outside the hard set, or too near its edge for the robot."""
        clearance = hard.peek(t, x)[0] - self.radius / 2
        return hard.peek(t, center)[0] < min(max(clearance, 0.0), self.radius)
