"""Arcs, and the short curves of three arcs or lines that join two poses in free space."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np


class Poses(NamedTuple):
    """Any array of poses."""

    places: np.ndarray
    headings: np.ndarray

    def at(self, index: object) -> Poses:
        """Return some of them."""
        return Poses(self.places[index], self.headings[index])  # type: ignore[call-overload]

    def after(self, arcs: Arcs) -> Poses:
        """Return the poses at the ends of some arcs."""
        half = arcs.turns / 2
        chords = arcs.travels * np.sinc(half / math.pi) * np.exp(1j * (self.headings + half))
        return Poses(self.places + chords, self.headings + arcs.turns)

    def before_each(self, arcs: Arcs) -> Poses:
        """Return the pose at which each arc begins. They follow each other on the last axis."""
        headings = np.asarray(self.headings)[..., None] + arcs.turns.cumsum(axis=-1) - arcs.turns
        chords = Poses(np.zeros(1), headings).after(arcs).places
        return Poses(np.asarray(self.places)[..., None] + chords.cumsum(axis=-1) - chords, headings)

    def along(self, arcs: Arcs, count: int) -> Poses:
        """Return some evenly spaced poses on each arc, along a new last axis."""
        shares = np.arange(1, count + 1) / count
        return self.at(np.s_[..., None]).after(arcs.at(np.s_[..., None]).scaled(shares))

    def flat(self) -> Poses:
        """Return them in one row."""
        return Poses(self.places.ravel(), self.headings.ravel())

    def local(self, others: Poses) -> Poses:
        """Return other poses in the frames of these."""
        offsets = (others.places - self.places) * np.exp(-1j * self.headings)
        return Poses(offsets, wrapped(others.headings - self.headings))


class Arcs(NamedTuple):
    """Any array of motions with one twist each: a line, an arc, or a turn on the spot."""

    travels: np.ndarray
    """Metres, in the body frame: negative in reverse, and imaginary sideways."""
    turns: np.ndarray

    def at(self, index: object) -> Arcs:
        """Return some of them."""
        return Arcs(self.travels[index], self.turns[index])  # type: ignore[call-overload]

    def scaled(self, shares: np.ndarray) -> Arcs:
        """Return a share of each."""
        return Arcs(self.travels * shares, self.turns * shares)

    def directions(self) -> np.ndarray:
        """Return each one's direction of travel, which is zero for a turn on the spot."""
        return np.round(self.travels / (np.abs(self.travels) + 1e-12), 3) + 0j

    def curvatures(self) -> np.ndarray:
        """Return the radians that each turns for a metre forward; zero for a turn on the spot."""
        return np.asarray((self.turns / (self.travels + 1e-12)).real * (self.travels != 0.0))

    def lengths(self, lever: float) -> np.ndarray:
        """Return about how far each moves a point that is `lever` metres ahead of the axle."""
        return np.hypot(np.abs(self.travels), lever * self.turns)


def wrapped(angles: np.ndarray) -> np.ndarray:
    """Return the same angles within [−π, π]."""
    return angles - math.tau * np.rint(angles / math.tau)


def turn_drive_turn(goals: Poses) -> Arcs:
    """Return the two curves from the origin that turn on the spot: forward, and in reverse.

    Like each function here, it adds two axes: for the curves, and for their three parts.
    """
    offsets = goals.places[..., None] * np.array([1.0, -1.0])
    first, none = np.angle(offsets) * (np.abs(offsets) > 1e-3), np.zeros(offsets.shape)
    travels = np.stack([none, np.abs(offsets) * np.array([1.0, -1.0]), none], -1)
    return Arcs(travels, np.stack([first, none, wrapped(goals.headings[..., None] - first)], -1))


def slide_and_turn(goals: Poses) -> Arcs:
    """Return the two curves that slide straight there, and turn before that or after it."""
    first = goals.headings[..., None] * np.array([1.0, 0.0])
    none, slides = np.zeros(first.shape), goals.places[..., None] * np.exp(-1j * first)
    last = goals.headings[..., None] - first
    return Arcs(np.stack([none, slides, none], -1), np.stack([first, none, last], -1))


def reeds_shepp(goals: Poses, radius: float, may_reverse: bool) -> Arcs:
    """Return the twelve Reeds-Shepp curves of three parts; NaN where one does not exist.

    Each leaves one turning circle for another, by a tangent or by a third circle. Without
    reversing they are Dubins curves.
    """
    first, last, branch = np.array([(a, b, c) for a in (1, -1) for b in (1, -1) for c in (1, -1)]).T
    headings = goals.headings[..., None]
    between = goals.places[..., None] + 1j * radius * (last * np.exp(1j * headings) - first)
    across, is_same = (last - first) * radius, first == last
    with np.errstate(invalid="ignore"):
        straight = branch * np.sqrt(np.abs(between) ** 2 - across**2)
        spread = branch[is_same] * np.arccos(np.abs(between[..., is_same]) / (4.0 * radius))
    tangent = np.angle(between) - np.arctan2(across, straight)
    side, bearing = first[is_same], np.angle(between[..., is_same])
    entry, leave = bearing + spread + side * math.pi / 2, bearing - spread - side * math.pi / 2
    by_line = np.stack([tangent, 0.0 * tangent, headings - tangent], -1)
    by_circle = np.stack([entry, leave - entry, headings - leave], -1)
    sides = np.concatenate([np.c_[first, 0 * first, last], np.c_[side, -side, side]])
    turns = wrapped(np.concatenate([by_line, by_circle], -2))
    if not may_reverse:
        turns += math.tau * sides * (turns * sides < -1e-6)
    travels = radius * sides * turns
    travels[..., :8, 1] = straight
    return Arcs(travels, turns)


def running_sum(steps: np.ndarray) -> np.ndarray:
    """Return zero, and then the sum of the steps so far."""
    sums = np.zeros(len(steps) + 1, steps.dtype)
    np.add.accumulate(steps, out=sums[1:])
    return sums
