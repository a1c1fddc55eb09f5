"""Steps 2 to r of the law: a funnel keeps each error eᵢ = xᵢ − sᵢ₋₁ within ±ϑᵢ(t)."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple


class Transformation(NamedTuple):
    """A map 𝒯 from (−1, 1) onto the reals, by what the law needs of it."""

    push: Callable[[float], float]
    """𝒯′(ê) 𝒯(ê)."""
    center_slope: float
    """The slope of `push` at zero."""
    steepening: float
    """That slope grows no faster than (1 − ê²) to minus this power."""


def _log_push(error: float) -> float:
    return 4.0 * math.atanh(error) / (1.0 - error * error)


def _tan_push(error: float) -> float:
    tangent = math.tan(math.pi / 2 * error)
    return math.pi / 2 * (1.0 + tangent * tangent) * tangent


TRANSFORMATIONS = {
    "log": Transformation(_log_push, 4.0, 4.0),
    "tan": Transformation(_tan_push, math.pi**2 / 4, 10.0),
}


@dataclass(frozen=True)
class Funnel:
    """One step of the recursion. Sequences have an entry for each axis."""

    initial: Sequence[float] | None
    """ϑ⁰, or None to choose it from the first error."""
    final: Sequence[float]
    """ϑ^∞."""
    decay: Sequence[float]
    """l."""
    gain: float
    """k."""
    transformation: Transformation

    def holds(self, errors: Sequence[float]) -> bool:
        """Whether these first errors lie within ϑ⁰."""
        pairs = zip(errors, self.initial or (), strict=False)
        return self.initial is not None and all(abs(error) < width for error, width in pairs)

    def around(self, errors: Sequence[float]) -> Funnel:
        """Return this funnel with ϑ⁰ chosen to hold these first errors with a margin."""
        pairs = zip(errors, self.final, strict=True)
        return replace(self, initial=[max(2.0, 2.0 * abs(error), final) for error, final in pairs])

    def widths(self, t: float, shift: float) -> list[float]:
        """Return ϑ(t)/η, with ϑ = (ϑ⁰ − ϑ^∞) exp(−l t) + ϑ^∞.

        The global scheme's η enters both ê and ξ as a divisor of ϑ, and nowhere else.
        """
        assert self.initial is not None
        return [
            ((initial - final) * math.exp(-decay * t) + final) / (shift or 1e-100)
            for initial, final, decay in zip(self.initial, self.final, self.decay, strict=True)
        ]

    def push(self, error: float, width: float) -> float:
        """Return sᵢ = −k ξ ε on one axis, for an error within the width."""
        return -self.gain * self.transformation.push(error / width) / width
