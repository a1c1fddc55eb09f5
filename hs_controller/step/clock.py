"""The time between steps and between messages, as it really is."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

from hs_controller.scenario.loading import Scenario

_FALL = 0.1  # the share of the difference by which the period's estimate falls at each step
_PERIODS = 2.5  # of silence that make a stream stale: one lost message does not
_STRETCH = 5.0  # times the default, beyond which no timeout follows a slow stream


class Timeout:
    """How many `seconds` a stream may be silent. Unless explicit, that follows its pace."""

    def __init__(self, seconds: float, is_explicit: bool = True, period: float = 0.0) -> None:
        self.seconds = self._least = seconds
        self._is_explicit = is_explicit
        self._gaps: deque[float] = deque(maxlen=5)
        self.note(period)

    def note(self, gap: float) -> None:
        """Take in the time between two messages."""
        if not self._is_explicit and 0.0 < gap < _STRETCH * self._least:
            self._gaps.append(gap)
            if gap * _PERIODS > self._least or self.seconds > self._least:
                usual = sorted(self._gaps)[(len(self._gaps) - 1) // 2]
                self.seconds = min(max(self._least, _PERIODS * usual), _STRETCH * self._least)


def odometry_timeout(scenario: Scenario) -> Timeout:
    """Return how long odometry may be silent."""
    keys = scenario["controller"]
    is_explicit = scenario.is_explicit(("controller", "odometry_timeout"))
    return Timeout(keys["odometry_timeout"], is_explicit, 1.0 / keys["rate"])


class Timing(NamedTuple):
    """Of one step, in seconds."""

    dt: float
    """Since the last step."""
    period: float
    """Until the next, at the most, and whatever the state is later than usual."""


class Clock:
    """Estimates the period. The estimate rises at once and falls slowly: what is safe for a short
    gap is not for a long one."""

    def __init__(self, scenario: Scenario) -> None:
        self._settings: tuple[float, float] | None = None
        self.configure(scenario)
        self.time = math.nan
        self.period = self.expected

    def configure(self, scenario: Scenario) -> None:
        """Take the period that is expected, and the longest gap that is no pause."""
        keys = scenario["controller"]
        if (settings := (keys["rate"], keys["odometry_timeout"])) != self._settings:
            self._settings = settings
            self.timeout = odometry_timeout(scenario)
            self.expected: float = 1.0 / keys["rate"]

    def tick(self, t: float) -> tuple[float, bool]:
        """Return the time since the last step, and whether this step carries on from that one."""
        dt, longest = t - self.time, max(self.timeout.seconds, 2.0 * self.expected)
        self.time = t
        self.timeout.note(dt)
        if dt == 0.0:
            return self.period, True
        if not 0.0 < dt <= longest:  # the first step, a pause, or a jump of the clock
            self.period = longest if dt > 0.0 else self.expected
            return self.period, False
        self.period = dt if dt > self.period else self.period + _FALL * (dt - self.period)
        return dt, True
