"""The paper's scalar functions: the switch φ, the nominal bound ρₛⁿ and the shift η."""

from __future__ import annotations

import math


def switch(value: float, off: float, on: float) -> float:
    """Return φ(value, off, on): 0 above `off`, 1 below `on`, and a C¹ cubic between."""
    if value >= off:
        return 0.0
    if value <= on:
        return 1.0
    s = (off - value) / (off - on)
    return s * s * (3.0 - 2.0 * s)


def nominal_bound(t: float, initial: float, deadline: float, shape: float) -> tuple[float, float]:
    """Return ρₛⁿ = ρ₀ ((T − t)/T)^(1/(1 − β)), which is zero from T on, and its rate."""
    if t >= deadline:
        return 0.0, 0.0
    power = 1.0 / (1.0 - shape)
    bound = initial * (1.0 - t / deadline) ** power
    return bound, -power * bound / (deadline - t)


def shift(t: float, settling_time: float | None) -> tuple[float, float]:
    """Return the global scheme's η = sin(π t / 2Tₛ), which is one from Tₛ on, and its rate."""
    if settling_time is None or t >= settling_time:
        return 1.0, 0.0
    frequency = math.pi / 2 / settling_time
    return math.sin(frequency * t), frequency * math.cos(frequency * t)


def gentle_bound(alpha_soft: float) -> float:
    """Return a ρ₀ well below αₛ. Just below it, the first push would be many times harder."""
    return min(1.25 * alpha_soft - 1.0, 0.0)
