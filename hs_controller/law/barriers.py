"""Barriers ε(a), which grow without bound as a falls to zero, and their implicit step."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

from hs_controller.law.switches import switch


class Barrier(ABC):
    """The law needs a barrier's steepness alone."""

    @abstractmethod
    def steepness(self, a: float) -> float:
        """Return −dε/da, for a > 0."""

    def ahead(self, free: float, reach: float, band: float) -> float:
        """Solve a = free + reach · φ(a, band, 0) · steepness(a) for a > 0.

        This is a backward Euler step. A value that would drift to `free` ends at a instead, when
        the barrier pushes with the strength that it has there. The right side falls from +∞ as a
        grows, so there is exactly one such a, even for a negative `free`. `band` may be infinite.
        """
        low, high = 0.0, min(band, max(free, 0.0) + reach ** (1 / 3) + math.sqrt(reach))
        for _ in range(50):
            a = (low + high) / 2
            share = switch(a, band, 0.0) if band < math.inf else 1.0
            low, high = (a, high) if a < free + reach * share * self.steepness(a) else (low, a)
        return high


class Reciprocal(Barrier):
    """ε = 1/a."""

    def steepness(self, a: float) -> float:
        return 1.0 / (a * a)

    def ahead(self, free: float, reach: float, band: float) -> float:
        """In closed form: z = 1/a is the largest root of the cubic z³ − 3p z − 2q."""
        if free > 0.0 and reach < 1e-9 * free * free * free:
            return free
        reach += 1e-30
        p = 1.0 / (band * band) - free / (3.0 * reach)
        q = 0.5 / reach - 1.0 / (band * band * band)
        if p < -1e-60:
            size = math.sqrt(-p)
            return 0.5 / (size * math.sinh(math.asinh(q / (-p * size)) / 3.0))
        size = math.sqrt(abs(p)) + 1e-30
        ratio = q / (size * size * size)
        if ratio > 1.0:
            return 0.5 / (size * math.cosh(math.acosh(ratio) / 3.0))
        return 0.5 / (size * math.cos(math.acos(ratio if ratio > -1.0 else -1.0) / 3.0))


class Logarithmic(Barrier):
    """ε = −ln(a / (1 + a))."""

    def steepness(self, a: float) -> float:
        return 1.0 / (a * (1.0 + a))


BARRIERS: dict[str, Barrier] = {"reciprocal": Reciprocal(), "log": Logarithmic()}
