"""The hard set as the law sees it from a body with a footprint."""

from __future__ import annotations

from cmath import rect
from collections.abc import Iterator

from hs_controller.constraints.base import Constraint, Reading
from hs_controller.constraints.combine import AllOf, smooth_min
from hs_controller.geometry.body import Body


class Rounded(Constraint[complex]):
    """The gap between solids and the discs inside a body that has one heading, read at its VCP.

    With its true corners a body would only be slowed at a door's jamb. Rounded, it is
    steered in; the guard looks after the corners.
    """

    def __init__(self, solids: AllOf[complex], body: Body, offset: float, heading: float) -> None:
        self._solids = solids
        self._probes = body.probes
        self._offset = offset
        self._axis = rect(1.0, heading)

    def read(self, t: float, x: complex) -> Reading[complex]:
        axis, offset, readings = self._axis, self._offset, []
        for center, radius in self._probes:
            value, gradient, rate = self._solids.read(t, x + (center - offset) * axis)
            if offset:  # to (v, Lω). The foremost disc steers as the VCP does
                lever = 1.0 if center.real >= self._probes[-1].center.real else center.real / offset
                own = gradient / axis
                turning = lever * own.imag - center.imag / offset * own.real
                gradient = complex(own.real, turning) * axis
            readings.append((value - radius, gradient, rate))
        return smooth_min(readings, self._solids.smoothing)

    def tightest(self, t: float, x: complex) -> Iterator[str]:
        places = [x + (probe.center - self._offset) * self._axis for probe in self._probes]
        return self._solids.tightest(t, min(places, key=lambda at: self._solids.peek(t, at)[0]))
