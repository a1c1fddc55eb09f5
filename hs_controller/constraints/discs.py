"""Staying outside many discs at once: pillars, lidar points, people."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import exp, log

import numpy as np
from numpy.typing import ArrayLike

from hs_controller.constraints.base import FAR, Constraint, Reading
from hs_controller.constraints.solid import Obstacles, Solid

NEGLIGIBLE = 12.0
"""A disc whose weight in the smooth minimum is below e to minus this is left out. The nearest never
is, so the result stays at or below the true minimum."""

_CELL = 0.25  # metres; the discs that matter within a cell are listed when it is first read
_DIAGONAL = 2**0.5
_BLOCK = 12  # cells a side of a block, whose list spares its cells a look at every disc
_MOST_CELLS = 2000  # that are remembered
_LOOP_UP_TO = 24  # beyond this many discs, NumPy repays the cost of calling it

_Square = tuple[float, float, float]  # column, row and ν
_Listed = Sequence[tuple[complex, float]]  # centres and radii


class Discs(Solid):
    """The smooth minimum of ψⱼ = ‖x − cⱼ − vⱼ t‖ − rⱼ. Points are complex numbers."""

    def __init__(
        self,
        centers: ArrayLike,
        radii: ArrayLike,
        smoothing: float,
        velocities: ArrayLike | None = None,
        names: Sequence[str] = (),
        speed: np.ndarray | float = 0.0,
        is_lasting: bool = True,
        acceleration: float = 0.0,
    ) -> None:
        self.centers = np.asarray(centers, dtype=complex)
        self.radii = np.zeros(len(self.centers)) + np.asarray(radii, dtype=float)
        self._speed = speed
        self._acceleration = acceleration
        self.velocities = None if velocities is None else np.asarray(velocities, dtype=complex)
        self.smoothing = smoothing
        self.names = names
        self.is_still_distance = velocities is None
        self._has_lists = is_lasting and velocities is None  # or they would not repay their making
        self._cells: dict[_Square, _Listed] = {}
        self._blocks: dict[_Square, _Listed] = {}

    def read(self, t: float, x: complex) -> Reading[complex]:
        smoothing = self.smoothing
        cell = x.real // _CELL, x.imag // _CELL, smoothing
        near = self._cells.get(cell)
        if near is None:
            near = self._list(cell) if self._has_lists else ()
        if not near:
            return self._read_all(t, x)
        least = abs(x - near[0][0]) - near[0][1]  # or nearly: the nearest to the cell comes first
        total, gradient = 0.0, 0j
        for center, radius in near:
            offset = x - center
            distance = abs(offset)
            weight = exp(smoothing * (least + radius - distance))
            total += weight
            gradient += offset * (weight / distance) if distance else weight
        return least - log(total) / smoothing, gradient / total, 0.0

    def terms(self, t: float, x: complex) -> Iterator[tuple[tuple[str, ...], float]]:
        if not self.names:
            return super().terms(t, x)
        return zip(((name,) for name in self.names), self.gaps(t, x).tolist(), strict=True)

    def _list(self, cell: _Square) -> _Listed:
        """Return the discs that matter in a cell, nearest first; none if arrays must serve it."""
        column, row, smoothing = cell
        if len(self._cells) >= _MOST_CELLS:
            self._cells.clear()
            self._blocks.clear()
        block = column // _BLOCK, row // _BLOCK, smoothing
        if block not in self._blocks:
            self._blocks[block] = self._select(block, _BLOCK * _CELL, 4 * _LOOP_UP_TO)
        middle = complex(column + 0.5, row + 0.5) * _CELL
        discs = self._blocks[block] or self._select(cell, _CELL, _LOOP_UP_TO)
        gaps = [abs(middle - center) - radius for center, radius in discs]
        reach = min(gaps, default=0.0) + NEGLIGIBLE / smoothing + _DIAGONAL * _CELL
        near = [
            discs[i] for gap, i in sorted(zip(gaps, range(len(gaps)), strict=True)) if gap < reach
        ]
        is_fit = len(near) <= _LOOP_UP_TO and smoothing * _CELL < 400.0  # no weight can overflow
        return self._cells.setdefault(cell, near if is_fit else [])

    def _select(self, square: _Square, side: float, most: int) -> _Listed:
        """Return the discs that matter in a square, or none if there are too many."""
        gaps = self.gaps(0.0, complex(square[0] + 0.5, square[1] + 0.5) * side)
        (kept,) = (
            gaps < gaps.min(initial=np.inf) + NEGLIGIBLE / square[2] + _DIAGONAL * side
        ).nonzero()
        if len(kept) > most:
            return []
        return list(zip(self.centers[kept].tolist(), self.radii[kept].tolist(), strict=True))

    def _read_all(self, t: float, x: complex) -> Reading[complex]:
        if not len(self.centers):
            return FAR, 0j, 0.0
        offsets = x - self.centers_at(t)
        distances = np.abs(offsets)
        weights = self.radii - distances
        nearest = weights.argmax()
        least = -weights.item(nearest)
        if least <= 0.0 and not distances.all():  # at a centre, any direction will do
            offsets[distances == 0.0], distances[distances == 0.0] = 1.0, 1.0
        weights += least
        weights *= self.smoothing
        np.exp(weights, out=weights)
        total = float(np.add.reduce(weights))
        weights /= distances
        rate = 0.0
        if self.velocities is not None:
            rate = -float(np.vdot(offsets * weights, self.velocities).real) / total
        return least - log(total) / self.smoothing, complex(offsets.dot(weights)) / total, rate

    def near(self, t: float, center: complex, reach: float, time: float) -> Obstacles | None:
        everything = Obstacles(self.centers_at(t), self.radii)
        if self.velocities is not None:
            everything = Obstacles(
                *everything[:2], self._speed, self.velocities, self._acceleration
            )
        return everything.within(center, reach, time)

    def movers(self, t: float) -> Obstacles | None:
        if self.velocities is None or not self.velocities.any():
            return None
        everything = Obstacles(self.centers_at(t), self.radii, 0.0, self.velocities)
        return everything.only(self.velocities.nonzero()[0])

    def read_still(self, t: float, x: complex) -> Reading[complex]:
        if self.velocities is None:
            return self.read(t, x)
        is_still = self.velocities == 0.0
        if not is_still.any():
            return FAR, 0j, 0.0
        still = self.centers[is_still], self.radii[is_still]
        return Discs(*still, self.smoothing, is_lasting=False).read(t, x)

    def conjuncts(self) -> Iterator[tuple[tuple[str, ...], Constraint[complex]]]:
        if self.velocities is not None or not self.names:
            yield (), self
            return
        for name, center, radius in zip(self.names, self.centers, self.radii, strict=True):
            yield (name,), Discs([center], radius, self.smoothing, is_lasting=False)

    def resmooth(self, smoothing: float) -> None:
        self.smoothing = smoothing

    def centers_at(self, t: float) -> np.ndarray:
        """Return where the discs are at a time."""
        return self.centers if self.velocities is None else self.centers + self.velocities * t

    def gaps(self, t: float, x: complex) -> np.ndarray:
        """Return each ψⱼ."""
        return np.abs(x - self.centers_at(t)) - self.radii

    def tightest(self, t: float, x: complex) -> Iterator[str]:
        if self.names:
            yield self.names[int(self.gaps(t, x).argmin())]
