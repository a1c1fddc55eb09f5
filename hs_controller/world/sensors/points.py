"""The points that a sensor has seen, each kept until ray tracing clears it."""

from __future__ import annotations

import numpy as np

from hs_controller.constraints.base import Reading
from hs_controller.constraints.combine import smooth_min
from hs_controller.constraints.discs import NEGLIGIBLE, Discs
from hs_controller.constraints.solid import Obstacles
from hs_controller.geometry.poses import Pose
from hs_controller.world.sensors.view import View

CELL = 0.04
"""Metres. The law reads one point in each cell, so a finer lidar adds no terms to its sum."""

SMOOTHING = 100.0
"""ν for points, per metre. A flat wall half a metre away then seems 1.5 cm nearer than it is."""

MOST_POINTS = 30_000
"""That are remembered. Beyond it the farthest are forgotten."""

_NOISE = 0.03  # metres short of a point at which a beam still counts as having reached it
_CLOSE = 2.0  # metres from the sensor, within which points are remembered to `_FINE`
_FINE = 0.01
_AROUND = 0.2  # metres about the body, for which the points that matter are listed with each view
_UNWATCHED = 4.0  # seconds for which what moves is followed out of view
_SHIFT_DOUBT = 0.15
_WIDEST = 0.05  # metres of radius, however coarse the sensor


class Points:
    """Those of the latest view, and those out of its sight. Where a beam fails it proves nothing,
    but it may mean open space: a point on it is kept for `memory` seconds.

    A point is as wide as the gap between the beams that found it, so that it covers a corner which
    lay between them.
    """

    def __init__(self, memory: float, reach: float, sight: float) -> None:
        self._memory, self._reach = memory, reach
        self._listed = sight + reach
        self._still, self._moving = np.empty(0, complex), np.empty(0, complex)
        self._radii, self._heights, self._times = np.empty(0), np.empty(0), np.empty(0)
        self._velocities, self._sighted = np.empty(0, complex), np.empty(0)
        self._time, self._thin_at = 0.0, 0
        self._origin, self._least, self._is_listed = 0j, np.inf, True
        self._close = Obstacles(self._still)  # the still ones within `_listed` of the origin
        self._nearest = self._as_discs(self._still)  # those that the law needs near the origin
        self._all: Discs | None = None
        self._movers: Discs | None = None

    @property
    def places(self) -> np.ndarray:
        """Of all, at the latest view."""
        return np.append(self._still, self._moving)

    def resize(self, reach: float, sight: float) -> None:
        """Take another circumscribed radius and stopping range."""
        self._reach, self._listed = reach, sight + reach
        self._list(self._origin, np.abs(self._still - self._origin))

    def shift(self, transform: Pose) -> None:
        """Move every point. The transform is not exact, so each grows by a share of its move."""
        moves = np.abs(transform.place(self._still) - self._still)
        self._radii = np.minimum(self._radii + _SHIFT_DOUBT * moves, 2 * _WIDEST)
        self._still, self._moving = transform.place(self._still), transform.place(self._moving)
        self._velocities = Pose(0j, transform.heading).place(self._velocities)
        self._all = self._movers = None
        self._origin, self._least, self._is_listed = transform.place(self._origin), 0.0, False

    def add(self, t: float, view: View, velocities: np.ndarray | None = None) -> None:
        """Take in a view, with the velocity of each of its points if any moves."""
        points, heights = view.points, np.zeros(len(view.points)) + view.heights
        if len(self._moving):
            self._carry_on(t, view)
        if velocities is not None:
            moves = velocities != 0.0
            self._moving = np.append(points[moves], self._moving)
            self._velocities = np.append(velocities[moves], self._velocities)
            self._sighted = np.append(np.full(np.count_nonzero(moves), t), self._sighted)
            points, heights = points[~moves], heights[~moves]

        distances, reaches = view.inspect(self._still, self._heights)
        self._times[~np.isnan(reaches)] = t
        is_gone = (reaches > distances - _NOISE) | (t - self._times > self._memory)
        (kept,) = (~is_gone | (distances < view.range_min + _NOISE)).nonzero()
        if len(kept) > self._thin_at:
            kept = self._thinned(kept, distances[kept])
            self._thin_at = len(kept) + len(kept) // 4 + 100
        ranges = np.abs(points - view.origin)
        radii = np.minimum(ranges * view.spacing, _WIDEST)
        self._still = np.concatenate([points, self._still[kept]])
        self._radii = np.concatenate([radii, self._radii[kept]])
        self._heights = np.concatenate([heights, self._heights[kept]])
        self._times = np.concatenate([np.full(len(points), t), self._times[kept]])
        self._time, self._all, self._movers = t, None, None
        self._list(view.origin, np.concatenate([ranges, distances[kept]]))

    def read(self, t: float, x: complex) -> Reading[complex]:
        """Return the smooth distance to the points."""
        if self._is_listed and abs(x - self._origin) <= self._reach + _AROUND:
            still = self._nearest.read(t, x)
        else:
            self._all = self._all or self._as_discs(self._still)
            still = self._all.read(t, x)
        if not len(self._moving):
            return still
        if self._movers is None:
            starts = self._moving - self._velocities * self._time
            self._movers = Discs(starts, 0.0, SMOOTHING, self._velocities)
        return smooth_min([still, self._movers.read(t, x)], SMOOTHING)

    def _list(self, origin: complex, distances: np.ndarray) -> None:
        """Pick out, once for all the steps to come, the still points that are near enough."""
        self._origin, self._least = origin, float(distances.min(initial=np.inf))
        self._is_listed = True
        (close,) = (distances < self._listed).nonzero()
        self._close = Obstacles(self._still[close], self._radii[close])
        reach = self._least + 2 * (self._reach + _AROUND) + NEGLIGIBLE / SMOOTHING
        self._nearest = self._as_discs(self._still[distances < reach])

    def _as_discs(self, places: np.ndarray) -> Discs:
        return Discs(places[_one_a_cell(places, CELL)], 0.0, SMOOTHING, None, (), 0.0, False)

    def near(self, t: float, center: complex, reach: float, time: float) -> Obstacles | None:
        """Return the points that could come within reach of a centre in some time."""
        if not len(self._moving):
            spare = abs(center - self._origin) + reach + 2 * _WIDEST
            if spare < self._least:
                return None
            if self._is_listed and spare < self._listed:
                return self._close
            return Obstacles(self._still, self._radii).within(center, reach, time)
        places = np.append(self._still, self._moving + self._velocities * (t - self._time))
        radii = np.append(self._radii, np.full(len(self._moving), _WIDEST))
        velocities = np.append(np.zeros(len(self._still)), self._velocities)
        return Obstacles(places, radii, np.abs(velocities), velocities).within(center, reach, time)

    def _carry_on(self, t: float, view: View) -> None:
        """Move on what moves, and keep what is out of view or well hidden.

        A forecast that runs into the body's `reach` from the sensor has proved wrong.
        """
        places = self._moving + self._velocities * (t - self._time)
        distances, reaches = view.look(places)
        is_hidden = (reaches < 0.0) | ~(reaches > distances - _CLOSE / 2)
        is_kept = is_hidden & (distances > self._reach) & (t - self._sighted <= _UNWATCHED)
        self._moving, self._velocities = places[is_kept], self._velocities[is_kept]
        self._sighted = self._sighted[is_kept]

    def _thinned(self, kept: np.ndarray, distances: np.ndarray) -> np.ndarray:
        """Keep the newest of each cell, and only so many."""
        is_close = distances < _CLOSE
        close, far = kept[is_close], kept[~is_close]
        close = close[_one_a_cell(self._still[close], _FINE)]
        self._radii[far] = np.maximum(self._radii[far], 2**0.5 * CELL + _FINE)
        firsts = _one_a_cell(self._still[far], CELL)
        if len(firsts) > MOST_POINTS:
            nearest = np.argpartition(distances[~is_close][firsts], MOST_POINTS)
            firsts = firsts[nearest[:MOST_POINTS]]
        return np.sort(np.concatenate([close, far[firsts]]))


def _one_a_cell(points: np.ndarray, cell: float) -> np.ndarray:
    """Return the index of the first point in each cell."""
    cells = np.floor(points.real / cell) * 2.0**26 + np.floor(points.imag / cell)
    return np.unique(cells, return_index=True)[1]
