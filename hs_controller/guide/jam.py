"""Noticing that the robot is getting nowhere, and remembering where it could not get past."""

from __future__ import annotations

import math
from cmath import rect

from hs_controller.guide.way import Gait
from hs_controller.stages import Account, Moment

PATIENCE = 0.8
"""Seconds of being held back in one place that make a jam."""

TRIES = 3
"""Manoeuvres in a row that fail, before the place counts as impassable."""

_DAWDLING = 0.1  # how much a second in one place counts toward a jam, if nothing holds it back


class Jams:
    """`marks` are the impassable places of the present task."""

    def __init__(self, gait: Gait) -> None:
        self._size, self._patience = gait.look, max(PATIENCE, 2.0 * gait.look / gait.speed)
        self.forget()

    def forget(self) -> None:
        """Begin a new task."""
        self.marks: list[complex] = []
        self._place, self._time, self._failures = complex(math.inf), 0.0, 0

    def is_jammed(self, moment: Moment, last: Account | None, is_manoeuvring: bool = False) -> bool:
        """Count a step. A turn is progress too, as the place watched is ahead of the axle."""
        place = moment.pose.position + rect(self._size / 2, moment.pose.heading)
        if abs(place - self._place) > self._size / (8 if is_manoeuvring else 2):
            self._place, self._time = place, 0.0
        is_held = last and (last.verdict.held_by or (last.want.is_bent and not last.aim.move))
        self._time += moment.dt * (1.0 if is_held else _DAWDLING)
        if self._time <= self._patience:
            return False
        self._time = 0.0
        return True

    def succeed(self) -> None:
        """Note a manoeuvre that was carried out."""
        self._failures = 0

    def fail(self, ahead: complex | None) -> None:
        """Note one that was not found, or jammed too. `ahead` is where the way led."""
        self._failures += 1
        if self._failures >= TRIES and ahead is not None:
            self.marks, self._failures = [*self.marks, ahead], 0
