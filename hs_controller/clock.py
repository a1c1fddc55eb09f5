"""The time between steps, as it really is."""

from __future__ import annotations

import math

from hs_controller.world.feeds import Patience

_FALL = 0.1  # the share of the way to a shorter gap that the period's estimate goes at each step


class Clock:
    """Estimates the period. The estimate rises at once and falls slowly: what is safe for a short
    gap is not for a long one."""

    def __init__(self, period: float, patience: Patience) -> None:
        self.time, self.period = math.nan, period
        self.retune(period, patience)

    def retune(self, period: float, patience: Patience) -> None:
        """Take the period that is expected, and the longest gap that is no pause."""
        self.expected, self.patience = period, patience

    def tick(self, t: float) -> tuple[float, bool]:
        """Return the time since the last step, and whether this step carries on from that one."""
        dt, longest = t - self.time, max(self.patience.timeout, 2.0 * self.expected)
        self.time = t
        self.patience.note(dt)
        if dt == 0.0:
            return self.period, True
        if not 0.0 < dt <= longest:  # the first step, a pause, or a jump of the clock
            self.period = longest if dt > 0.0 else self.expected
            return self.period, False
        self.period = dt if dt > self.period else self.period + _FALL * (dt - self.period)
        return dt, True
