"""The robot's outline, in its own frame: x ahead of the axle's middle, and y to its left."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hs_controller.geometry.polygons import anticlockwise, signed_distances

_MOST_PROBES = 5
_ROUND = 0.2  # a body whose spine is shorter than this share of its width has one probe


class Probe(NamedTuple):
    """A disc inside the body."""

    center: complex
    radius: float


class Body:
    """A simple polygon, or a disc about the axle's middle."""

    def __init__(self, corners: Sequence[complex] = (), radius: float = 0.0) -> None:
        self.corners = np.array(anticlockwise(corners) if len(corners) else [0j])
        self.radius = radius
        self.is_round = len(self.corners) == 1
        backs = (np.roll(self.corners, 1) - self.corners)[:, None]
        self.lengths = np.abs(backs)
        self.unturns = backs.conj() / (self.lengths + 1e-300)
        """Of the side that leads back from each corner: its length, and what turns it onto x."""
        self.lever_arm = float(np.abs(self.corners).max())
        """The farthest that a radian of turn moves the outline."""
        self.circumscribed_radius = self.lever_arm + radius
        """The radius of the circle that it turns in."""
        xs, ys = self.corners.real, self.corners.imag
        low, high = complex(xs.min(), ys.min()), complex(xs.max(), ys.max())
        self.box = (low + high) / 2, (high - low) / 2
        """The middle and the half size of the rectangle about its corners."""
        self.half_width = (high - low).imag / 2 + radius
        others = complex(low.real, high.imag), complex(high.real, low.imag)
        self._is_box = set(self.corners.tolist()) == {low, high, *others}
        self.probes = self._probes(low, high)
        """Discs along its middle: the rounded body that the law steers. The foremost is last."""
        self.overhang = float(self._beyond_probes(self.outline(0.02)).max())
        """How far the outline can be from those discs."""

    def gaps(self, points: np.ndarray) -> np.ndarray:
        """Return each point's distance from the outline, negative inside."""
        if self.is_round:
            return np.abs(points) - self.radius
        if self._is_box:  # as most are, and it takes a third of the time
            offsets, half = points - self.box[0], self.box[1]
            x, y = np.abs(offsets.real) - half.real, np.abs(offsets.imag) - half.imag
            return np.hypot(np.maximum(x, 0.0), np.maximum(y, 0.0)) + np.minimum(
                np.maximum(x, y), 0.0
            )
        return signed_distances(self.corners, points)

    def gap(self, point: complex) -> float:
        """Return the same for one point."""
        return float(self.gaps(np.array([point]))[0])

    def outline(self, spacing: float = math.inf) -> np.ndarray:
        """Return points around the edge, the first one again at the end."""
        if self.is_round:
            return self.radius * np.exp(1j * np.linspace(0.0, math.tau, 33))
        sides = zip(self.corners, np.roll(self.corners, -1), strict=True)
        parts = [np.linspace(a, b, int(abs(b - a) / spacing) + 1, endpoint=False) for a, b in sides]
        return np.concatenate([*parts, self.corners[:1]])

    def _probes(self, low: complex, high: complex) -> list[Probe]:
        middle, (length, width) = (low + high) / 2, ((high - low).real, (high - low).imag)
        spine = length - width if length > width else 1j * (width - length)
        count = 1
        if abs(spine) > _ROUND * min(length, width):
            count = min(math.ceil(2 * abs(spine) / min(length, width)) + 1, _MOST_PROBES)
        centers = middle + spine * (np.linspace(-0.5, 0.5, count) if count > 1 else np.zeros(1))
        return list(map(Probe, centers.tolist(), (-self.gaps(centers)).tolist()))

    def _beyond_probes(self, points: np.ndarray) -> np.ndarray:
        return np.min([np.abs(points - center) - radius for center, radius in self.probes], axis=0)
