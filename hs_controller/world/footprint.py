"""A footprint that comes on a topic, as when the robot picks up a payload."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from hs_controller.scenario.files import ScenarioError


class FootprintReceiver:
    """Hands on each new polygon. One that is refused leaves the last in force."""

    def __init__(self, apply: Callable[[list[list[float]]], None]) -> None:
        self._apply = apply
        self._last: list[list[float]] | None = None

    def receive(self, t: float, points: np.ndarray) -> None:
        """Take in the corners, in the body frame. Raises ValueError if they make no footprint."""
        corners = [[round(point.real, 6), round(point.imag, 6)] for point in points.tolist()]
        if corners == self._last:
            return
        if len(corners) < 3:
            raise ValueError("it has fewer than three corners")
        try:
            self._apply(corners)
        except ScenarioError as error:
            raise ValueError(str(error).partition(": ")[2]) from None
        self._last = corners

    def forget(self) -> None:
        """A footprint never grows old."""
