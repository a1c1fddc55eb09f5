"""A funnel between samples: its gain is capped, and slow integral action makes up the rest."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence

from hs_controller.geometry.vectors import Vector, clip, components, dot, vector
from hs_controller.law.funnel import Funnel
from hs_controller.law.signals import StepError
from hs_controller.law.switches import shift

CAP = 0.6
"""The most gain, in units of mass/h. Up to 1 is stable with a mass guessed twice too big."""

INTEGRAL_TIME = 4.0
"""In units of h."""

UNPREDICTED = 0.4
"""The share of a latency that still counts in h, once the efforts under way are predicted."""

_OLD = 1e6  # seconds, by which any funnel has its final width
_SELDOM = 0.1  # seconds between new widths once the cap, and not the width, sets every gain
_DEEPEST = 0.975  # of the width; the leak shrinks up to here, and what is left bounds the integral


class Tracker:
    """Makes xᵢ follow sᵢ₋₁, along axes that each have their own mass and their own limit."""

    def __init__(
        self,
        funnel: Funnel,
        masses: Sequence[float],
        limits: Sequence[float],
        least_gain: float,
        latency: float = 0.0,
    ) -> None:
        """With a `latency`, it predicts what the efforts that have not yet acted will do."""
        self._latency = latency
        self._error = vector([math.nan] * len(masses))
        self._under_way: deque[tuple[float, Vector]] = deque()  # seconds, and an acceleration
        self._has_initial = funnel.initial is not None
        self._funnel = funnel if self._has_initial else funnel.around([0.0] * len(masses))
        self._masses = masses
        self._limits = limits
        self._stiffness = funnel.gain * funnel.transformation.center_slope
        self._widest = math.sqrt(self._stiffness / least_gain) if least_gain else math.inf
        self._integrals = [0.0] * len(masses)
        self._lightest = min(masses)
        self._heaviest = max(masses)
        self._age = 0.0
        self._settling_time: float | None = None
        self._tunings: list[tuple[int, float, float, float, bool]] = []
        self.close()

    @property
    def last(self) -> StepError:
        """The error of the last step, and the funnel's width then."""
        return StepError(components(self._error), self._widths)

    def open(self, error: Vector, settling_time: float | None) -> None:
        """Start the funnel at ϑ⁰. One that does not hold this first error is widened."""
        errors, funnel = components(error), self._funnel
        if not self._has_initial or (settling_time is None and not funnel.holds(errors)):
            self._funnel = funnel.around(errors)
        self._age = 0.0
        self._settling_time = settling_time
        self._narrow_at = 0.0

    def close(self) -> None:
        """Skip to the funnel's final width."""
        self._resize(list(self._funnel.final))
        self._narrow_at = math.inf
        self._under_way.clear()

    def stiffen(self, delay: float) -> None:
        """Use all the gain that sampling allows for one step, and the final width after that.

        The paper's funnel can be wide and soft because its hard term has no bound. Ours has one.
        """
        width = math.sqrt(self._stiffness * self._felt(delay) / (16.0 * CAP * self._heaviest))
        self._resize([min(width, final) for final in self._funnel.final])
        self._age = _OLD
        self._narrow_at = _OLD + 1e-6

    def resume(self, other: Tracker) -> None:
        """Carry on with the integrals of a tracker that had other gains."""
        self._integrals = other._integrals

    def step(self, error: Vector, axes: Sequence[Vector], dt: float, delay: float) -> list[float]:
        """Return the effort along each of the unit vectors `axes`. `delay` is h."""
        self._error = error
        if self._latency:
            error, delay = self._predicted(error), self._felt(delay)
        if self._age >= self._narrow_at:
            self._resize(self._funnel.widths(self._age, shift(self._age, self._settling_time)[0]))
            self._narrow_at = self._age + _SELDOM * (self._gain * delay >= CAP * self._heaviest)
        if not 0.99 * self._delay < delay < 1.01 * self._delay:
            self._tune(delay)
        self._age += dt
        depth = abs(error) / self._width
        slack = 1.0 - depth * depth if depth < _DEEPEST else 1.0 - _DEEPEST**2
        pace, efforts = dt / (INTEGRAL_TIME * delay), []
        for i, cap, leak, limit, is_linear in self._tunings:
            if is_linear:
                within, beyond = 0.0, -cap * dot(axes[i], error)
            else:
                within, beyond = self._split(error, axes[i], cap)
            effort = within + beyond + self._integrals[i]
            is_free = -limit < effort < limit
            if is_free or beyond * effort < 0.0:
                self._integrals[i] += (beyond - leak * slack * self._integrals[i]) * pace
            efforts.append(effort if is_free else clip(effort, limit))
        if self._latency:
            self._note(efforts, axes, dt)
        return efforts

    def _felt(self, delay: float) -> float:
        return delay - (1.0 - UNPREDICTED) * self._latency

    def _predicted(self, error: Vector) -> Vector:
        left, under_way = self._latency, self._under_way
        for count, (seconds, acceleration) in enumerate(under_way, 1):
            error, left = error + acceleration * min(seconds, left), left - seconds
            if left <= 0.0:
                while len(under_way) > count:
                    under_way.pop()
                break
        return error

    def _note(self, efforts: list[float], axes: Sequence[Vector], dt: float) -> None:
        """The integral stands against the disturbance, so only the rest accelerates the body."""
        parts = zip(axes, efforts, self._integrals, self._masses, strict=True)
        first, *rest = (axis * ((effort - held) / mass) for axis, effort, held, mass in parts)
        self._under_way.appendleft((dt, sum(rest, first)))

    def _resize(self, widths: list[float]) -> None:
        self._widths = [width if width < self._widest else self._widest for width in widths]
        self._width = min(self._widths)
        self._gain = self._stiffness / self._width**2  # the paper's, at the funnel's centre
        self._delay = 0.0  # the h that the tunings are for

    def _tune(self, delay: float) -> None:
        """Work out each axis's cap, and the leak that makes its gain at rest the paper's.

        In a wide funnel all axes share the lightest's cap, so that the push keeps its direction.
        """
        gain, is_round = self._gain, self._width == max(self._widths)
        shared = max(CAP * self._lightest / delay, 4.0 * gain)
        self._delay = delay
        self._tunings = []
        for i, mass in enumerate(self._masses):
            cap = min(CAP * mass / delay, shared)
            leak = cap / (gain - cap) if gain > 2.0 * cap else 1.0
            self._tunings.append((i, cap, leak, self._limits[i], is_round and gain >= cap))

    def _split(self, error: Vector, axis: Vector, cap: float) -> tuple[float, float]:
        """Return the paper's push up to the knee where its slope reaches the cap, and the
        straight continuation beyond."""
        within, beyond = [], []
        for part, width in zip(components(error), self._widths, strict=True):
            ratio = min(self._stiffness / (width * width * cap), 1.0)
            knee = width * math.sqrt(1.0 - max(math.sqrt(ratio), 1e-6))
            inner = clip(part, knee)
            within.append(self._funnel.push(inner, width))
            beyond.append(cap * (inner - part))
        return dot(axis, vector(within)), dot(axis, vector(beyond))
