"""Where the body has lately been, for the sensors."""

from __future__ import annotations

from collections import deque

import numpy as np


class PoseHistory:
    """It keeps `seconds` of true poses. Before the first, the body stood there."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self._rows: deque[tuple[float, ...]] = deque()

    def add(self, t: float, x: float, y: float, heading: float) -> None:
        """Note a pose. One that is not the latest begins a new history."""
        rows = self._rows
        if rows and t <= rows[-1][0]:
            rows.clear()
        rows.append((t, x, y, heading))
        while len(rows) > 1 and rows[1][0] <= t - self.seconds:
            rows.popleft()

    def at(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the positions and the headings at some times."""
        known, x, y, headings = np.array(self._rows).T
        return np.interp(times, known, x + 1j * y), np.interp(times, known, headings)
