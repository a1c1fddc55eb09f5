"""One look at the world, whatever the sensor."""

from __future__ import annotations

import math
from cmath import rect
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from hs_controller.geometry.poses import Pose

UNCOVERED = -1.0
"""The reach in a direction that the sensor does not look in."""

_LEAST_TRAVEL = 0.01  # metres in a sweep, from which each beam is traced from its own origin
_PARALLAX_ROUNDS = 2  # of finding the beam that passes a point, and that beam's origin


@dataclass(frozen=True)
class View:
    """A fan of beams, in the odometry's frame."""

    origin: complex
    bearings: np.ndarray
    """Increasing, over one turn at most."""
    reaches: np.ndarray
    """How far each beam is clear: NaN where it failed, and `UNCOVERED` where the body hides it."""
    range_min: float
    range_max: float
    points: np.ndarray
    """The obstacles."""
    heights: np.ndarray | float = 0.0
    travel: complex = field(default=0j, kw_only=True)
    """Of the sensor, from the first beam to the last. `origin` is its place at the middle one."""

    @cached_property
    def spacing(self) -> float:
        """Radians between two beams."""
        return float(self.bearings[-1] - self.bearings[0]) / max(len(self.bearings) - 1, 1)

    @cached_property
    def _wedges(self) -> np.ndarray:
        """How far it is clear before the first beam, between each two, and after the last."""
        reaches, span = self.reaches, self.bearings[-1] - self.bearings[0]
        seam = np.fmin(reaches[0], reaches[-1]) if span + 4 * self.spacing > math.tau else UNCOVERED
        return np.concatenate([[seam], np.fmin(reaches[1:], reaches[:-1]), [seam]])

    @cached_property
    def is_even(self) -> bool:
        """Whether the beams are evenly spread, as all but a tilted lidar's are."""
        first, count = self.bearings[0], len(self.bearings)
        return count > 1 and all(
            abs(self.bearings[i] - first - i * self.spacing) < 0.01 * self.spacing
            for i in (count // 8, count // 3)
        )

    def moved(self, transform: Pose) -> View:
        """Return the fan of beams as it is after a transform."""
        origin, points = transform.place(self.origin), transform.place(self.points)
        limits = self.range_min, self.range_max
        bearings, travel = (
            self.bearings + transform.heading,
            self.travel * rect(1.0, transform.heading),
        )
        return View(origin, bearings, self.reaches, *limits, points, travel=travel)

    def narrowed(self, angle: float) -> View:
        """Return the view in which each beam reaches no farther than any within an angle of it."""
        reaches = self.reaches
        for _ in range(min(int(angle / (self.spacing or 1.0)), 10)):
            before, reaches = reaches, reaches.copy()
            np.fmin(reaches[1:], before[:-1], out=reaches[1:])
            np.fmin(reaches[:-1], before[1:], out=reaches[:-1])
        return self if reaches is self.reaches else replace(self, reaches=reaches)

    def look(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each point's distance, and the lesser reach of the two beams beside it."""
        middle = (self.bearings[-1] + self.bearings[0]) / 2
        local = from_middle = (points - self.origin) * rect(1.0, -middle)
        angles = np.arctan2(local.imag, local.real)
        for _ in range(_PARALLAX_ROUNDS if abs(self.travel) > _LEAST_TRAVEL else 0):
            shares = (angles / (self.bearings[-1] - self.bearings[0])).clip(-0.5, 0.5)
            local = from_middle - shares * (self.travel * rect(1.0, -middle))
            angles = np.arctan2(local.imag, local.real)
        if self.is_even:
            wedges = (angles * (1.0 / self.spacing) + (len(self.bearings) + 1) / 2).astype(np.intp)
            return np.abs(local), self._wedges.take(wedges, mode="clip")
        wedges = np.searchsorted(self.bearings - middle, angles)
        return np.abs(local), self._wedges[wedges]

    def inspect(self, points: np.ndarray, heights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Like `look`, for points at some heights."""
        return self.look(points)
