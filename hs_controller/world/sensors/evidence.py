"""A conclusion about a sensor. No single message makes or unmakes it, and it fades."""

from __future__ import annotations

import numpy as np

LIFETIME = 600
"""Messages without support, after which a firm conclusion no longer holds."""

_NEEDED, _MOST = 2.5, 10.0  # supporting messages


class Evidence:
    """Counts the messages for one conclusion, or for each of an array of them."""

    def __init__(self, shape: int | tuple[()] = ()) -> None:
        self._count = np.zeros(shape)

    @property
    def holds(self) -> np.ndarray:
        """Whether it is believed."""
        return self._count >= _NEEDED

    def note(self, vote: np.ndarray | float) -> None:
        """Take in a message: 1 if it supports the conclusion, −1 if it contradicts it, or 0."""
        count = self._count + (vote - (_MOST - _NEEDED) / LIFETIME)
        self._count = np.minimum(np.maximum(count, 0.0), _MOST)
