"""A place to come to, and perhaps a heading to stand in."""

from __future__ import annotations

from collections.abc import Sequence

from hs_controller.constraints.base import Constraint, Reading
from hs_controller.constraints.formula import Signal
from hs_controller.geometry.poses import Pose, wrap
from hs_controller.world.signals import ComputedSignal, LiveSignal


class Goal(Constraint[complex]):
    """The axle's middle is within `tolerance` of a signal. `live` is behind that, if a topic is."""

    def __init__(
        self, signal: Signal, live: LiveSignal | None, tolerance: float, heading_tolerance: float
    ) -> None:
        self._signal, self._live = signal, live
        self.tolerance, self.heading_tolerance = tolerance, heading_tolerance

    def at(self, t: float) -> tuple[complex, float | None]:
        """Return the place, and the heading if it has one."""
        values = self._signal.at(t)[0]
        has_heading = len(values) > 2 and (self._live is None or self._live.has_heading)
        return complex(values[0], values[1]), values[2] if has_heading else None

    def redirect(self, since: float, values: Sequence[float]) -> None:
        """From a time on, be at x, y and perhaps a heading."""
        before, rates = self._signal, [0.0] * len(values)
        self._signal = ComputedSignal(
            before.fields, lambda t: (values, rates) if t >= since else before.at(t)
        )

    def margin(self, t: float, pose: Pose) -> float:
        """Return how far a pose is within both tolerances, in metres."""
        place, heading = self.at(t)
        turn = 0.0 if heading is None else abs(wrap(heading - pose.heading))
        by_heading = self.tolerance * (1.0 - turn / self.heading_tolerance)
        return min(self.tolerance - abs(pose.position - place), by_heading)

    def read(self, t: float, x: complex) -> Reading[complex]:
        offset = self.at(t)[0] - x
        return self.tolerance - abs(offset), offset / abs(offset) if offset else 0j, 0.0
