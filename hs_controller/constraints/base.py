"""What every constraint ψ(t, x) > 0 provides."""

from __future__ import annotations

import math
import traceback
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Generic, TypeAlias

import numpy as np

from hs_controller.geometry.vectors import V

Reading: TypeAlias = tuple[float, V, float]
"""ψ, ∇ψ and ∂ψ/∂t. A bare tuple, because a step makes one for each constraint."""

Timeline: TypeAlias = Callable[[float], tuple[Sequence[float], Sequence[float]]]
"""Gives some numbers, and their rates of change, at a time."""

UNDEFINED = (ArithmeticError, ValueError)
"""What mathematics raises outside its domain."""


class UndefinedError(ArithmeticError):
    """A step has no finite answer. The message says why, in words for the status."""


def explain(error: Exception) -> str:
    """Say in one line what has gone wrong."""
    if isinstance(error, UndefinedError):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)
    where = f" in {Path(frames[-1].filename).name}, line {frames[-1].lineno}" if frames else ""
    return f"{type(error).__name__}{where}: {error}".rstrip(": ")


FAR = 100.0
"""The value of a set with nothing in it to avoid. Finite, so that it can be plotted."""


class Constraint(ABC, Generic[V]):
    """One inequality ψ(t, x) > 0."""

    is_still_distance = False
    """Whether ψ changes no faster than x does, and not with t: a ball of radius ψ is then safe."""

    is_empty = False
    """Whether it holds everywhere, as a group with no parts does."""

    @abstractmethod
    def read(self, t: float, x: V) -> Reading[V]:
        """Return ψ, ∇ψ and ∂ψ/∂t. Raises one of `UNDEFINED` where ψ has no value."""

    def peek(self, t: float, x: V) -> Reading[V]:
        """Like `read`, but a place where ψ has no value counts as infinitely far outside."""
        try:
            reading = self.read(t, x)
            if math.isfinite(reading[0] + abs(reading[1]) + reading[2]):
                return reading
        except UNDEFINED:
            pass
        return -math.inf, x * 0.0, 0.0

    def values(self, t: float, places: np.ndarray) -> np.ndarray:
        """Return a function with the sign of ψ at many places of the plane; −inf where ψ has none.

        Where the parts of ψ are joined smoothly, it may join them exactly.
        """
        return np.array([self.peek(t, x)[0] for x in places.tolist()], float)

    def conjuncts(self) -> Iterator[tuple[tuple[str, ...], Constraint[V]]]:
        """Yield each part that must hold by itself, after the names that lead to it."""
        yield (), self

    def terms(self, t: float, x: V) -> Iterator[tuple[tuple[str, ...], float]]:
        """Yield each ψ that it is made of, after the names that lead to it."""
        yield (), self.peek(t, x)[0]

    def resmooth(self, smoothing: float) -> None:  # noqa: B027
        """Change ν, if it has one."""

    def tightest(self, t: float, x: V) -> Iterator[str]:
        """Yield the names, outermost first, that lead to the part which decides ψ here."""
        return iter(())
