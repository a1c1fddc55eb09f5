"""Finding the ground in a cloud, so that a ramp is no obstacle and a drop is one.

In each sector the ground is followed outward from the robot. The lowest point at each distance is
ground if it lies within the greatest slope of all the ground before it, and nothing stands on it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter1d

from hs_controller.scenario.constraint_schema import MAX_DROP, MAX_SLOPE
from hs_controller.world.sensors.evidence import LIFETIME

_SECTORS, _RINGS, _RING = 90, 60, 0.15  # about the sensor; and the metres of one ring
_ROUGH = 0.015  # metres by which a point of the ground may be off
_STANDING = 0.3  # metres above the lowest point, within which another shows a side and no overhang
_FIRST, _LEAST_FIRST = 0.2, 0.06  # of the sensor's height, and metres: the most at the first return
_DROP_RANGE = 2.5  # metres within which an edge is marked
_STEEP = 4.0  # sensor's heights within which a ray meets even ground that falls away over a crest
_CUT_SHORT = 0.6  # of its usual distance, at which ground that ends has ended at an edge


class Terrain(NamedTuple):
    """What the robot can drive over. Each is named as its key."""

    max_slope: float = MAX_SLOPE
    max_drop: float = MAX_DROP


USUAL_TERRAIN = Terrain()


class Relief(NamedTuple):
    """Each array has an entry for each point."""

    grounds: np.ndarray
    """The height of the ground under it, or of the last ground before it."""
    is_edge: np.ndarray
    """Whether it is the last ground before a drop."""
    is_below: np.ndarray
    """Whether it lies down a drop."""


class Ground:
    """It remembers how far the ground is usually seen, as stairs going down give no return."""

    def __init__(self, terrain: Terrain, least_height: float) -> None:
        self._slope, self._drop = terrain
        self._rough = min(_ROUGH, max(least_height, 0.0) / 3)
        self._usual = self._last = np.zeros(_SECTORS)

    def relief(self, local: np.ndarray, heights: np.ndarray, level: float) -> Relief:
        """Take in points, from above and in height over the robot's own floor. `level` is the
        sensor's height."""
        distances = np.abs(local)
        sectors = ((np.angle(local) / math.tau + 0.5) * _SECTORS).astype(int) % _SECTORS
        rings = np.minimum(distances * (1.0 / _RING), _RINGS - 1).astype(int)
        cells = rings * _SECTORS + sectors
        lows = np.full(_RINGS * _SECTORS, np.inf, heights.dtype)
        np.minimum.at(lows, cells, heights)
        over = heights - lows[cells]
        is_flat = np.isfinite(lows)
        sizes = np.hypot(_RING, distances.clip(max=_RING * _RINGS) * (math.tau / _SECTORS))
        is_flat[cells[(over > self._slope * sizes + self._rough) & (over < _STANDING)]] = False
        shape = _RINGS, _SECTORS
        grounds, is_ground, is_drop = self._follow(
            lows.reshape(shape), is_flat.reshape(shape), max(_FIRST * level, _LEAST_FIRST)
        )
        numbers = np.arange(_RINGS)[:, None]
        is_cut = self._is_cut_short(is_ground, np.isfinite(lows).reshape(shape), level)
        first_drop = np.where(is_drop, numbers, _RINGS).min(axis=0)
        edges = np.where(is_ground & (numbers < first_drop), numbers, -1).max(axis=0)
        has_edge = ((first_drop < _RINGS) | is_cut) & (edges * _RING < _DROP_RANGE)
        is_marked, own = has_edge[sectors], grounds.ravel()[cells]
        is_edge = is_marked & (rings == edges[sectors]) & (over < _STANDING)
        is_below = is_marked & (rings == first_drop[sectors]) & (heights < own - self._drop)
        return Relief(own, is_edge, is_below)

    def _follow(
        self, lows: np.ndarray, is_flat: np.ndarray, first: float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return, for each ring and sector, the ground's height and if it is ground or a drop.

        Before its first ground, a sector may rise only by `first`. So the top of a box is no
        ground where the floor has been filtered out of the cloud.
        """
        grounds = np.zeros(lows.shape)
        is_ground, is_drop = np.zeros((2, *lows.shape), bool)
        ground, highest, lowest = np.zeros((3, _SECTORS))
        caps, step, done = np.full(_SECTORS, first), self._slope * _RING, -1
        for ring in np.isfinite(lows).any(axis=1).nonzero()[0].tolist():
            rise, low, done = step * (ring - done), lows[ring], ring
            highest, lowest = np.minimum(highest + rise, caps), lowest - rise
            is_drop[ring] = low < lowest - self._drop + min(2.0 * step, self._drop / 2)
            is_own = is_flat[ring] & (low <= highest + self._rough) & (low >= lowest - self._rough)
            is_own |= (low < ground) & ~is_drop[ring]  # a step down that the base can take
            ground = grounds[ring] = np.where(is_own, low, ground)
            highest = np.where(is_own, np.minimum(highest, low + step / 2), highest)
            lowest = np.where(is_own, np.maximum(lowest, low - step / 2), lowest)
            caps, is_ground[ring] = np.where(is_own, np.inf, caps), is_own
        return grounds, is_ground, is_drop

    def _is_cut_short(
        self, is_ground: np.ndarray, has_points: np.ndarray, level: float
    ) -> np.ndarray:
        """Return in which sectors the ground ends much nearer than usual, with nothing beyond."""
        numbers = np.arange(1, _RINGS + 1)[:, None]
        reaches, farthest = ((each * numbers).max(axis=0) for each in (is_ground, has_points))
        is_cut = (reaches > 0) & (reaches == farthest) & (reaches < _CUT_SHORT * self._usual)
        self._usual = np.maximum(
            self._usual * (1.0 - 1.0 / LIFETIME), np.minimum(reaches, self._last)
        )
        self._last = reaches
        is_cut &= reaches * _RING < _STEEP * level
        is_wide = minimum_filter1d(is_cut, 3, mode="wrap")  # or a few failed pixels would do
        return np.asarray(
            (is_wide | np.roll(is_wide, 1) | np.roll(is_wide, -1)) & (self._drop < math.inf)
        )
