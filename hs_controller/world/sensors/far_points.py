"""Remembered points beyond a sensor's range. No reading visits them, however long the drive."""

from __future__ import annotations

import numpy as np

from hs_controller.geometry.poses import ORIGIN, Pose
from hs_controller.world.sensors.memory import WIDEST, Memory, nearest

_SLACK = 2.0  # metres that the sensor moves between two exchanges


class FarPoints:
    """All of them lie outside one circle."""

    def __init__(self) -> None:
        self._memory = Memory()
        self._center = 0j
        self._radius = 0.0
        self._shift = ORIGIN  # that has yet to be applied

    def distance(self, place: complex) -> float:
        """Return a lower bound on the distance from a place to any of them."""
        return self._radius - abs(place - self._center) if len(self._memory.places) else np.inf

    def shift(self, transform: Pose) -> None:
        """Move every point."""
        self._shift = transform.compose(self._shift)
        self._center = transform.place(self._center)

    def within(self, center: complex, reach: float) -> Memory:
        """Return those within reach of a centre."""
        if self._shift is not ORIGIN:
            self._memory = self._memory.moved(self._shift)
            self._shift = ORIGIN
        (close,) = (np.abs(self._memory.places - center) <= reach + WIDEST).nonzero()
        return self._memory.only(close)

    def exchange(self, near: Memory, origin: complex, reach: float) -> Memory:
        """Take over what a sensor has left behind, and return all that is within its reach."""
        if abs(origin - self._center) + reach <= self._radius:
            return near
        self._center = origin
        self._radius = reach + _SLACK
        is_left = np.abs(near.places - origin) > self._radius
        far = near.only(is_left).thinned(origin).before(self.within(origin, np.inf))
        distances = np.abs(far.places - origin)
        (outside,) = (distances > self._radius).nonzero()
        self._memory = far.only(outside[nearest(distances[outside])])
        return near.only(~is_left).before(far.only(distances <= self._radius))
