"""The soft set that the planner places."""

from __future__ import annotations

from hs_controller.constraints.base import Constraint, Reading


class Carrot(Constraint[complex]):
    """A paraboloid whose top is where the VCP should be, one settling time from now.

    The soft term never overshoots a maximum within that time, so it asks for just the velocity that
    leads there. The hard term bends that as it would any other.
    """

    def __init__(self, center: complex, radius: float) -> None:
        self._center, self._radius = center, radius

    def read(self, t: float, x: complex) -> Reading[complex]:
        offset, cap = x - self._center, self._radius / 2
        return self._radius - (abs(offset) ** 2 / cap + cap) / 2, -offset / cap, 0.0
