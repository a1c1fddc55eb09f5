"""Ground that rises and falls along x, as ``plant.ground`` gives it."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

_WHEELBASE = 0.3  # metres over which the slope sets the body's tilt


class Ground:
    """Straight between its rows of x and height, and level beyond them."""

    def __init__(self, rows: Sequence[Sequence[float]]) -> None:
        xs, heights = np.array(sorted(rows, key=lambda row: row[0]), float).T
        self._xs = np.concatenate([[-1e6], xs, [1e6]])
        self._heights = np.concatenate([heights[:1], heights, heights[-1:]])

    def height(self, x: float) -> float:
        """Return it at an x."""
        return float(np.interp(x, self._xs, self._heights))

    def tilt(self, x: float) -> float:
        """Return the radians by which a body that stands at an x rises toward +x."""
        rise = self.height(x + _WHEELBASE / 2) - self.height(x - _WHEELBASE / 2)
        return math.atan(rise / _WHEELBASE)

    def cast(self, x: float, z: float, runs: np.ndarray, rises: np.ndarray) -> np.ndarray:
        """Return how many of its own steps each ray from one point goes, until the ground."""
        starts, steps = self._xs[:-1] - x + 1j * (self._heights[:-1] - z), np.diff(self._xs)
        sides, rays = steps + 1j * np.diff(self._heights), (runs + 1j * rises)[:, None]
        crossings = (rays.conj() * sides).imag + 1e-300
        lengths = (starts.conj() * sides).imag / crossings
        shares = (starts.conj() * rays).imag / crossings
        is_hit = (lengths > 0.0) & (shares >= 0.0) & (shares <= 1.0)
        return np.asarray(np.where(is_hit, lengths, np.inf).min(axis=1))
