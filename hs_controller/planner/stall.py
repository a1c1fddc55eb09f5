"""Noticing that the robot is getting nowhere, and remembering where it could not get past."""

from __future__ import annotations

import math
from cmath import rect

from hs_controller.planner.tracking import MotionLimits
from hs_controller.stages import PredictedState, StepResult

STALL_TIME = 0.8
"""Seconds of being held back in one place that make a stall."""

TRIES = 3
"""Manoeuvres in a row that fail, before the place counts as impassable."""

_DAWDLING = 0.1  # how much a second in one place counts toward a stall, if nothing holds it back


class StallDetector:
    """`marks` are the impassable places of the present task."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        """Begin a new task."""
        self.marks: list[complex] = []
        self._place, self._time, self._failures = complex(math.inf), 0.0, 0

    def is_stalled(
        self,
        predicted: PredictedState,
        last: StepResult | None,
        limits: MotionLimits,
        is_manoeuvring: bool = False,
    ) -> bool:
        """Count a step. A turn is progress too, as the place watched is ahead of the axle."""
        place = predicted.pose.position + rect(limits.look, predicted.pose.heading)
        if abs(place - self._place) > limits.look / (8 if is_manoeuvring else 2):
            self._place, self._time = place, 0.0
        is_held = last and (
            last.safe.limited_by or (last.desired.is_bent and not last.reference.is_direct)
        )
        self._time += predicted.dt * (1.0 if is_held else _DAWDLING)
        if self._time <= max(STALL_TIME, 2.0 * limits.look / limits.speed):
            return False
        self._time = 0.0
        return True

    def succeed(self) -> None:
        """Note a manoeuvre that was carried out."""
        self._failures = 0

    def fail(self, ahead: complex | None) -> None:
        """Note one that was not found, or stalled too. `ahead` is where the path led."""
        self._failures += 1
        if self._failures >= TRIES and ahead is not None:
            self.marks, self._failures = [*self.marks, ahead], 0
