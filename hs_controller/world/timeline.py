"""The controller's time, from the stamps on the robot's states."""

from __future__ import annotations

import math

from hs_controller.geometry.poses import DATE

CLOCK_JUMP = 1.0
"""A stamp more than this many seconds before the last starts a new timeline. Less is disorder."""


class Timeline:
    """Stamps are in nanoseconds. t is the stamp itself; for dates, the time since the first."""

    def __init__(self) -> None:
        self.time = math.nan  # of the newest state
        self.rewinds = 0
        """How often the stamps have gone back, to a new timeline."""
        self._stamp: int | None = None
        self._origin = 0

    def time_of(self, stamp: int) -> float | None:
        """Return another message's t; None if it has no stamp, or one from another clock."""
        t = (stamp - self._origin) / 1e9
        return t if stamp and abs(t - self.time) < DATE / 100 else None

    def advance(self, stamp: int) -> float | None:
        """Move on to a state's stamp. Return the seconds since the last, or None if no newer."""
        step = math.inf if self._stamp is None else (stamp - self._stamp) / 1e9
        if -CLOCK_JUMP <= step <= 0.0:
            return None
        self.rewinds += step < 0.0
        if abs(step) > DATE / 2:
            self._origin = stamp if stamp > DATE * 1e9 else 0
        self._stamp = stamp
        self.time = (stamp - self._origin) / 1e9
        return step
