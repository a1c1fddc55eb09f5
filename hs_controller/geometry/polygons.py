"""Polygons and polylines, whose corners are complex numbers."""

from __future__ import annotations

import bisect
from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

_FEW_PAIRS = 150_000  # up to so many are all compared sooner than a tree is built and searched


def anticlockwise(corners: Sequence[complex]) -> list[complex]:
    """Return a simple polygon's corners in that order. Raises ValueError if they make none."""
    ring = [a for a, b in zip(corners, [*corners[1:], corners[0]], strict=True) if a != b]
    sides = list(zip(ring, ring[1:] + ring[:1], strict=True))
    for i, (a, b) in enumerate(sides):
        for c, d in sides[i + 2 : len(sides) - (i == 0)]:
            if _meet(a, b, c, d):
                raise ValueError(
                    f"crosses itself, where the side from {_shown(a)} meets that from {_shown(c)};"
                    " give the corners in order around it"
                )
    area = sum((a.conjugate() * b).imag for a, b in sides) / 2
    if abs(area) < 1e-12:
        raise ValueError("has no area")
    return ring if area > 0.0 else ring[::-1]


def _meet(a: complex, b: complex, c: complex, d: complex) -> bool:
    c, d = (c - a) / (b - a), (d - a) / (b - a)  # the first side now runs from 0 to 1
    if max(abs(c.imag), abs(d.imag)) < 1e-12:
        return max(c.real, d.real) >= 0.0 and min(c.real, d.real) <= 1.0
    if c.imag * d.imag > 0.0:
        return False
    return 0.0 <= c.real + (d.real - c.real) * c.imag / (c.imag - d.imag) <= 1.0


def _shown(corner: complex) -> str:
    return f"[{corner.real:g}, {corner.imag:g}]"


def signed_distances(corners: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Return each point's distance from a simple polygon's edge, negative inside."""
    ring = np.concatenate([corners, corners[:1]])[:, None]
    sides, offsets = ring[1:] - ring[:-1], points - ring[:-1]
    local = offsets / sides
    distances = np.abs(offsets - local.real.clip(0.0, 1.0) * sides).min(axis=0)
    is_below = points.imag < ring.imag  # once for each corner, so that its two sides agree
    is_level = is_below[:-1] != is_below[1:]  # a ray east may cross the side
    is_inside = np.logical_xor.reduce(is_level & (local.imag * sides.imag > 0.0), axis=0)
    return np.where(is_inside, -distances, distances)


def along_edges(corners: np.ndarray, center: complex, reach: float, spacing: float) -> np.ndarray:
    """Return points of a polygon's edge, at most `spacing` apart, that cover it near a centre.

    They are counted off from its corners, so they stay where they are as the centre moves.
    """
    sides = np.concatenate([corners[1:], corners[:1]]) - corners
    lengths = np.abs(sides) + 1e-12
    local = (center - corners) * (sides / lengths).conj()
    (near,) = (np.abs(local - local.real.clip(0.0, lengths)) <= reach).nonzero()
    first = np.floor(np.maximum(local.real[near] - reach, 0.0) / spacing)
    last = np.ceil(np.minimum(local.real[near] + reach, lengths[near]) / spacing)
    counts = (last - first).astype(int) + 1
    side = np.repeat(near, counts)
    steps = np.arange(len(side)) + np.repeat(first - (np.cumsum(counts) - counts), counts)
    return corners[side] + sides[side] * np.minimum(steps * spacing / lengths[side], 1.0)


class Polyline:
    """A path by arc length. Its points may repeat."""

    def __init__(self, points: np.ndarray) -> None:
        if not len(points) or not np.isfinite(points).all():
            raise ValueError("it is empty or not finite")
        self.points = points[np.append(True, np.abs(np.diff(points)) > 1e-9)]
        self._edges = np.diff(self.points)
        self.arcs = np.append(0.0, np.cumsum(np.abs(self._edges)))
        self._arcs: list[float] = self.arcs.tolist()
        self.length = self._arcs[-1]

    def at(self, arc: float) -> tuple[complex, complex]:
        """Return the point and the direction there; past the end, the end and no direction."""
        if max(arc, 0.0) >= self.length:
            return complex(self.points[-1]), 0j
        i = bisect.bisect_right(self._arcs, max(arc, 0.0)) - 1
        start, end = self.points[i : i + 2].tolist()
        direction = (end - start) / abs(end - start)
        return start + direction * (max(arc, 0.0) - self._arcs[i]), direction

    def between(self, start: float, end: float, spacing: float) -> np.ndarray:
        """Return evenly spaced points from one arc length to another, with both ends."""
        end = min(end, self.length)
        arcs = np.linspace(min(start, end), end, int(max(end - start, 0.0) / spacing) + 2)
        return np.interp(arcs, self.arcs, self.points)

    def corners(self, span: float, angle: float) -> list[float]:
        """Return the arc lengths at which it turns by over an angle, within `span` to each side."""
        arcs = self.arcs[(self.arcs > span) & (self.arcs < self.length - span)]
        before, here, after = (
            np.interp(arcs + s, self.arcs, self.points) for s in (-span, 0, span)
        )
        turns = np.abs(np.angle((after - here) * (here - before).conj()))
        corners: list[tuple[float, float]] = []
        for arc, turn in zip(
            *(each[turns > angle].tolist() for each in (arcs, turns)), strict=True
        ):
            if not corners or arc > corners[-1][0] + span:
                corners.append((arc, turn))
            elif turn > corners[-1][1]:
                corners[-1] = arc, turn
        return [arc for arc, _ in corners]

    def same_place(self, other: Polyline, arc: float, slack: float) -> float | None:
        """Return the arc length from which it runs as another path does from `arc` on, if any."""
        remaining = other.length - arc
        ours, theirs = (
            np.interp(line.length - np.linspace(0.0, remaining, 9), line.arcs, line.points)
            for line in (self, other)
        )
        is_same = remaining <= self.length + 1e-9 and np.abs(ours - theirs).max() < slack
        return max(self.length - remaining, 0.0) if is_same else None

    def nearest(self, x: complex, slack: float, start: float = 0.0, end: float = np.inf) -> float:
        """Return where, between two arc lengths, it first passes within `slack` of its nearest."""
        first = min(bisect.bisect_right(self._arcs, start), len(self._edges)) - 1
        if first < 0:
            return 0.0
        part = slice(
            first, max(min(bisect.bisect_left(self._arcs, end), len(self._edges)), first + 1)
        )
        edges, offsets = self._edges[part], x - self.points[part]
        shares = np.minimum(np.maximum((offsets / edges).real, 0.0), 1.0)
        distances = np.abs(shares * edges - offsets)
        i = int((distances <= distances.min() + slack).argmax() if slack else distances.argmin())
        while i + 1 < len(distances) and distances[i + 1] < distances[i]:
            i += 1
        return min(max(self._arcs[first + i] + float(shares[i] * abs(edges[i])), start), end)


def pairs(points: np.ndarray) -> np.ndarray:
    """Return points as rows of x and y, as SciPy takes them."""
    return np.ascontiguousarray(points, complex).view(float).reshape(-1, 2)


def nearest_of(points: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the distance from each place to the nearest of some points, and that one's index."""
    if len(places) * len(points) > _FEW_PAIRS:
        distances, nearest = kd_tree(points).query(pairs(places))
        return distances, nearest
    own = points - points[0]  # far from the origin the squares would lose their precision
    excess = pairs(places - points[0]) @ pairs(own).T
    excess -= (own * own.conj()).real / 2
    nearest = excess.argmax(axis=1)
    return np.abs(points[nearest] - places), nearest


def kd_tree(points: np.ndarray) -> cKDTree:
    """Return a tree that is quick to build, as most are searched only a few times."""
    return cKDTree(pairs(points), balanced_tree=False, compact_nodes=False)
