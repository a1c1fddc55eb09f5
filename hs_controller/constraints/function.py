"""Constraints given as Python callables."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from hs_controller.constraints.base import Constraint, Reading
from hs_controller.geometry.vectors import Vector, components, vector

_STEP = 1e-6


class Function(Constraint[Vector]):
    """ψ from ``function(t, x)``, where x is a NumPy array.

    It returns ψ, (ψ, ∇ψ) or (ψ, ∇ψ, ∂ψ/∂t). What it leaves out comes from finite differences.
    """

    def __init__(self, function: Callable[[float, np.ndarray], Any]) -> None:
        self._function = function

    def read(self, t: float, x: Vector) -> Reading[Vector]:
        point = np.array(components(x))
        value, *derivatives = self._call(t, point)
        if not derivatives:
            steps = _STEP * np.eye(len(point))
            rises = [self._call(t, point + s)[0] - self._call(t, point - s)[0] for s in steps]
            derivatives.append(np.array(rises) / (2 * _STEP))
        if len(derivatives) == 1:
            derivatives.append((self._call(t + _STEP, point)[0] - value) / _STEP)
        return float(value), vector(np.reshape(derivatives[0], len(point))), float(derivatives[1])

    def _call(self, t: float, point: np.ndarray) -> tuple[Any, ...]:
        result = self._function(t, point)
        return result if isinstance(result, tuple) else (result,)
