"""A sonar, or any sensor that reports one distance."""

from __future__ import annotations

import math

import numpy as np

from hs_controller import Range
from hs_sim.sensors.base import Poses, Sensor

_VIEW = 0.5  # radians across its cone


def _cone() -> np.ndarray:
    angles = (np.linspace(-1, 1, 41) + 1j * np.linspace(-1, 1, 9)[:, None]).ravel()
    angles = _VIEW / 2 * angles[np.abs(angles) <= 1.0]
    flat = np.cos(angles.imag) * np.exp(1j * angles.real)
    return np.column_stack([flat.real, flat.imag, np.sin(angles.imag)])


_DIRECTIONS = _cone()


class Sonar(Sensor[Range]):
    """It hears the nearest thing in a round cone. The floor gives no echo."""

    section = "sonar"

    def measure(self, t: float, poses: Poses) -> Range:
        keys = self.keys
        ranges, rays = self._trace(np.array([t]), poses, _DIRECTIONS, sees_floor=False)
        nearest = int(ranges.argmin())
        reading = Range(_VIEW, keys["range_min"], keys["range"], math.inf)
        self.returns = np.empty(0, complex)
        if self._are_lost(1)[0]:
            return self.blanked(reading, keys["failed_as"])
        if ranges[nearest] > keys["range"]:
            return reading
        self.returns = rays.origins[[nearest]] + rays.flat[nearest] * ranges[nearest]
        return reading._replace(range=float(self.chance.normal(ranges[nearest], self._noise)))

    def blanked(self, reading: Range, word: str) -> Range:
        return reading._replace(range=self.written(word))

    def garbled(self, reading: Range) -> Range:
        return reading._replace(range=self.chance.uniform(0.0, 1.2 * reading.max_range))
