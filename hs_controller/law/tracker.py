"""A funnel between samples: its gain is capped, and slow integral action makes up the rest."""

from __future__ import annotations

import math
from collections.abc import Sequence

from hs_controller.law.funnel import Funnel
from hs_controller.law.switches import shift
from hs_controller.vectors import Vector, components, dot, vector

CAP = 0.6
"""The most gain, in units of mass/h. Up to 1 is stable with a mass guessed twice too big."""

INTEGRAL_TIME = 4.0
"""In units of h."""

_LEAST_LEAK = 0.05  # so that the integral stays bounded on a robot that cannot move


class Tracker:
    """Makes xᵢ follow sᵢ₋₁, along axes that each have their own mass and their own limit."""

    def __init__(
        self, funnel: Funnel, masses: Sequence[float], limits: Sequence[float], least_gain: float
    ) -> None:
        self._funnel, self._masses, self._limits = funnel, masses, limits
        self._stiffness = funnel.gain * funnel.transformation.center_slope  # gain = this / ϑ²
        self._widest = math.sqrt(self._stiffness / least_gain) if least_gain else math.inf
        self._integrals = [0.0] * len(masses)
        self._lightest, self._age = min(masses), 0.0
        self._settling_time: float | None = None
        self._widths: Sequence[float] = ()
        self._is_closed = False

    def open(self, error: Vector, settling_time: float | None) -> None:
        """Start the funnel at ϑ⁰. One that does not hold this first error is widened."""
        errors, funnel = components(error), self._funnel
        if funnel.initial is None or (settling_time is None and not funnel.holds(errors)):
            self._funnel = funnel.around(errors)
        self._age, self._settling_time, self._is_closed = 0.0, settling_time, False

    def close(self, share: float = 1.0) -> None:
        """Skip to the funnel's final width, or to a share of it."""
        self._widths = [min(share * final, self._widest) for final in self._funnel.final]
        self._is_closed = True

    def take_over(self, other: Tracker) -> None:
        """Carry on from another tracker, with this one's gains."""
        self._integrals = other._integrals
        self.close()

    def step(self, error: Vector, axes: Sequence[Vector], dt: float, delay: float) -> list[float]:
        """Return the effort along each of the unit vectors `axes`. `delay` is h."""
        if not self._is_closed:
            self._narrow(dt)
        width = min(self._widths)
        gain = self._stiffness / (width * width)  # the paper's, at the funnel's centre
        room = 1.0 - (abs(error) / width) ** 2
        efforts = []
        for i, axis in enumerate(axes):
            # In a wide funnel all axes share the lightest's cap, so the push keeps its direction.
            cap = min(CAP * self._masses[i] / delay, max(CAP * self._lightest / delay, 4.0 * gain))
            limit, integral = self._limits[i], self._integrals[i]
            if gain >= cap and width == max(self._widths):
                within, beyond = 0.0, -cap * dot(axis, error)
            else:
                within, beyond = self._split(error, axis, cap)
            effort = within + beyond + integral
            if not -limit <= effort <= limit:
                effort = math.copysign(limit, effort)
            if abs(effort) < limit or beyond * effort < 0.0:
                # The leak makes the gain at rest the paper's, which grows toward the funnel's edge.
                leak = cap / (gain - cap) if gain > 2.0 * cap else 1.0
                leak *= room if room > _LEAST_LEAK else _LEAST_LEAK
                self._integrals[i] += (beyond - leak * integral) * dt / (INTEGRAL_TIME * delay)
            efforts.append(effort)
        return efforts

    def _narrow(self, dt: float) -> None:
        eta = shift(self._age, self._settling_time)[0]
        self._widths = [min(width, self._widest) for width in self._funnel.widths(self._age, eta)]
        self._age += dt
        if eta == 1.0 and self._age * min(self._funnel.decay) > 15.0:
            self.close()

    def _split(self, error: Vector, axis: Vector, cap: float) -> tuple[float, float]:
        """Return the paper's push up to the knee where its slope reaches the cap, and the
        straight continuation beyond."""
        within, beyond = [], []
        for part, width in zip(components(error), self._widths, strict=True):
            ratio = min(self._stiffness / (width * width * cap), 1.0)
            knee = width * math.sqrt(1.0 - max(math.sqrt(ratio), 1e-6))
            inner = min(max(part, -knee), knee)
            within.append(self._funnel.push(inner, width))
            beyond.append(cap * (inner - part))
        return dot(axis, vector(within)), dot(axis, vector(beyond))
