"""What a guard provides."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Generic

from hs_controller.stages import Aim, Moment, Motion, Verdict, Want


class Guard(ABC, Generic[Motion]):
    """The last stage before the robot: every motion goes through it."""

    @abstractmethod
    def allow(
        self, moment: Moment, aim: Aim, want: Want, steered: Motion, told: Motion | None
    ) -> Verdict[Motion]:
        """Return the motion to make. `steered` is the law's, and `told` a nominal command's."""

    @abstractmethod
    def halt(self, moment: Moment) -> Motion | None:
        """Return the next motion of the stop plan, or None if the robot may simply brake."""
