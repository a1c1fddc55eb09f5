"""What every simulated machine provides."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

from hs_controller.constraints.base import UNDEFINED
from hs_controller.constraints.formula import Program, Scope
from hs_controller.constraints.spelling import suggest
from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.settings import build_limits, spread

LONGEST_STEP = 0.005
"""Seconds. A longer period is integrated in several ticks."""


class Diverged(Exception):
    """The plant has failed, its state is no longer finite, or the solver cannot follow it."""


class Plant(ABC):
    """ẏ = f(t, y, u)."""

    names: Sequence[str]
    """Of y's entries, which are also the trace's columns."""
    inputs: Sequence[str]
    """Of u's."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.keys = scenario["plant"]
        own = {name: value for name, value in self.keys["limits"].items() if value is not None}
        self.limits = build_limits(scenario["robot"]["limits"] | own)

    @abstractmethod
    def derivative(self, t: float, y: Sequence[float], u: Sequence[float]) -> Sequence[float]:
        """Return ẏ."""

    @abstractmethod
    def saturate(self, command: Any) -> Sequence[float]:
        """Return the u that the actuators give for a command."""

    @abstractmethod
    def noise(self) -> list[float]:
        """Return the standard deviation of the measurement of each of y's entries."""

    def start(self) -> list[float]:
        """Return y at t = 0."""
        for name in self.keys["start"]:
            if name not in self.names:
                cause = f"is not a key; {suggest(name, self.names)}"
                raise self._scenario.error(("plant", "start", name), cause)
        return [float(self.keys["start"].get(name, 0.0)) for name in self.names]

    def advance(self, t: float, y: Sequence[float], u: Sequence[float], h: float) -> list[float]:
        """Return y after u has been held for one tick of h seconds, by classical Runge-Kutta."""
        f, half, sixth = self.derivative, h / 2, h / 6
        a = f(t, y, u)
        b = f(t + half, [p + half * q for p, q in zip(y, a, strict=False)], u)
        c = f(t + half, [p + half * q for p, q in zip(y, b, strict=False)], u)
        d = f(t + h, [p + h * q for p, q in zip(y, c, strict=False)], u)
        return [
            p + sixth * (i + 2 * (j + k) + m) for p, i, j, k, m in zip(y, a, b, c, d, strict=False)
        ]

    def damping(self, default: Sequence[float]) -> list[float]:
        """Return ``plant.damping``, with as many entries as the default."""
        damping = list(default) if self.keys["damping"] is None else self.keys["damping"]
        return spread(self._scenario, ("plant", "damping"), damping, len(default))

    def formulas(self, key: str, size: int) -> Callable[[float], Sequence[float]]:
        """Return the function of time that a list of formulas gives; an empty one gives zeros."""
        program = Program(Scope())
        with self._scenario.blaming("plant", key):
            for formula in spread(self._scenario, ("plant", key), self.keys[key] or 0.0, size):
                program.add(formula)
        values = program.values()

        def at(t: float) -> Sequence[float]:
            try:
                return values(t, None)
            except UNDEFINED:
                raise self._scenario.error(("plant", key), f"is undefined at t = {t:.4g}") from None

        return at
