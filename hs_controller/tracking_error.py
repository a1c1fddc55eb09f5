"""Errors that are measured while driving, each as a share of the motion that causes it.

The base's error against its odometry, and the odometry's against the scans, are both kept in this
form. docs/guard.md says how the guard uses their sum.
"""

from __future__ import annotations

import math
from typing import NamedTuple

TIMING = 0.15
"""Seconds. A change of velocity counts as much as holding that velocity for this long, so a share
also covers an error in when the change takes effect."""

_NOISE = (0.004, 0.008, 0.004)  # metres, radians and metres of an error that say nothing
_LEAST_MOTION = (0.03, 0.08, 0.05)  # is added to each motion, so that a tiny one proves nothing
_PRIOR = (0.15, 0.2, 0.06)  # the shares before anything is measured
_PRIOR_FADE, _PEAK_FADE = 1.0, 8.0  # of accurate motion, over which a share falls by e
_SAFETY = 1.3  # times the largest error that has been seen
_MOST = (1.0, 1.0, 0.5)


class Shares(NamedTuple):
    """One number for each way in which a base can be off."""

    linear: float = 0.0
    """Along its heading."""
    angular: float = 0.0
    slip: float = 0.0
    """Across its heading."""


def slip_rate(speed: float, turn_rate: float) -> float:
    """Return the motion, for each second, that a sideways slide is a share of.

    A tyre's slip angle grows with cornering, and a skid-steer base also slides on the spot.
    """
    return speed * (speed * turn_rate + 0.1) + 0.1 * turn_rate


class ErrorPeaks:
    """Each share rises at once to any error that is seen, and falls only with accurate motion."""

    def __init__(self) -> None:
        self.shares = Shares(*_PRIOR)
        self._priors, self._peaks = list(_PRIOR), [0.0] * 3

    def note(self, errors: Shares, motion: Shares, weight: float = 1.0) -> None:
        """Take in the errors over some motion, of which `weight` was not counted before."""
        for i, (error, size) in enumerate(zip(errors, motion, strict=True)):
            share = min(_SAFETY * (abs(error) - _NOISE[i]) / (size + _LEAST_MOTION[i]), _MOST[i])
            self._priors[i] *= math.exp(-weight * size / _PRIOR_FADE)
            self._peaks[i] = max(self._peaks[i] * math.exp(-weight * size / _PEAK_FADE), share)
        self.shares = Shares(*map(max, self._priors, self._peaks))


class OdometryError(NamedTuple):
    """What the scans show of the odometry."""

    shares: Shares = Shares()
    turn_scale: float = 1.0
    """The true turn, for each radian that it reports."""
    checked: float = math.inf
    """The time of the last scan that it was compared with."""


UNCHECKED = OdometryError()


class Tracking(NamedTuple):
    """How the base has been seen to follow its commands. The default is a perfect base."""

    shares: Shares = Shares()
    turn_gain: float = 1.0
    """The true turn rate, for each unit of the commanded one."""
    latency: float = 0.0
    latency_doubt: float = 0.0
    """Seconds by which the true latency may still differ from that."""
    min_speed: float = 0.0
    min_turn_rate: float = 0.0


PERFECT = Tracking()
