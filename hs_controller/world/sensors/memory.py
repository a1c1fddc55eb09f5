"""The one rule by which an obstacle is remembered and cleared. See docs/concepts/sensors.md."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hs_controller.geometry.polygons import kd_tree, nearest_of, pairs
from hs_controller.geometry.poses import Pose
from hs_controller.world.sensors.view import View

PASSES = 5
"""Readings that must pass through a point, to a return beyond it, for it to be cleared."""

SILENCES = 10
"""The fewest readings without a return that clear it. They must also last `memory` seconds."""

SHORT, BEYOND = 0.03, 0.05
"""Metres before and behind a point, within which a return is the same surface, and replaces it."""

THINNEST = 0.02
"""Metres. An obstacle is taken to be at least this wide."""

WIDEST = 0.1
"""The largest radius of a point, in metres."""

CELL = 0.04
"""Metres. Far from the sensor, one point is kept in each cell and layer."""

LAYER = 0.25

MOST_POINTS = 30_000
"""That are remembered far from the sensor. Beyond that many, the farthest are forgotten."""

_CLOSE, _FINE = 2.0, 0.01  # within the first distance of the sensor, the second is the cell
_SHIFT_DOUBT = 0.15
_NONE = np.empty(0, complex)


class Memory(NamedTuple):
    """Still points, the newest first: an array for each field.

    A point's radius is the gap between the beams that found it, so that it covers a corner which
    lay between them.
    """

    places: np.ndarray = np.empty(0, complex)
    heights: np.ndarray = np.empty(0)
    radii: np.ndarray = np.empty(0)
    widths: np.ndarray = np.empty(0)
    """The least that each one's obstacle has."""
    times: np.ndarray = np.empty(0)
    """When each was seen."""
    evidence: np.ndarray = np.empty(0)
    """That each is gone. It is cleared at 1."""
    has_stood: np.ndarray = np.empty(0, bool)
    """Whether each is known to have kept its place. Any other may be a mover, not yet noticed."""

    @staticmethod
    def of(t: float, view: View, has_stood: np.ndarray | bool = True) -> Memory:
        """Return the points of a view."""
        zeros, radii = np.zeros(len(view.points)), radii_of(view)
        widths = np.maximum(view.widths(), THINNEST)
        heights, has_stood = zeros + view.heights, np.logical_or(zeros, has_stood)
        return Memory(view.points, heights, radii, widths, zeros + t, zeros, has_stood)

    def only(self, which: np.ndarray) -> Memory:
        """Return some of the points."""
        return Memory._make([part[which] for part in self])

    def before(self, older: Memory) -> Memory:
        """Return these points, and then some older ones."""
        return Memory(*map(np.concatenate, zip(self, older, strict=True)))

    def moved(self, transform: Pose) -> Memory:
        """Move every point. The transform is not exact, so each grows by a share of its move."""
        places = transform.place(self.places)
        radii = np.minimum(self.radii + _SHIFT_DOUBT * np.abs(places - self.places), WIDEST)
        return self._replace(places=places, radii=radii)

    def traced(
        self, view: View, passing: float, silence: float, moving: np.ndarray = _NONE
    ) -> Memory:
        """Return the points that a view neither replaces nor clears.

        `passing` is the evidence of a return beyond a point, and `silence` that of no return.
        Where the beams are farther apart than the obstacle is wide, each counts for that much less.
        A return replaces a point from farther off, by as much as it is the more exact of the two.
        The view's `moving` points replace none that has stood, as their motion is only inferred.
        """
        distances, reaches = view.trace(self.places, self.heights)
        reaches[distances < view.range_min + SHORT] = np.nan
        (passed,) = (reaches > distances + BEYOND).nonzero()
        chances = np.minimum(self.widths[passed] / (distances[passed] * view.gap + 1e-9), 1.0)
        evidence = self.evidence.copy()
        errors = view.errors
        error = errors.max(initial=0.0) if isinstance(errors, np.ndarray) else errors
        sharper = self.radii - distances * view.spacing - error
        evidence[reaches > distances - SHORT - np.maximum(sharper, 0.0)] = 1.0
        if len(moving):
            (replaced,) = ((evidence == 1.0) & self.has_stood).nonzero()
            gaps = kd_tree(moving).query(pairs(self.places[replaced]), distance_upper_bound=BEYOND)
            spared = replaced[np.isfinite(gaps[0])]
            evidence[spared] = self.evidence[spared]
        weights = np.where(np.isinf(reaches[passed]), silence, passing)
        evidence[passed] = self.evidence[passed] + chances * weights
        traced = Memory(*self[:5], evidence, self.has_stood)
        return traced.only((evidence < 1.0 - 1e-9).nonzero()[0])

    def has_near(self, places: np.ndarray, view: View) -> np.ndarray:
        """Return which of a view's points are so near one of these that they may replace it."""
        if not len(self.places):
            return np.zeros(len(places), bool)
        gaps, nearest = nearest_of(self.places, places)
        reaches = np.maximum(self.radii[nearest], np.abs(places - view.origin) * view.spacing)
        return np.asarray(gaps <= reaches + BEYOND)

    def thinned(self, origin: complex) -> Memory:
        """Return the newest of each cell, and only so many."""
        distances, layers = np.abs(self.places - origin), np.floor(self.heights / LAYER)
        (close,), (far,) = (distances < _CLOSE).nonzero(), (distances >= _CLOSE).nonzero()
        close = close[one_a_cell(self.places[close], _FINE, layers[close])]
        far = far[one_a_cell(self.places[far], CELL, layers[far])]
        far = far[nearest(distances[far])]
        radii = self.radii.copy()
        radii[far] = np.maximum(radii[far], 2**0.5 * CELL + _FINE)
        return self._replace(radii=radii).only(np.sort(np.concatenate([close, far])))


def radii_of(view: View) -> np.ndarray:
    """Return the radius of each of a view's points."""
    gaps = np.minimum(view.distances * view.spacing, WIDEST / 2)
    return np.asarray(np.minimum(gaps + view.errors, WIDEST))


def nearest(distances: np.ndarray) -> np.ndarray:
    """Return the indices of as many of the least distances as there is room for points."""
    if len(distances) <= MOST_POINTS:
        return np.arange(len(distances))
    return np.sort(np.argpartition(distances, MOST_POINTS)[:MOST_POINTS])


def one_a_cell(points: np.ndarray, cell: float, layers: np.ndarray | float = 0.0) -> np.ndarray:
    """Return the index of the first point in each cell of each layer."""
    cells = np.floor(points.real / cell) * 2.0**22 + np.floor(points.imag / cell) + layers / 256
    firsts = _firsts_of_runs(cells)  # a sweep's points come in runs, which need not be sorted
    order = firsts[cells[firsts].argsort(kind="stable")]
    return order[_firsts_of_runs(cells[order])]


def _firsts_of_runs(values: np.ndarray) -> np.ndarray:
    is_first = np.empty(len(values), bool)
    is_first[:1] = True
    np.not_equal(values[1:], values[:-1], out=is_first[1:])
    return is_first.nonzero()[0]
