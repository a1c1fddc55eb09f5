"""Constraints given as Python callables."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from hs_controller.constraints.base import FAR, UNDEFINED, Constraint, Reading
from hs_controller.constraints.combine import smooth_min
from hs_controller.geometry.vectors import Vector, components, vector

_STEP = 1e-6


class Function(Constraint[Vector]):
    """ψ from ``function(t, x)``, where x is a NumPy array.

    It returns ψ, (ψ, ∇ψ) or (ψ, ∇ψ, ∂ψ/∂t). What it leaves out comes from finite differences.
    An array of ψ is one constraint for each entry, named by its index; ∇ψ then has a row for each.
    """

    def __init__(self, function: Callable[[float, np.ndarray], Any], smoothing: float) -> None:
        self._function = function
        self._smoothing = smoothing
        self._count = 1  # of its entries, when it was last read

    def read(self, t: float, x: Vector) -> Reading[Vector]:
        readings = self.readings(t, x)
        return smooth_min(readings, self._smoothing) if readings else (FAR, x * 0.0, 0.0)

    def readings(self, t: float, x: Vector) -> list[Reading[Vector]]:
        """Return each entry's."""
        point = np.array(components(x))
        values, *derivatives = self._call(t, point)
        self._count = len(values)
        if not derivatives:
            steps = _STEP * np.eye(len(point))
            rises = [self._call(t, point + s)[0] - self._call(t, point - s)[0] for s in steps]
            derivatives.append(np.transpose(rises) / (2 * _STEP))
        if len(derivatives) == 1:
            derivatives.append((self._call(t + _STEP, point)[0] - values) / _STEP)
        gradients = map(vector, np.reshape(derivatives[0], (len(values), len(point))))
        rates = np.zeros(len(values)) + np.ravel(derivatives[1])
        return list(zip(values.tolist(), gradients, rates.tolist(), strict=True))

    def resmooth(self, smoothing: float) -> None:
        self._smoothing = smoothing

    def conjuncts(self) -> Iterator[tuple[tuple[str, ...], Constraint[Vector]]]:
        if self._count == 1:
            return super().conjuncts()
        return (((str(i),), _Entry(self, i)) for i in range(self._count))

    def terms(self, t: float, x: Vector) -> Iterator[tuple[tuple[str, ...], float]]:
        try:
            values = self._call(t, np.array(components(x)))[0].tolist()
        except UNDEFINED:
            values = [-np.inf] * self._count
        return (((str(i),) * (len(values) > 1), value) for i, value in enumerate(values))

    def tightest(self, t: float, x: Vector) -> Iterator[str]:
        return iter(min(self.terms(t, x), key=lambda term: term[1], default=((),))[0])

    def _call(self, t: float, point: np.ndarray) -> tuple[Any, ...]:
        result = self._function(t, point)
        values, *derivatives = result if isinstance(result, tuple) else (result,)
        return np.asarray(values, float).ravel(), *derivatives


class _Entry(Constraint[Vector]):
    def __init__(self, whole: Function, index: int) -> None:
        self._whole = whole
        self._index = index

    def read(self, t: float, x: Vector) -> Reading[Vector]:
        return self._whole.readings(t, x)[self._index]
