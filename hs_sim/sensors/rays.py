"""Casting rays among upright solids."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hs_sim.scenery.outline import Outline


class Rays(NamedTuple):
    """Each starts from its own place, all at one height."""

    origins: np.ndarray
    z: float
    flat: np.ndarray
    """Each one's step over the floor, as a complex number."""
    rises: np.ndarray
    """And its step upward."""


class _Crossings(NamedTuple):
    """Where rays, as seen from above, cross the boundaries of solids."""

    rays: np.ndarray
    steps: np.ndarray
    is_entering: np.ndarray
    solids: np.ndarray
    heights: np.ndarray


def cast(outline: Outline, rays: Rays) -> np.ndarray:
    """Return how many of its own steps each ray goes until it enters a solid, or else inf."""
    lengths, fan = np.full(len(rays.flat), np.inf), _Fan(rays)
    for find, count in (
        (_edges_crossed, len(outline.starts)),
        (_discs_crossed, len(outline.radii)),
    ):
        if count:
            crossings = find(outline, rays, fan)
            np.minimum.at(lengths, *_sides_hit(crossings, rays))
            if rays.rises.any():
                np.minimum.at(lengths, *_lids_hit(crossings, rays))
    return lengths


class _Fan:
    """The rays in the order of their bearings, so that each solid is tried only on a few."""

    def __init__(self, rays: Rays) -> None:
        bearings = np.angle(rays.flat)
        self._order = np.argsort(bearings)
        self._bearings = np.append(bearings[self._order], bearings[self._order] + math.tau)
        self.origin = complex(rays.origins.mean())
        self.spread = float(np.abs(rays.origins - self.origin).max()) + 1e-9

    def pairs(self, middles: np.ndarray, halves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each pair of a ray and of a sector that its bearing is in."""
        lows = (middles - halves + math.pi) % math.tau - math.pi
        firsts = np.searchsorted(self._bearings, lows)
        counts = np.searchsorted(self._bearings, lows + 2 * halves, "right") - firsts
        counts = np.where(halves < math.pi, counts, len(self._order))
        sectors = np.repeat(np.arange(len(counts)), counts)
        places = np.arange(len(sectors)) + np.repeat(firsts - counts.cumsum() + counts, counts)
        return self._order[places % len(self._order)], sectors


def _half_angles(radii: np.ndarray | float, distances: np.ndarray) -> np.ndarray:
    """Return half the angle that each disc fills: π from inside it."""
    sines = radii / np.maximum(distances, 1e-300)
    return np.where(sines < 1.0, np.arcsin(np.minimum(sines, 1.0)), math.pi)


def _edges_crossed(outline: Outline, rays: Rays, fan: _Fan) -> _Crossings:
    starts, ends = outline.starts - fan.origin, outline.ends - fan.origin
    turns = np.angle(ends * starts.conj())
    slack = _half_angles(fan.spread, outline.edge_distances(fan.origin))
    ray, edge = fan.pairs(np.angle(starts) + turns / 2, np.abs(turns) / 2 + slack)
    origins, unturns = rays.origins[ray], 1.0 / rays.flat[ray]
    a, b = (outline.starts[edge] - origins) * unturns, (outline.ends[edge] - origins) * unturns
    (crossing,) = ((a.imag > 0.0) != (b.imag > 0.0)).nonzero()
    a, b, ray, edge = a[crossing], b[crossing], ray[crossing], edge[crossing]
    steps = a.real + (b.real - a.real) * a.imag / (a.imag - b.imag)
    return _Crossings(ray, steps, a.imag > 0.0, outline.owners[edge], outline.edge_heights[edge])


def _discs_crossed(outline: Outline, rays: Rays, fan: _Fan) -> _Crossings:
    centers = outline.centers - fan.origin
    halves = _half_angles(outline.radii + fan.spread, np.abs(centers))
    ray, disc = fan.pairs(np.angle(centers), halves)
    seen = (outline.centers[disc] - rays.origins[ray]) / rays.flat[ray]
    squares = (outline.radii[disc] / np.abs(rays.flat[ray])) ** 2 - seen.imag**2
    (crossing,) = (squares > 0.0).nonzero()
    middles, depths = seen.real[crossing], np.sqrt(squares[crossing])
    ray, disc = np.tile(ray[crossing], 2), np.tile(disc[crossing], 2)
    steps, is_entering = np.append(middles - depths, middles + depths), np.arange(len(ray))
    return _Crossings(ray, steps, is_entering < len(crossing), disc, outline.disc_heights[disc])


def _sides_hit(crossings: _Crossings, rays: Rays) -> tuple[np.ndarray, np.ndarray]:
    heights = rays.z + crossings.steps * rays.rises[crossings.rays]
    is_solid = (crossings.heights[:, 0] <= heights) & (heights <= crossings.heights[:, 1])
    is_hit = is_solid & crossings.is_entering & (crossings.steps > 0.0)
    return crossings.rays[is_hit], crossings.steps[is_hit]


def _lids_hit(crossings: _Crossings, rays: Rays) -> tuple[np.ndarray, np.ndarray]:
    """A ray meets a top or a bottom if, from that height on, it leaves the solid once more often
    than it enters."""
    rises = rays.rises[crossings.rays]
    lids = np.where(rises < 0.0, crossings.heights[:, 1], crossings.heights[:, 0])
    steps = (lids - rays.z) / np.where(rises == 0.0, math.nan, rises)
    (beyond,) = ((steps > 0.0) & (crossings.steps > steps)).nonzero()
    pairs = crossings.solids[beyond] * len(rays.flat) + crossings.rays[beyond]
    _, firsts, groups = np.unique(pairs, return_index=True, return_inverse=True)
    is_inside = np.bincount(groups, 1.0 - 2.0 * crossings.is_entering[beyond]) > 0.0
    hits = beyond[firsts[is_inside]]
    return crossings.rays[hits], steps[hits]
