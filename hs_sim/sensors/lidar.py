"""A planar lidar, with the flaws and the conventions of real drivers."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from hs_controller import Scan
from hs_sim.sensors.base import Poses, Sensor

_EDGE = 0.3  # metres between two neighbouring returns, from which a veiling point can lie between


class Lidar(Sensor[Scan]):
    """Its beams are spread evenly about straight ahead. By default it reports as REP 117 asks."""

    section = "lidar"

    @property
    def age(self) -> float:
        return self.keys["delay"] + self._duration * (self.keys["stamp"] == "start")

    @property
    def span(self) -> float:
        return self.keys["delay"] + self._duration

    def measure(self, t: float, poses: Poses) -> Scan:
        keys, angles = self.keys, self._angles
        times = t - self.span + self._duration * self._shares
        ranges, _ = self._trace(times, poses, self._directions)
        if keys["veiling"]:
            self._veil(ranges)
        if self._noise:
            ranges += self.chance.normal(0.0, self._noise, len(ranges))
        if keys["specks"]:
            beams = self.chance.integers(len(ranges), size=keys["specks"])
            ranges[beams] = np.minimum(ranges[beams], self.chance.uniform(0.3, 3.0, len(beams)))
        is_near, is_far = ranges < keys["range_min"], ranges > keys["range"]
        ranges[is_near] = self.written(keys["too_near_as"])
        ranges[is_far] = self.written(keys["no_return_as"])
        ranges[self._are_lost(len(ranges))] = self.written(keys["failed_as"])
        ranges[self._are_masked(angles)] = self.written(keys.get("masked_as", keys["failed_as"]))
        step, interval = angles[1] - angles[0], self._duration / len(angles)
        return Scan(angles[0], step, keys["range_min"], keys["range"], ranges, interval)

    def blanked(self, reading: Scan, word: str) -> Scan:
        return reading._replace(ranges=np.full(len(reading.ranges), self.written(word)))

    def garbled(self, reading: Scan) -> Scan:
        ranges, chance = np.array(reading.ranges), self.chance
        part = ranges[: len(ranges) // chance.choice([1, 3])]
        least = chance.choice([0.0, min(3.0, reading.range_max)])
        part[:] = chance.uniform(least, 1.2 * reading.range_max, len(part))
        return reading._replace(ranges=ranges)

    @property
    def _duration(self) -> float:
        return 0.0 if self.keys["sweep"] == "instant" else 1.0 / self.keys["rate"]

    @cached_property
    def _angles(self) -> np.ndarray:
        half = min(self.keys["field_of_view"] / 2, math.pi * (1 - 1 / self.keys["beams"]))
        return np.linspace(-half, half, self.keys["beams"])

    @cached_property
    def _directions(self) -> np.ndarray:
        angles = self._angles
        return np.column_stack([np.cos(angles), np.sin(angles), np.zeros(len(angles))])

    @cached_property
    def _shares(self) -> np.ndarray:
        """The share of a sweep that has passed as each beam is measured."""
        count = self.keys["beams"]
        if not self._duration:
            return np.zeros(1)
        order = np.roll(np.arange(count), count // 2 * self.keys["starts_midway"])
        return (count - 1 - order if self.keys["sweep"] == "reverse" else order) / count

    def _veil(self, ranges: np.ndarray) -> None:
        """Put the farther return of some edges between the two surfaces."""
        steps = np.diff(np.minimum(ranges, self.keys["range"]))
        is_edge = (np.abs(steps) > _EDGE) & np.isfinite(ranges[1:] + ranges[:-1])
        (edges,) = (is_edge & (self.chance.random(len(steps)) < self.keys["veiling"])).nonzero()
        ranges[edges + (steps[edges] > 0)] -= np.abs(steps[edges]) * self.chance.random(len(edges))
