"""A lidar among Shapely's polygons, with any of the flaws of real ones."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from benchmarks.machines import Driver, Machine
from hs_controller import Scan, State

_STEP = math.radians(0.5)
_BUNDLE = 40  # beams that are matched with the sides together
_EDGE = 0.3  # metres between two neighbouring returns, from which a veiling point can lie between


class PlanarLidar:
    """It sees as far as its driver says."""

    def __init__(self, machine: Machine, chance: np.random.Generator) -> None:
        self._machine, self._chance, self._count = machine, chance, 0
        beams = int(2 * machine.view) + (machine.view < 360)
        self._angles = np.radians(np.arange(beams) / 2 - machine.view / 2)
        self._poses: deque[tuple[float, ...]] = deque(maxlen=round(machine.rate) + 2)

    def furnish(self, obstacles: Any) -> None:
        """Replace the obstacles."""
        rings = shapely.get_rings(shapely.get_parts(obstacles))
        ends = [shapely.get_coordinates(ring) @ [1, 1j] for ring in rings]
        self._starts = np.concatenate([each[:-1] for each in ends])
        self._ends = np.concatenate([each[1:] for each in ends])

    def scans(self, t: float, state: State) -> Iterator[tuple[float, Scan]]:
        """Yield the sweep that arrives in this period, if one does, after its stamp."""
        rate, delay = self._machine.scan_rate, self._machine.flaws.scan_delay
        self._poses.append((t, *state[:3]))
        if not rate or t * rate < self._count - 1e-6:
            return
        self._count = int(t * rate + 1e-6) + 1
        driver, count = self._machine.flaws.driver, len(self._angles)
        if not delay and driver == Driver():
            yield t, self.scan(state)
        elif (stamp := t - delay - 1 / rate) >= self._poses[0][0]:
            times, *pose = np.transpose(self._poses)
            order = np.roll(np.arange(count), count // 2 * (driver.starts_midway and count == 720))
            thens = stamp + (count - 1 - order if driver.is_reversed else order) / count / rate
            x, y, headings = (np.interp(thens, times, part) for part in pose)
            ranges = self._cast_each(x + 1j * y, headings)
            scan = self._spoiled(ranges)._replace(time_increment=1 / rate / count)
            yield stamp + driver.stamps_end / rate, scan

    def scan(self, state: State) -> Scan:
        """Return a sweep that takes no time."""
        return self._spoiled(self._cast(state))

    def _cast(self, state: State) -> np.ndarray:
        axis, angles = np.exp(1j * state.heading), self._angles
        origin = complex(*state[:2]) + self._machine.mount * axis
        a, b = (self._starts - origin) / axis, (self._ends - origin) / axis
        turn = np.angle(b / a)
        first = np.ceil((np.angle(a) + np.minimum(turn, 0) - angles[0]) / _STEP).astype(int)
        last = np.floor((np.angle(a) + np.maximum(turn, 0) - angles[0]) / _STEP).astype(int)
        counts = last - first + 1
        side = np.repeat(np.arange(len(a)), counts)
        beam = (np.arange(len(side)) + np.repeat(first - counts.cumsum() + counts, counts)) % 720
        side, beam = side[beam < len(angles)], beam[beam < len(angles)]
        along = (b - a)[side].conj()
        hits = (a[side] * along).imag / ((np.exp(1j * angles[beam]) * along).imag + 1e-300)
        ranges = np.full(len(angles), np.inf)
        np.minimum.at(ranges, beam, np.abs(hits))
        return ranges

    def _cast_each(self, positions: np.ndarray, headings: np.ndarray) -> np.ndarray:
        """Cast each beam from a pose of its own."""
        origins = positions + self._machine.mount * np.exp(1j * headings)
        unturns = np.exp(-1j * (headings + self._angles))
        beams, sides = self._candidates(origins, unturns)
        a, b = ((e[sides] - origins[beams]) * unturns[beams] for e in (self._starts, self._ends))
        (crossing,) = (a.imag * b.imag < 0.0).nonzero()
        a, b, beams = a[crossing], b[crossing], beams[crossing]
        hits = a.real + (b.real - a.real) * a.imag / (a.imag - b.imag)
        ranges = np.full(len(headings), np.inf)
        np.minimum.at(ranges, beams[hits > 0.0], hits[hits > 0.0])
        return ranges

    def _candidates(self, origins: np.ndarray, unturns: np.ndarray) -> tuple[np.ndarray, ...]:
        """Return pairs of a beam and a side, but none whose side is outside that beam's bundle."""
        count = len(origins)
        bundles = np.minimum(np.arange(count + -count % _BUNDLE), count - 1).reshape(-1, _BUNDLE)
        middles = bundles[:, [_BUNDLE // 2]]
        slopes = np.tan(np.abs(np.angle(unturns[bundles] / unturns[middles])).max(axis=1))[:, None]
        slack = np.abs(origins[bundles] - origins[middles]).max(axis=1)[:, None] * (1.0 + slopes)
        a, b = ((ends - origins[middles]) * unturns[middles] for ends in (self._starts, self._ends))
        is_outside = np.maximum(a.real, b.real) < -slack
        for sign in (1, -1):
            aside = np.minimum(*(sign * end.imag - slopes * end.real for end in (a, b)))
            is_outside |= aside > slack
        rows, sides = (~is_outside).nonzero()
        return bundles[rows].ravel(), np.repeat(sides, _BUNDLE)

    def _spoiled(self, ranges: np.ndarray) -> Scan:
        flaws, chance, least = self._machine.flaws, self._chance, self._machine.range_min
        if flaws.veiling:
            steps = np.diff(np.minimum(ranges, 10.0))
            is_edge = (np.abs(steps) > _EDGE) & np.isfinite(ranges[1:] + ranges[:-1])
            (edges,) = (is_edge & (chance.random(len(steps)) < flaws.veiling)).nonzero()
            farther = edges + (steps[edges] > 0)
            ranges[farther] -= np.abs(steps[edges]) * chance.random(len(edges))
        ranges += chance.normal(0.0, flaws.range_noise, len(ranges))
        driver, (middle, width, mask) = flaws.driver, flaws.masked
        is_near, is_far = ranges < least, ranges >= driver.range_max
        ranges[is_near], ranges[is_far] = driver.failure, driver.no_return
        if flaws.lost_beams:
            ranges[chance.random(len(ranges)) < flaws.lost_beams] = driver.failure
        ranges[np.abs(np.angle(np.exp(1j * (self._angles - middle)))) < width / 2] = mask
        return Scan(self._angles[0], _STEP, least, driver.range_max, ranges)
