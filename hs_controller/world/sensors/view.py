"""One look at the world, whatever the sensor."""

from __future__ import annotations

import math
from cmath import rect
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from hs_controller.geometry.poses import Pose

LOOKED_PAST = 0.1
"""Metres. Failed beams leave no unknown space where the beams beside them are this close."""

_LEAST_TRAVEL = 0.01  # metres in a sweep, from which each beam is traced from its own origin
_PARALLAX_ROUNDS = 2  # of finding the beam that passes a point, and that beam's origin
_SAME_HEIGHT = 0.03  # metres between a tilted beam and a point that it passes through
_JOIN = 0.12  # metres, besides three gaps between beams, within which returns are one cluster

_DERIVED = {
    "points": ("distances", "clusters", "_widths"),
    "reaches": ("_wedges", "_widths"),
}
"""The cached properties that follow from each field. The others follow from the beams' layout."""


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
        return (self.bearings.item(-1) - self.bearings.item(0)) / max(len(self.bearings) - 1, 1)

    @property
    def gap(self) -> float:
        """Radians between two beams, within which an obstacle can go unseen."""
        return self.spacing

    @cached_property
    def is_round(self) -> bool:
        """Whether the last beam is the first one's neighbour."""
        return abs(self.bearings.item(-1) - self.bearings.item(0) + 4 * self.spacing) > math.tau

    @cached_property
    def is_even(self) -> bool:
        """Whether the beams are evenly spread, as all but a tilted lidar's are."""
        first, count, spacing = self.bearings.item(0), len(self.bearings), self.spacing
        return count > 1 and all(
            abs(self.bearings.item(i) - first - i * spacing) < 0.01 * spacing
            for i in (count // 8, count // 3)
        )

    @cached_property
    def distances(self) -> np.ndarray:
        """From the sensor to each point."""
        return np.abs(self.points - self.origin)

    @cached_property
    def clusters(self) -> tuple[np.ndarray, np.ndarray]:
        """The first point, and the number of points, of each run of them that hangs together."""
        points = self.points
        reach = _JOIN + 3.0 * self.spacing * self.distances[1:]
        (jumps,) = (np.abs(points[1:] - points[:-1]) > reach).nonzero()
        bounds = np.concatenate([[0], jumps + 1, [len(points)]])
        return bounds[:-1], bounds[1:] - bounds[:-1]

    def widths(self) -> np.ndarray:
        """Return how wide the obstacle of each point is known to be, at the least."""
        return self._widths

    @cached_property
    def _widths(self) -> np.ndarray:
        if not len(self.points):
            return np.empty(0)
        firsts, counts = self.clusters
        from_first = np.abs(self.points - self.points[firsts].repeat(counts))
        return np.maximum.reduceat(from_first, firsts).repeat(counts)

    def changed(self, **fields: Any) -> View:
        """Return it with other fields, but the same origin and bearings.

        Unlike `dataclasses.replace`, this keeps what has been worked out from the rest.
        """
        view = object.__new__(type(self))
        own = view.__dict__
        own.update(self.__dict__, **fields)
        for name in fields:
            for derived in _DERIVED.get(name, ()):
                own.pop(derived, None)
        return view

    def only(self, which: np.ndarray) -> View:
        """Return it with some of its points, and all of its beams."""
        heights, errors = (
            part[which] if isinstance(part, np.ndarray) else part
            for part in (self.heights, self.errors)
        )
        return self.changed(points=self.points[which], heights=heights, errors=errors)

    def repeats(self, other: View) -> bool:
        """Whether every beam reads just as in another view."""
        ours, theirs = self.reaches, other.reaches
        if len(ours) != len(theirs) or np.count_nonzero(ours < theirs):
            return False
        return bool(np.array_equal(ours, theirs, equal_nan=True))

    def moved(self, transform: Pose) -> View:
        """Return the fan of beams as it is after a transform."""
        origin, points = transform.place(self.origin), transform.place(self.points)
        bearings, axis = self.bearings + transform.heading, rect(1.0, transform.heading)
        limits = self.range_min, self.range_max
        return View(origin, bearings, self.reaches, *limits, points, travel=self.travel * axis)

    def least_reaches(self, wedges: np.ndarray, angle: float) -> np.ndarray:
        """Return the least reach of the valid beams within an angle of each of some wedges."""
        beams = min(int(angle / (self.spacing or 1.0)), len(self.reaches))
        about = wedges + np.arange(-beams - 1, beams + 1)[:, None]
        reaches = self.reaches.take(about, mode="wrap" if self.is_round else "clip")
        return np.asarray(np.fmin.reduce(reaches, axis=0))

    def bridged(self) -> View:
        """Return the view in which failed beams reach as far as they are looked past."""
        is_failed, count = np.isnan(self.reaches), len(self.reaches)
        (failed,) = is_failed.nonzero()
        if len(failed) in (0, count):
            return self
        (valid,) = (~is_failed).nonzero()
        after = valid.searchsorted(failed)
        left, right = valid[after - 1], valid[after % len(valid)]
        angles = ((right - left - 1) % count + 1) * self.spacing
        reaches = self.reaches.copy()
        reaches[failed] = np.minimum(
            np.minimum(reaches[left], reaches[right]), LOOKED_PAST / angles
        )
        if not self.is_round:
            reaches[failed[(after == 0) | (after == len(valid))]] = np.nan
        return self.changed(reaches=reaches)

    def look(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each point's distance, and the lesser reach of the two beams beside it.

        The reach is NaN if either has failed, or if the point is out of view or of range.
        """
        distances, wedges = self.locate(points)
        return distances, self.reaches_at(distances, wedges)

    def trace(self, points: np.ndarray, heights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Like `look`, but only for the beams that pass each point at its height.

        A point may be the top of a box, so a falling beam counts only if it passes no higher.
        """
        distances, wedges = self.locate(points)
        reaches = self.reaches_at(distances, wedges)
        if self.slopes is not None:
            slopes = self.slopes.take(wedges, mode="clip")
            inward = (self.level + distances * slopes - heights) * np.sign(slopes)
            reaches[(inward < -1e-3) | (inward > _SAME_HEIGHT)] = np.nan
        return distances, reaches

    def locate(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each point's distance, and how many beams come before its bearing."""
        middle, unturn, travel = self._axes
        local = from_middle = (points - self.origin) * unturn
        angles = np.arctan2(local.imag, local.real)
        if travel:
            half = self.spacing * (len(self.bearings) - 1) / 2
            for _ in range(_PARALLAX_ROUNDS):
                local = from_middle - np.minimum(np.maximum(angles, -half), half) * travel
                angles = np.arctan2(local.imag, local.real)
        if self.is_even:
            angles *= 1.0 / self.spacing
            angles += (len(self.bearings) + 1) / 2
            return np.abs(local), angles.astype(np.intp)
        return np.abs(local), (self.bearings - middle).searchsorted(angles)

    @cached_property
    def _axes(self) -> tuple[float, complex, complex]:
        """The middle bearing, what turns that onto x, and the sensor's travel in those axes for
        each radian of the sweep."""
        first, last = self.bearings.item(0), self.bearings.item(-1)
        middle = (last + first) / 2
        unturn, has_travelled = rect(1.0, -middle), abs(self.travel) > _LEAST_TRAVEL
        return middle, unturn, self.travel * unturn / (last - first or 1.0) * has_travelled

    def reaches_at(self, distances: np.ndarray, wedges: np.ndarray) -> np.ndarray:
        """Return the reaches that `look` gives, for points that have been located."""
        reaches = self._wedges.take(wedges, mode="clip")
        reaches[distances > self.range_max] = np.nan
        return reaches

    @cached_property
    def _wedges(self) -> np.ndarray:
        """How far it is clear before the first beam, between each two, and after the last."""
        reaches = self.reaches
        wedges = np.empty(len(reaches) + 1)
        np.minimum(reaches[1:], reaches[:-1], out=wedges[1:-1])
        wedges[0] = wedges[-1] = np.minimum(reaches[0], reaches[-1]) if self.is_round else np.nan
        return wedges
