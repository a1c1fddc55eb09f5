"""A sweep as convex segments, and what each shows of the body that it lies on.

A body's place is measured by its support function: how far it extends in each of some fixed
directions. Unlike the middle of its returns, that does not change with the viewpoint, or when a
part of the body is hidden. A flat wall between two shadows has no support to show, so never moves.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hs_controller.world.sensors.motion import seen_through
from hs_controller.world.sensors.view import View

DIRECTIONS = np.exp(1j * math.tau * np.arange(16) / 16)

_ARM, _NOTCH = 0.12, 0.045  # metres to either side of a concave corner, and its least depth
_PROUD = 0.03  # metres by which a support must stand out beyond an end that may be cut off
_THINNEST = 0.12  # metres, of the radius of the discs that stand for a flat face


class Detection(NamedTuple):
    """One body in one sweep: a segment, or a pair of legs."""

    indices: np.ndarray
    """Of its points in the view."""
    middle: complex
    width: float
    supports: np.ndarray
    """How far it extends along each of `DIRECTIONS`; NaN where the sweep does not show that."""
    is_whole: bool
    """Whether both of its edges are in view."""
    is_pair: bool


class Segments:
    """A sweep's points, cut at jumps of range and at concave corners.

    So someone who brushes a wall, or walks arm in arm with another, is a segment of their own.
    """

    def __init__(self, view: View) -> None:
        self._view = view
        self.points = points = view.points
        self.firsts = np.union1d(view.clusters[0], _concave_corners(view))
        self.counts = np.diff(self.firsts, append=len(points))
        self.middles = self.sums(points) / self.counts
        self._ends = points[np.array([self.firsts, self.firsts + self.counts - 1])]
        self.widths = np.abs(self._ends[1] - self._ends[0])

    def sums(self, values: np.ndarray) -> np.ndarray:
        """Return the sum over each."""
        return np.add.reduceat(values + 0, self.firsts)

    @cached_property
    def are_edges(self) -> np.ndarray:
        """Which first ends, and which last ends, are true edges: the next beams pass them."""
        view, rays = self._view, self.points - self._view.origin
        way = np.sign(np.sign((rays[1:] * rays[:-1].conj()).imag).sum() + 0.5)
        turns = np.exp(1.5j * way * view.spacing * np.array([[-1], [1]]))
        beside = view.origin + (self._ends - view.origin) * turns
        return seen_through(beside.ravel(), view).reshape(2, -1)

    def detection(self, which: list[int]) -> Detection:
        """Return one segment as a body, or two as a pair of legs."""
        runs = [np.arange(self.firsts[i], self.firsts[i] + self.counts[i]) for i in which]
        indices, ends, are_edges = (
            np.concatenate(runs),
            self._ends[:, which],
            self.are_edges[:, which],
        )
        supports = _extents(self.points[indices]).max(axis=0)
        is_shown = _extents(np.array([self._view.origin]))[0] >= supports
        is_shown &= (_extents(ends[~are_edges]) < supports - _PROUD).all(axis=0)
        return Detection(
            indices,
            complex(self.middles[which].mean()),
            float(abs(ends[1, -1] - ends[0, 0])),
            np.where(is_shown, supports, np.nan),
            bool(are_edges[0, 0] and are_edges[1, -1]),
            len(which) > 1,
        )


def covering_discs(points: np.ndarray, origin: complex) -> tuple[np.ndarray, float]:
    """Return the centres and the radius of a row of discs that lie just behind an outline.

    They take in the hidden half of a round body, and are thin behind a flat face.
    """
    first, last = points.item(0), points.item(-1)
    half, middle = abs(last - first) / 2, (first + last) / 2
    along = (last - first) / (2.0 * half) if half else 1j
    away = 1j * along * math.copysign(1.0, ((middle - origin) / (1j * along)).real)
    depth = float(-((points - middle) / away).real.min())
    radius = max(min(half, 2.0 * depth), depth, _THINNEST)
    spine = max(half - radius, 0.0)
    count = math.ceil(2.0 * spine / radius - 0.2) + 1
    offsets = np.linspace(-spine, spine, count) if count > 1 else np.zeros(1)
    return middle + away * (radius - depth) + along * offsets, radius


def _extents(points: np.ndarray) -> np.ndarray:
    return np.asarray((points[:, None] * DIRECTIONS.conj()).real)


def _concave_corners(view: View) -> np.ndarray:
    """Return each point that lies deepest behind the chord between its neighbours."""
    points, (firsts, counts), index = view.points, view.clusters, np.arange(len(view.points))
    arms = np.ceil(_ARM / (np.abs(points - view.origin) * view.spacing + 1e-6)).astype(int)
    before = points[np.maximum(index - arms, np.repeat(firsts, counts))]
    chords = points[np.minimum(index + arms, np.repeat(firsts + counts - 1, counts))] - before
    unturns = chords.conj() / (np.abs(chords) + 1e-9)
    depths = -((points - before) * unturns).imag * np.sign(((view.origin - before) * unturns).imag)
    (deep,) = (depths > _NOTCH).nonzero()
    runs = np.split(deep, (np.diff(deep) > 2).nonzero()[0] + 1)
    return np.array([run[depths[run].argmax()] for run in runs if len(run)], int)
