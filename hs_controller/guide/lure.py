"""The soft set that the guide places."""

from __future__ import annotations

import math

from hs_controller.constraints.base import Constraint, Reading
from hs_controller.constraints.shapes.circle import Circle


class Lure(Constraint[complex]):
    """A disc whose centre is where the VCP should be, one settling time from now.

    The soft term never overshoots a crest within that time, so it asks for just the velocity that
    leads there. The hard term bends that as it would any other.
    """

    def __init__(self, center: complex, radius: float) -> None:
        self._disc = Circle(center.real, center.imag, radius)

    def read(self, t: float, x: complex) -> Reading[complex]:
        return *self._disc.depth(x, math.inf), 0.0
