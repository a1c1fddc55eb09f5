"""The points that a sensor has seen, each kept until a beam could have seen it gone."""

from __future__ import annotations

import numpy as np

from hs_controller.constraints.base import Reading
from hs_controller.constraints.discs import Discs
from hs_controller.constraints.solid import Obstacles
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
_WIDEST = 0.05  # metres of radius, however coarse the sensor


class Points:
    """Those of the latest view, and those out of its sight. Where a beam fails it proves nothing,
    but it may mean open space: a point on it is kept for `memory` seconds.

    A point is as wide as the gap between the beams that found it, so that it covers a corner which
    lay between them.
    """

    def __init__(self, margin: float, memory: float) -> None:
        self._margin, self._memory = margin, memory
        self.places = np.empty(0, complex)
        self._radii, self._heights, self._times = np.empty(0), np.empty(0), np.empty(0)
        self._origin, self._thin_at = 0j, 0
        self._discs: Discs | None = None

    def add(self, t: float, view: View) -> None:
        """Take in a view."""
        distances, reaches = view.inspect(self.places, self._heights)
        has_failed = np.isnan(reaches)
        self._times[~has_failed] = t
        is_gone = (reaches > distances - _NOISE) | (t - self._times > self._memory)
        (kept,) = (~is_gone | (distances < view.range_min + _NOISE)).nonzero()
        if len(kept) > self._thin_at:
            kept = self._thinned(kept, distances[kept])
            self._thin_at = len(kept) + len(kept) // 4 + 100
        fresh = np.zeros(len(view.points))
        radii = np.minimum(np.abs(view.points - view.origin) * view.spacing, _WIDEST)
        self._radii = np.concatenate([radii, self._radii[kept]])
        self.places = np.concatenate([view.points, self.places[kept]])
        self._heights = np.concatenate([fresh + view.heights, self._heights[kept]])
        self._times = np.concatenate([fresh + t, self._times[kept]])
        self._origin, self._discs = view.origin, None

    def read(self, t: float, x: complex) -> Reading[complex]:
        """Return the smooth distance to the points, less the margin."""
        if self._discs is None:
            places = self.places[np.argsort(np.abs(self.places - self._origin), kind="stable")]
            thinned = places[_one_a_cell(places, CELL)]
            self._discs = Discs(thinned, 0.0, SMOOTHING, margin=self._margin)
        return self._discs.read(t, x)

    def near(self, t: float, center: complex, reach: float, time: float) -> Obstacles | None:
        """Return the points within reach of a centre."""
        return Obstacles(self.places, self._radii).within(center, reach, time)

    def _thinned(self, kept: np.ndarray, distances: np.ndarray) -> np.ndarray:
        """Keep the newest of each cell, and only so many."""
        is_close = distances < _CLOSE
        close, far = kept[is_close], kept[~is_close]
        close = close[_one_a_cell(self.places[close], _FINE)]
        self._radii[far] = np.maximum(self._radii[far], CELL)
        firsts = _one_a_cell(self.places[far], CELL)
        if len(firsts) > MOST_POINTS:
            firsts = firsts[
                np.argpartition(distances[~is_close][firsts], MOST_POINTS)[:MOST_POINTS]
            ]
        return np.sort(np.concatenate([close, far[firsts]]))


def _one_a_cell(points: np.ndarray, cell: float) -> np.ndarray:
    """Return the index of the first point in each cell."""
    cells = np.floor(points.real / cell) * 2.0**26 + np.floor(points.imag / cell)
    return np.unique(cells, return_index=True)[1]
