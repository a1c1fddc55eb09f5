"""Looking at a planar constraint from above: its values on a grid, its extent, its contours."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from hs_controller.constraints.base import Constraint

_STEP = 1e-4  # metres over which a slope is taken


class Window(NamedTuple):
    """A rectangle, by its lower left and upper right corners."""

    low: complex
    high: complex

    @staticmethod
    def about(points: np.ndarray, margin: float) -> Window:
        """Return the rectangle that holds some points with a margin."""
        low = complex(points.real.min(), points.imag.min())
        high = complex(points.real.max(), points.imag.max())
        return Window(low - complex(margin, margin), high + complex(margin, margin))

    def within(self, other: Window) -> Window:
        """Return the part of it that is in another."""
        (a, b), (c, d) = self, other
        low = complex(max(a.real, c.real), max(a.imag, c.imag))
        return Window(low, complex(min(b.real, d.real), min(b.imag, d.imag)))

    def holds(self, points: np.ndarray, margin: float) -> np.ndarray:
        """Return which points are inside it by a margin."""
        offsets, half = points - (self.low + self.high) / 2, (self.high - self.low) / 2
        return (abs(offsets.real) < half.real - margin) & (abs(offsets.imag) < half.imag - margin)

    def grid(self, count: int) -> np.ndarray:
        """Return count × count points that cover it, in rows of equal y."""
        xs = np.linspace(self.low.real, self.high.real, count)
        return xs + 1j * np.linspace(self.low.imag, self.high.imag, count)[:, None]


def sample(constraint: Constraint[complex], t: float, points: np.ndarray) -> np.ndarray:
    """Return ψ at each point; where it has no value, a large negative one."""
    values = [constraint.peek(t, x)[0] for x in points.ravel().tolist()]
    return np.maximum(np.reshape(values, points.shape), -1e9)


def depths(
    constraint: Constraint[complex], t: float, places: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return ψ over its slope at some places, which is about a distance, and its direction."""
    about = places + _STEP * np.array([[0.0], [1.0], [1j]])
    values, east, north = constraint.values(t, about.ravel()).clip(-1e100).reshape(3, -1)
    gradients = (east - values + 1j * (north - values)) / _STEP
    slopes = np.abs(gradients) + 1e-12
    return (values / slopes).clip(-1e3, 1e3), gradients / slopes


def extent(constraint: Constraint[complex], t: float, inside: complex) -> Window | None:
    """Return a window that holds the set about a point of it, or None if the set seems endless."""
    for size in (2.0, 5.0, 12.0, 30.0, 80.0):
        points = Window.about(np.array([inside]), size).grid(31)
        is_in = sample(constraint, t, points) > 0.0
        if is_in.sum() == is_in[1:-1, 1:-1].sum():
            return Window.about(np.append(points[is_in], inside), size / 10)
    return None


def contour(
    constraint: Constraint[complex], t: float, window: Window, level: float
) -> list[complex]:
    """Return the curve ψ = level as the ends of short segments, two by two.

    This is marching squares on a grid that is refined only where the curve may be.
    """
    size = window.high - window.low
    unit, finest = max(size.real, size.imag) / 192, 1

    @cache
    def read(corner: complex) -> tuple[float, float]:
        value, gradient, _ = constraint.peek(t, window.low + corner * unit)
        return max(value - level, -1e9), abs(gradient)

    def trace(corner: complex, side: int) -> Iterator[complex]:
        corners = [corner + side * step for step in (0, 1, 1 + 1j, 1j)]
        values, slopes = zip(*map(read, corners), strict=True)
        if side == finest:
            for a, b in ((0, 1), (1, 2), (2, 3), (3, 0)):
                if (values[a] > 0.0) != (values[b] > 0.0):
                    share = values[a] / (values[a] - values[b])
                    yield window.low + (corners[a] + share * (corners[b] - corners[a])) * unit
        elif (
            min(values) <= 0.0 < max(values)
            or min(map(abs, values)) < max(slopes) * side * unit / 2
        ):
            for step in (0, 1, 1j, 1 + 1j):
                yield from trace(corner + step * (side // 2), side // 2)

    columns, rows = (range(0, round(length / unit), 8) for length in (size.real, size.imag))
    return [end for i in columns for j in rows for end in trace(complex(i, j), 8)]
