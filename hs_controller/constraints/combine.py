"""Intersections and unions of constraints, made smooth by the log-sum-exp."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from math import exp, log

import numpy as np

from hs_controller.constraints.base import FAR, Constraint, Reading
from hs_controller.geometry.vectors import V


def smooth_min(readings: list[Reading[V]], smoothing: float) -> Reading[V]:
    """Return α = −ln(Σ exp(−ν ψⱼ)) / ν, so that min ψ − ln(m)/ν ≤ α ≤ min ψ.

    A negative `smoothing` (ν) gives the smooth maximum. The sum is kept relative to its largest
    term so far, so it never overflows.
    """
    if len(readings) == 1:
        return readings[0]
    least, gradient, rate = readings[0]
    total = 1.0
    for value, its_gradient, its_rate in readings[1:]:
        exponent = smoothing * (least - value)
        if exponent > 0.0:
            weight, least = exp(-exponent), value
            total = total * weight + 1.0
            gradient = gradient * weight + its_gradient
            rate = rate * weight + its_rate
        else:
            weight = exp(exponent)
            total += weight
            gradient = gradient + its_gradient * weight
            rate += its_rate * weight
    return least - log(total) / smoothing, gradient / total, rate / total


class AllOf(Constraint[V]):
    """Every part holds: the paper's consolidated constraint α. A part named "" names itself."""

    def __init__(self, parts: Mapping[str, Constraint[V]], smoothing: float) -> None:
        self.parts = dict(parts)
        self.smoothing = smoothing
        self.is_still_distance = all(part.is_still_distance for part in parts.values())
        self.is_empty = not parts
        self._readers = [part.read for part in parts.values()]
        if len(parts) == 1:
            self.read = self._readers[0]  # type: ignore[method-assign]

    def read(self, t: float, x: V) -> Reading[V]:
        if not self._readers:
            return FAR, x * 0.0, 0.0
        return smooth_min([read(t, x) for read in self._readers], self.smoothing)

    def values(self, t: float, places: np.ndarray) -> np.ndarray:
        parts = [part.values(t, places) for part in self.parts.values()]
        return np.asarray(np.min(parts, axis=0)) if parts else np.full(len(places), FAR)

    def conjuncts(self) -> Iterator[tuple[tuple[str, ...], Constraint[V]]]:
        for name, part in self.parts.items():
            for names, inner in part.conjuncts():
                yield (name, *names) if name else names, inner

    def terms(self, t: float, x: V) -> Iterator[tuple[tuple[str, ...], float]]:
        for name, part in self.parts.items():
            for names, value in part.terms(t, x):
                yield (name, *names) if name else names, value

    def resmooth(self, smoothing: float) -> None:
        self.smoothing = smoothing
        for part in self.parts.values():
            part.resmooth(smoothing)

    def tightest(self, t: float, x: V) -> Iterator[str]:
        if self.parts:
            name = min(self.parts, key=lambda name: self._rank(self.parts[name].peek(t, x)[0]))
            if name:
                yield name
            yield from self.parts[name].tightest(t, x)

    def _rank(self, value: float) -> float:
        return value


class AnyOf(AllOf[V]):
    """Some part holds: max ψ − ln(m)/ν ≤ α ≤ max ψ.

    The plain smooth maximum exceeds the true one by up to ln(m)/ν, and would call points between
    the parts safe. That much is taken off.
    """

    def read(self, t: float, x: V) -> Reading[V]:
        value, gradient, rate = smooth_min([read(t, x) for read in self._readers], -self.smoothing)
        return value - log(len(self._readers)) / self.smoothing, gradient, rate

    def values(self, t: float, places: np.ndarray) -> np.ndarray:
        parts = np.array([part.values(t, places) for part in self.parts.values()])
        return np.where(parts.min(axis=0) > -math.inf, parts.max(axis=0), -math.inf)

    def conjuncts(self) -> Iterator[tuple[tuple[str, ...], Constraint[V]]]:
        yield (), self

    def _rank(self, value: float) -> float:
        return value if value == -math.inf else -value  # an undefined part spoils the whole
