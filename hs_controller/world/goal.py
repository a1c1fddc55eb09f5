"""A place to come to, and perhaps a heading to stand in."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hs_controller.constraints.base import Constraint, Reading
from hs_controller.constraints.formula import Signal
from hs_controller.geometry.poses import Pose, wrap
from hs_controller.world.anchors import Anchor
from hs_controller.world.signals import ComputedSignal, LiveSignal


class Round(NamedTuple):
    """The waypoints that a scenario gives a goal, in an anchor's frame."""

    places: np.ndarray
    anchor: Anchor
    repeats: bool


class Goal(Constraint[complex]):
    """The axle's middle is within `tolerance` of a signal. `live` is behind that, if a topic is,
    and `live_anchor` is the frame of its messages."""

    def __init__(
        self,
        signal: Signal,
        live: LiveSignal | None,
        tolerances: tuple[float, float],
        written: Round,
        live_anchor: Anchor | None = None,
    ) -> None:
        self._signal = signal
        self._live = live
        self.tolerance, self.heading_tolerance = tolerances
        self._written = written
        self._live_anchor = live_anchor

    @property
    def repeats(self) -> bool:
        """Whether its waypoints begin again. Those of a message never do."""
        return self._written.repeats and self.waypoints()[0] is self._written.places

    def waypoints(self) -> tuple[np.ndarray, Pose]:
        """Return the places to pass first, and their frame. A new list is another array."""
        if self._live and self._live_anchor and self._live.through is not None:
            return self._live.through, self._live_anchor.pose
        return self._written.places, self._written.anchor.pose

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
