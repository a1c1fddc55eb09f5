"""The polygon."""

from __future__ import annotations

import numpy as np

from hs_controller.constraints.base import Reading
from hs_controller.constraints.combine import smooth_min
from hs_controller.constraints.shapes.base import Key, Shape
from hs_controller.geometry.polygons import anticlockwise, signed_distances


class Polygon(Shape):
    """Any whose sides do not cross."""

    keys = {"vertices": Key("pairs", "The corners in order, either way round, in metres.")}

    def __init__(self, *numbers: float) -> None:
        vertices = [complex(x, y) for x, y in zip(numbers[::2], numbers[1::2], strict=True)]
        try:
            self._corners = corners = anticlockwise(vertices)
        except ValueError as error:
            raise ValueError(f"it {error}") from None
        sides = zip(corners, corners[1:] + corners[:1], strict=True)
        self._edges = edges = [(a, (b - a) / abs(b - a), abs(b - a)) for a, b in sides]
        turns = (edges[i][1] / edges[i - 1][1] for i in range(len(edges)))
        self._is_convex = all(turn.imag > -1e-9 for turn in turns)

    def distance(self, x: complex) -> tuple[float, complex]:
        sides, is_inside = self._sides(x)
        nearest, away, _ = min(sides, key=lambda side: side[0])
        return (-nearest, -away) if is_inside else (nearest, away)

    def distances(self, places: np.ndarray) -> np.ndarray:
        return signed_distances(np.array(self._corners), places)

    def corners(self, near: complex, reach: float) -> np.ndarray:
        return np.array(self._corners)

    def depth(self, x: complex, smoothing: float) -> tuple[float, complex]:
        if self._is_convex:
            walls = [(((x - a) / along).imag, 1j * along, 0.0) for a, along, _ in self._edges]
            return smooth_min(walls, smoothing)[:2]
        sides, is_inside = self._sides(x)
        value, gradient, _ = smooth_min(sides, smoothing)
        if is_inside:
            return value, gradient
        nearest, away, _ = min(sides, key=lambda side: side[0])
        return value - 2.0 * nearest, gradient - 2.0 * away

    def _sides(self, x: complex) -> tuple[list[Reading[complex]], bool]:
        """Return the distance to each side, and whether a ray east crosses an odd number."""
        sides, is_inside = [], False
        for i, (start, along, length) in enumerate(self._edges):
            local, end = (x - start) / along, self._corners[i + 1 - len(self._corners)]
            if (x.imag < start.imag) != (x.imag < end.imag) and local.imag * along.imag > 0.0:
                is_inside = not is_inside
            offset = (local - min(max(local.real, 0.0), length)) * along
            sides.append((abs(offset), offset / abs(offset) if offset else 0j, 0.0))
        if any(not distance for distance, _, _ in sides):  # on the edge, uphill is inward
            pairs = zip(sides, self._edges, strict=True)
            return [(d, away or 1j * along, 0.0) for (d, away, _), (_, along, _) in pairs], True
        return sides, is_inside
