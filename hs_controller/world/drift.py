"""Rates of change of values that are reported without them."""

from __future__ import annotations

from collections import deque
from typing import Generic, TypeVar

import numpy as np

Value = TypeVar("Value", float, complex, np.ndarray)


class Drift(Generic[Value]):
    """A finite difference over at least `baseline` seconds, which keeps noise out of it."""

    def __init__(self, baseline: float = 0.1) -> None:
        self._baseline = baseline
        self._past: deque[tuple[float, Value]] = deque(maxlen=1000)

    def rate(self, t: float, value: Value) -> Value:
        """Note a value, and return its rate: zero until there are two to compare."""
        past = self._past
        if past and t < past[-1][0]:
            past.clear()
        past.append((t, value))
        while len(past) > 2 and t - past[1][0] >= self._baseline - 1e-9:
            past.popleft()
        then, before = past[0]
        return (value - before) / max(t - then, self._baseline / 4)
