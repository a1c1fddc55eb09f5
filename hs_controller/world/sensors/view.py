"""One look at the world, whatever the sensor."""

from __future__ import annotations

import math
from cmath import rect
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import minimum_filter1d

from hs_controller.geometry.poses import Pose

LOOKED_PAST = 0.1
"""Metres. Failed beams leave no unknown space where the beams beside them are this close."""

_LEAST_TRAVEL = 0.01  # metres in a sweep, from which each beam is traced from its own origin
_PARALLAX_ROUNDS = 2  # of finding the beam that passes a point, and that beam's origin
_SAME_HEIGHT = 0.03  # metres between a tilted beam and a point that it passes through
_JOIN = 0.12  # metres, besides three gaps between beams, within which returns are one cluster


@dataclass(frozen=True)
class View:
    """A fan of beams, in the odometry's frame."""

    origin: complex
    bearings: np.ndarray
    """Increasing, over one turn at most."""
    reaches: np.ndarray
    """How far each beam went: inf where it had no return, and NaN where it failed."""
    range_min: float
    range_max: float
    points: np.ndarray
    """The obstacles."""
    heights: np.ndarray | float = 0.0
    travel: complex = field(default=0j, kw_only=True)
    """Of the sensor, from the first beam to the last. `origin` is its place at the middle one."""
    errors: np.ndarray | float = field(default=0.0, kw_only=True)
    """Metres by which each point may be misplaced."""
    level: float = field(default=0.0, kw_only=True)
    """The sensor's height above the floor."""
    slopes: np.ndarray | None = field(default=None, kw_only=True)
    """How far each beam rises in a metre, if the fan is tilted."""

    @cached_property
    def spacing(self) -> float:
        """Radians between two beams."""
        return float(self.bearings[-1] - self.bearings[0]) / max(len(self.bearings) - 1, 1)

    @property
    def gap(self) -> float:
        """Radians between two beams, within which an obstacle can go unseen."""
        return self.spacing

    @property
    def is_round(self) -> bool:
        """Whether the last beam is the first one's neighbour."""
        return bool(abs(self.bearings[-1] - self.bearings[0] + 4 * self.spacing) > math.tau)

    @cached_property
    def is_even(self) -> bool:
        """Whether the beams are evenly spread, as all but a tilted lidar's are."""
        first, count = self.bearings[0], len(self.bearings)
        return count > 1 and all(
            abs(self.bearings[i] - first - i * self.spacing) < 0.01 * self.spacing
            for i in (count // 8, count // 3)
        )

    @cached_property
    def clusters(self) -> tuple[np.ndarray, np.ndarray]:
        """The first point, and the number of points, of each run of them that hangs together."""
        points = self.points
        reach = _JOIN + 3.0 * self.spacing * np.abs(points[1:] - self.origin)
        firsts = np.append(0, (np.abs(points[1:] - points[:-1]) > reach).nonzero()[0] + 1)
        return firsts, np.diff(firsts, append=len(points))

    def widths(self) -> np.ndarray:
        """Return how wide the obstacle of each point is known to be, at the least."""
        if not len(self.points):
            return np.empty(0)
        firsts, counts = self.clusters
        from_first = np.abs(self.points - np.repeat(self.points[firsts], counts))
        return np.repeat(np.maximum.reduceat(from_first, firsts), counts)

    def only(self, which: np.ndarray) -> View:
        """Return it with some of its points, and all of its beams."""
        zeros = np.zeros(len(self.points))
        heights, errors = (zeros + self.heights)[which], (zeros + self.errors)[which]
        return replace(self, points=self.points[which], heights=heights, errors=errors)

    def moved(self, transform: Pose) -> View:
        """Return the fan of beams as it is after a transform."""
        origin, points = transform.place(self.origin), transform.place(self.points)
        bearings, axis = self.bearings + transform.heading, rect(1.0, transform.heading)
        limits = self.range_min, self.range_max
        return View(origin, bearings, self.reaches, *limits, points, travel=self.travel * axis)

    def narrowed(self, angle: float) -> View:
        """Return the view in which each beam reaches no farther than any within an angle of it."""
        if not (beams := min(int(angle / (self.spacing or 1.0)), len(self.reaches))):
            return self
        is_failed, mode = np.isnan(self.reaches), "wrap" if self.is_round else "nearest"
        reaches = minimum_filter1d(
            np.where(is_failed, np.inf, self.reaches), 2 * beams + 1, mode=mode
        )
        reaches[is_failed] = np.nan
        return replace(self, reaches=reaches)

    def bridged(self) -> View:
        """Return the view in which failed beams reach as far as they are looked past."""
        is_failed, count = np.isnan(self.reaches), len(self.reaches)
        (failed,), (valid,) = is_failed.nonzero(), (~is_failed).nonzero()
        if not len(failed) or not len(valid):
            return self
        after = valid.searchsorted(failed)
        left, right = valid[after - 1], valid[after % len(valid)]
        angles = ((right - left - 1) % count + 1) * self.spacing
        reaches = self.reaches.copy()
        reaches[failed] = np.minimum(
            np.minimum(reaches[left], reaches[right]), LOOKED_PAST / angles
        )
        if not self.is_round:
            reaches[failed[(after == 0) | (after == len(valid))]] = np.nan
        return replace(self, reaches=reaches)

    def look(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each point's distance, and the lesser reach of the two beams beside it.

        The reach is NaN if either has failed, or if the point is out of view or of range.
        """
        distances, wedges = self.locate(points)
        return distances, self._reaches_at(distances, wedges)

    def trace(self, points: np.ndarray, heights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Like `look`, but only for the beams that pass each point at its height.

        A point may be the top of a box, so a falling beam counts only if it passes no higher.
        """
        distances, wedges = self.locate(points)
        reaches = self._reaches_at(distances, wedges)
        if self.slopes is not None:
            slopes = self.slopes.take(wedges, mode="clip")
            inward = (self.level + distances * slopes - heights) * np.sign(slopes)
            reaches[(inward < -1e-3) | (inward > _SAME_HEIGHT)] = np.nan
        return distances, reaches

    def locate(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each point's distance, and how many beams come before its bearing."""
        middle = (self.bearings[-1] + self.bearings[0]) / 2
        local = from_middle = (points - self.origin) * rect(1.0, -middle)
        angles = np.arctan2(local.imag, local.real)
        for _ in range(_PARALLAX_ROUNDS if abs(self.travel) > _LEAST_TRAVEL else 0):
            shares = (angles / (self.bearings[-1] - self.bearings[0])).clip(-0.5, 0.5)
            local = from_middle - shares * (self.travel * rect(1.0, -middle))
            angles = np.arctan2(local.imag, local.real)
        if self.is_even:
            wedges = angles * (1.0 / self.spacing) + (len(self.bearings) + 1) / 2
            return np.abs(local), wedges.astype(np.intp)
        return np.abs(local), np.searchsorted(self.bearings - middle, angles)

    def _reaches_at(self, distances: np.ndarray, wedges: np.ndarray) -> np.ndarray:
        reaches = self._wedges.take(wedges, mode="clip")
        reaches[distances > self.range_max] = np.nan
        return reaches

    @cached_property
    def _wedges(self) -> np.ndarray:
        """How far it is clear before the first beam, between each two, and after the last."""
        reaches = self.reaches
        seam = np.minimum(reaches[0], reaches[-1]) if self.is_round else np.nan
        return np.concatenate([[seam], np.minimum(reaches[1:], reaches[:-1]), [seam]])
