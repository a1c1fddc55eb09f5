"""The one progress monitor. No new message and no turn on the spot resets it."""

from __future__ import annotations

import math

from hs_controller.planner.constants import IDLE_TIME, STALL_TIME, TRIES
from hs_controller.planner.limits import MotionLimits
from hs_controller.stages import PredictedState, StepResult


class ProgressMonitor:
    """It counts the `stalls` in one place. `marks` are the places that proved impassable."""

    def __init__(self) -> None:
        self.marks: list[complex] = []
        self.stalls, self._place = 0, complex(math.inf)
        self._gained = self._waited = 0.0

    def is_stalled(
        self,
        predicted: PredictedState,
        last: StepResult | None,
        gained: float,
        is_trapped: bool,
        limits: MotionLimits,
    ) -> bool:
        """Count a step that gained some metres along the path. Each stall is reported once.

        A robot `is_trapped` if its path cannot be driven, and no manoeuvre was found.
        """
        if predicted.response.is_gentle:  # the base is the cause, and no other path would help
            self._waited = 0.0
            return False
        if abs(predicted.pose.position - self._place) > 2.0 * limits.turning_room:
            self.stalls, self._place = 0, complex(math.inf)
        self._gained += gained
        if self._gained > limits.look / 4:
            self._gained = self._waited = 0.0
        is_bent = last and last.desired.is_bent and not last.reference.is_direct
        is_held = bool(is_trapped or is_bent or (last and last.safe.limited_by))
        patience = max(STALL_TIME, 2.0 * limits.look / limits.speed)
        patience += 0.0 if limits.can_spin else limits.curvature / limits.curvature_rate
        self._waited += predicted.dt / (patience if is_held else IDLE_TIME)
        if self._waited < 1.0:
            return False
        self._place = self._place if self.stalls else predicted.pose.position
        self.stalls, self._gained, self._waited = self.stalls + 1, 0.0, 0.0
        return True

    @property
    def gives_up(self) -> bool:
        """Whether the last stall was the last try at this way on."""
        return self.stalls > 0 and self.stalls % (TRIES + 1) == 0

    @property
    def trouble(self) -> str:
        """Why the robot is stuck, if it has tried more than one way on from here."""
        return "{nearest} holds it back" if self.stalls > 2 * TRIES + 1 else ""
