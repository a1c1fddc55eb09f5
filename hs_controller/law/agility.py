"""What the sampled law must know of how quickly a machine can respond."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

FORCE_BRAKING = 0.4
"""The share of the guessed acceleration that plans count on: the true mass may be twice as much."""

_FORCE_DELAYS = 4.0  # H, in units of h
_FORCE_SETTLING = 2.0  # a body of twice the guessed mass follows half as fast
_BRISK = 10.0  # m/s²; with more, the funnel's least gain and lag fall away
_LAG = 0.05  # seconds; the least that the velocity takes to follow, under force limits
_BANDWIDTH = 10.0  # per second; the velocity loop's least gain over mass, under force limits


@dataclass(frozen=True)
class Agility:
    """Bounds on the motion of x₁, in its own units. Infinite means unlimited."""

    speed: float = math.inf
    acceleration: float = math.inf
    braking: float = math.inf
    """The deceleration that plans count on: less than `acceleration`, to leave a reserve."""
    delays: float = 2.0
    """The horizon H in units of h, the latency plus one period."""
    lag: float = 0.0
    """The least time, in seconds, that the velocity takes to follow its reference."""
    stride: float = math.inf
    """The farthest that x₁ may travel in one h."""
    settling: float = 1.0
    """Horizons in which x₁ may close on the soft set's maximum. Any fewer, and it would ring."""

    def top_speed(self, delay: float) -> float:
        """Return the most that may be asked for, at this h."""
        return min(self.speed, self.stride / delay)

    def horizon(self, delay: float) -> float:
        """Return H, for this h."""
        return self.delays * delay + self.lag


def force_driven(
    masses: Sequence[float],
    forces: Sequence[float],
    speed: float,
    acceleration: float,
    stride: float,
) -> tuple[Agility, float]:
    """Return the agility of a body with these masses and force limits, and its least funnel gain.

    The paper's funnel starts wide and soft, and makes up for it with unbounded force at its edge.
    A body without that force needs a stiff velocity loop from the start.
    """
    acceleration = min(acceleration, *(f / m for f, m in zip(forces, masses, strict=True)))
    firmness = min(1.0, _BRISK / acceleration)  # vanishes as the limits do
    braking = FORCE_BRAKING * acceleration
    lag = _LAG * firmness
    agility = Agility(speed, acceleration, braking, _FORCE_DELAYS, lag, stride, _FORCE_SETTLING)
    return agility, _BANDWIDTH * firmness * max(masses)
