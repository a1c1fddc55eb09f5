"""A goal, a path or a soft set, as it stands now, in the odometry's frame."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter1d

from hs_controller.geometry.body import Body
from hs_controller.geometry.polygons import Polyline
from hs_controller.geometry.poses import ORIGIN, Pose
from hs_controller.world.goal import Goal
from hs_controller.world.route import PlannedPath

PATH_TOLERANCE = 0.1
"""Metres within which a path's end is reached by default, or a quarter of the body's width."""

_SAMPLES = 8  # of the path to each side, over which it is rounded
_LOOP = math.radians(165)  # of turn, over which a path is not rounded, as a loop would shrink


class Task(NamedTuple):
    """Where to end, and by which path if there is one."""

    end: complex
    heading: float | None
    tolerance: float
    heading_tolerance: float = math.inf
    line: Polyline | None = None
    frame: Pose = ORIGIN
    """Of the line."""
    arc: float = 0.0
    """How far along it the robot is."""
    remaining: float = 0.0
    """Metres of it from there to `end`."""
    leg_start: float = 0.0
    is_final: bool = True
    """Whether no other leg follows."""
    depth: Callable[[np.ndarray], np.ndarray] | None = None
    """Of a soft set, any part of which will do: how many metres some places are inside it."""

    def path(self, length: float, rounding: float) -> Polyline:
        """Return the next metres of the path; for a goal, its one point.

        Each point is the mean of the path within `rounding` of it, which rounds off its corners.
        """
        if self.line is None or not self.remaining:
            return Polyline(np.array([self.end]))
        first, last = (
            max(self.arc - rounding, self.leg_start),
            self.arc + min(length, self.remaining),
        )
        points = self.line.between(first, last, rounding / _SAMPLES)
        ids, sums, spans = np.arange(len(points)), np.append(0.0, np.cumsum(points)), _spans(points)
        means = (sums[ids + spans + 1] - sums[ids - spans]) / (2 * spans + 1)
        passed = round((self.arc - first) / (last - first) * (len(points) - 1))
        return Polyline(self.frame.place(means[passed:]))

    def distance(self, pose: Pose) -> float:
        """Return the metres to its end, or to where the robot joins its path if that is farther."""
        join = self.frame.place(self.line.at(self.arc)[0]) if self.line else self.end
        return max(abs(self.end - pose.position), abs(join - pose.position))

    def leads_elsewhere(self, other: Task, pose: Pose) -> bool:
        """Whether its end is so far from another's that nothing planned for that is of use."""
        return abs(self.end - other.end) > max(self.tolerance, abs(self.end - pose.position) / 3)

    def differs(self, other: Task, pose: Pose) -> bool:
        """Whether a path that was planned for another should be planned again."""
        if self.line is not other.line or self.is_final != other.is_final:
            return True
        if self.line:
            here = self.line.at(self.arc)[0]
            return abs(self.frame.place(here) - other.frame.place(here)) > self.tolerance
        return abs(self.end - other.end) > max(self.tolerance, abs(self.end - pose.position) / 20)


def _spans(points: np.ndarray) -> np.ndarray:
    """Return over how many points to each side each is averaged. It changes by one at most."""
    ids, headings = np.arange(len(points)), np.unwrap(np.angle(np.gradient(points)))
    spans = np.zeros(len(points), int)
    for span in range(1, _SAMPLES + 1):
        after, before = (
            headings.take(ids + side * (3 * span // 2), mode="clip") for side in (1, -1)
        )
        spans += (spans == span - 1) & (np.abs(after - before) < _LOOP)
    spans = np.minimum(np.minimum(ids, ids[::-1]), spans)
    for _ in range(_SAMPLES):
        spans = np.minimum(spans, minimum_filter1d(spans, 3) + 1)
    return spans


def current_task(source: Goal | PlannedPath, t: float, body: Body) -> Task | None:
    """Return a goal or the present leg of a path; None for a path that has been withdrawn."""
    if isinstance(source, Goal):
        return Task(*source.at(t), source.tolerance, source.heading_tolerance)
    if source.path is None:
        return None
    frame, arc, (first, last) = source.anchor.pose, source.arc or 0.0, source.leg
    is_final, tolerance = last >= source.path.length, max(PATH_TOLERANCE, body.half_width / 2)
    tolerance = source.tolerance or tolerance if is_final else tolerance
    heading = source.heading + frame.heading if is_final and source.heading is not None else None
    end = frame.place(source.path.at(last)[0])
    leg = source.path, frame, arc, last - arc, first, is_final
    return Task(end, heading, tolerance, source.heading_tolerance, *leg)
