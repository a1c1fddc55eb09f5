"""Staying outside many discs at once: pillars, lidar points, people."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import exp, log

import numpy as np
from numpy.typing import ArrayLike

from hs_controller.constraints.base import FAR, Constraint, Reading

_LOOP_UP_TO = 20  # beyond this many discs, NumPy repays the cost of calling it


class Discs(Constraint):
    """The smooth minimum of ψⱼ = ‖x − cⱼ − vⱼ t‖ − rⱼ. Points are complex numbers."""

    def __init__(
        self,
        centers: ArrayLike,
        radii: ArrayLike,
        smoothing: float,
        velocities: ArrayLike | None = None,
        names: Sequence[str] = (),
    ) -> None:
        self.centers = np.asarray(centers, dtype=complex)
        self.radii = np.zeros(len(self.centers)) + np.asarray(radii, dtype=float)
        self.velocities = None if velocities is None else np.asarray(velocities, dtype=complex)
        self.smoothing = smoothing
        self.names = names
        self.is_still_distance = velocities is None
        self._few = []
        if velocities is None and len(self.centers) <= _LOOP_UP_TO:
            self._few = list(zip(self.centers.tolist(), self.radii.tolist(), strict=True))

    def read(self, t: float, x: complex) -> Reading:
        if self._few:
            return self._read_few(x)
        if not len(self.centers):
            return FAR, 0j, 0.0
        offsets = x - self.centers_at(t)
        distances = np.abs(offsets)
        weights = self.radii - distances
        nearest = weights.argmax()
        least = -weights.item(nearest)
        if not distances.all():  # at a centre, any way out will do
            offsets[distances == 0.0], distances[distances == 0.0] = 1.0, 1.0
        weights += least
        weights *= self.smoothing
        np.exp(weights, out=weights)
        total = float(weights.sum())
        weights /= distances
        rate = 0.0
        if self.velocities is not None:
            rate = -float(np.vdot(offsets * weights, self.velocities).real) / total
        return least - log(total) / self.smoothing, complex(offsets.dot(weights)) / total, rate

    def _read_few(self, x: complex) -> Reading:
        smoothing = self.smoothing
        least = min([abs(x - center) - radius for center, radius in self._few])
        total, gradient = 0.0, 0j
        for center, radius in self._few:
            offset = x - center
            distance = abs(offset)
            weight = exp(smoothing * (least + radius - distance))
            total += weight
            gradient += offset * (weight / distance) if distance else weight
        return least - log(total) / smoothing, gradient / total, 0.0

    def centers_at(self, t: float) -> np.ndarray:
        """Return where the discs are at a time."""
        return self.centers if self.velocities is None else self.centers + self.velocities * t

    def gaps(self, t: float, x: complex) -> np.ndarray:
        """Return each ψⱼ."""
        return np.abs(x - self.centers_at(t)) - self.radii

    def tightest(self, t: float, x: complex) -> Iterator[str]:
        if self.names:
            yield self.names[int(self.gaps(t, x).argmin())]
