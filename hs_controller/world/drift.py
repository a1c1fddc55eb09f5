"""Rates of change of values that are reported without them."""

from __future__ import annotations

from collections import deque
from typing import Generic, TypeVar

import numpy as np

Value = TypeVar("Value", float, complex, np.ndarray)

_STANDING, _FEWEST = 1.0, 5  # seconds and reports, over which a place must have stayed
_NOISIEST = 0.12  # metres from its mean, beyond which it has moved whatever the noise
_KEPT = 60  # reports from which the noise is estimated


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


class PlaceDrift(Drift[complex]):
    """The same for a noisy place. One that has kept within its noise for a second stands still."""

    def __init__(self) -> None:
        super().__init__()
        self._recent: deque[tuple[float, complex]] = deque(maxlen=_KEPT)

    def rate(self, t: float, value: complex) -> complex:
        self._recent.append((t, value))
        rate = super().rate(t, value)
        return 0j if self._stands(t) else rate

    def _stands(self, t: float) -> bool:
        last = [place for time, place in self._recent if 0.0 <= t - time <= _STANDING]
        if len(last) < _FEWEST or abs(last[-1] - last[0]) > 2.0 * _NOISIEST:
            return False
        places = np.array([place for _, place in self._recent])
        noise = np.median(np.abs(np.diff(places, 2)))  # 2.9 standard deviations of one axis
        return bool(np.abs(np.array(last) - np.mean(last)).max() < min(1.5 * noise, _NOISIEST))
