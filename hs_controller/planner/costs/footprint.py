"""The gap between the true footprint and the obstacles, at many poses at once."""

from __future__ import annotations

import math

import numpy as np

from hs_controller.constraints.contours import Window
from hs_controller.constraints.solid import Obstacles
from hs_controller.geometry.body import Body
from hs_controller.geometry.curves import Poses
from hs_controller.geometry.polygons import kd_tree, pairs

_MOST_PIXELS = 1000  # along a side


class FootprintGaps:
    """Each sample of the outline looks up its nearest obstacle, whose gap is then exact.

    The lookups go through pixels that are filled as they are needed. Gaps are capped at `most`.
    """

    def __init__(self, body: Body, found: Obstacles, window: Window, most: float) -> None:
        self._body = body
        self.window = window
        self.most = most
        size, half_width = window.high - window.low, max(body.half_width, 0.05)
        self._pixel = max(half_width / 8, max(size.real, size.imag) / _MOST_PIXELS)
        self._rows, self._columns = (int(side / self._pixel) + 1 for side in (size.imag, size.real))
        self._nearest = np.zeros(self._rows * self._columns, np.int32)  # an index, from one
        self._tree = kd_tree(found.centers)
        self._centers = np.concatenate([[0j], found.centers, [window.high + 1e6]])
        self._radii = np.concatenate([[0.0], np.zeros(len(found.centers)) + found.radii, [0.0]])
        self._samples = body.corners if body.is_round else body.outline(0.7 * half_width)[:-1]
        self._reach = most + body.radius + half_width + self._radii.max()
        self.work = len(found.centers) // 2
        """Places looked at, since its owner last took this count."""

    def gaps(self, poses: Poses, is_exact: bool = False) -> np.ndarray:
        """Return the gap at each of a row of poses.

        A lookup can miss a wide disc behind a narrow one. An exact gap tries every disc nearby.
        """
        places, axes = poses.places[:, None], np.exp(1j * poses.headings)[:, None]
        if is_exact:
            reaches = self._body.circumscribed_radius + self.most + self._radii
            (nearest,) = (np.abs(self._centers - places) < reaches).any(axis=0).nonzero()
            nearest = nearest[nearest > 0]
        else:
            nearest = self._lookup(places + axes * self._samples)
        local = (self._centers[nearest] - places) * axes.conj()
        gaps = self._body.gaps(local.ravel()).reshape(local.shape) - self._radii[nearest]
        self.work += 50 + gaps.size // 12
        return np.minimum(gaps.min(axis=1, initial=math.inf), self.most)

    def distances(self, places: np.ndarray) -> np.ndarray:
        """Return how far some places are from the obstacles; inf if well beyond half the width."""
        self.work += len(places) // 2
        return np.asarray(self._tree.query(pairs(places), distance_upper_bound=self._reach)[0])

    def _lookup(self, points: np.ndarray) -> np.ndarray:
        cells = (points - self.window.low) / self._pixel
        rows, columns = cells.imag.clip(0, self._rows - 1), cells.real.clip(0, self._columns - 1)
        pixels = rows.astype(int) * self._columns + columns.astype(int)
        if len(missing := np.unique(pixels[self._nearest[pixels] == 0])):
            rows, columns = np.divmod(missing, self._columns)
            middles = self.window.low + self._pixel * (columns + 0.5 + 1j * (rows + 0.5))
            found = self._tree.query(pairs(middles), distance_upper_bound=self._reach)[1]
            self._nearest[missing] = found + 1
            self.work += len(missing)
        return np.asarray(self._nearest[pixels])
