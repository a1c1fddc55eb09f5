"""Errors that are measured while driving, each as a share of the motion that causes it.

The base's error against its odometry, and the odometry's against the scans, are both kept in this
form. docs/concepts/guard.md says how the guard uses their sum.
"""

from __future__ import annotations

import math
from collections import deque
from typing import Generic, NamedTuple, TypeVar

Value = TypeVar("Value")

TIMING = 0.15
"""Seconds. A change of velocity counts as much as holding that velocity for this long, so a share
also covers an error in when the change takes effect."""

_NOISE = (0.004, 0.008, 0.004)  # metres, radians and metres of an error that say nothing
_LEAST_MOTION = (0.03, 0.08, 0.05)  # is added to each motion, so that a tiny one proves nothing
_PRIOR_FADE, _PEAK_FADE = 1.0, 8.0  # of accurate motion, over which a share falls by e
_SAFETY = 1.3  # times the largest error that has been seen
_MOST = (1.0, 1.0, 0.5)
_UNDONE = 3.0  # seconds; a base that stops responding is noticed within this time
_SETTLING = 0.6  # seconds after that ends, in which a comparison may still span it


class Shares(NamedTuple):
    """One number for each way in which a base can be off."""

    linear: float = 0.0
    """Along its heading."""
    angular: float = 0.0
    slip: float = 0.0
    """Across its heading."""


_PRIOR = Shares(0.15, 0.2, 0.06)  # before anything is measured


def slip_rate(speed: float, turn_rate: float) -> float:
    """Return the motion, for each second, that a sideways slide is a share of.

    A tyre's slip angle grows with cornering, and a skid-steer base also slides on the spot.
    """
    return speed * (speed * turn_rate + 0.1) + 0.1 * turn_rate


class ErrorPeaks(NamedTuple):
    """Each share rises at once to any error that is seen, and falls only with accurate motion."""

    priors: Shares = _PRIOR
    """Allowed for without having been seen. They fade quickly."""
    peaks: Shares = Shares()

    @property
    def shares(self) -> Shares:
        """The larger of the two."""
        return Shares(*map(max, self.priors, self.peaks))

    def noting(self, errors: Shares, motion: Shares, weight: float = 1.0) -> ErrorPeaks:
        """Take in the errors over some motion, of which `weight` was not counted before."""
        priors, peaks = [], []
        for i, (error, size) in enumerate(zip(errors, motion, strict=True)):
            share = min(_SAFETY * (abs(error) - _NOISE[i]) / (size + _LEAST_MOTION[i]), _MOST[i])
            priors.append(self.priors[i] * math.exp(-weight * size / _PRIOR_FADE))
            peaks.append(max(self.peaks[i] * math.exp(-weight * size / _PEAK_FADE), share))
        return ErrorPeaks(Shares(*priors), Shares(*peaks))

    def doubting(self, old_gain: float, new_gain: float) -> ErrorPeaks:
        """Go on allowing for the old gain of the turns, until motion has confirmed the new one."""
        angular = max(self.priors.angular, min(abs(old_gain / new_gain - 1.0), _MOST[1]))
        return self._replace(priors=self.priors._replace(angular=angular))

    def cautious(self) -> ErrorPeaks:
        """Allow again for as much as at the start."""
        return self._replace(priors=Shares(*map(max, self.priors, _PRIOR)))


class Estimate(Generic[Value]):
    """An immutable `value` that is learnt while driving, and only from a base that responds.

    A fault is noticed only after a while, so the last few seconds of learning can be taken back.
    """

    def __init__(self, value: Value) -> None:
        self.value = value
        self._earlier: deque[tuple[float, Value]] = deque()
        self._suspended = -math.inf

    def update(self, t: float, value: Value) -> None:
        """Take a new value, unless learning is suspended."""
        if abs(t - self._suspended) > _SETTLING:
            self._forget_older(t)
            self._earlier.append((t, self.value))
            self.value = value

    def suspend(self, t: float) -> None:
        """Go back to the value of a few seconds ago, and keep it for a moment."""
        self._forget_older(t)
        if self._earlier:
            self.value = self._earlier[0][1]
        self._earlier.clear()
        self._suspended = t

    def _forget_older(self, t: float) -> None:
        while self._earlier and abs(t - self._earlier[0][0]) > _UNDONE:
            self._earlier.popleft()


class OdometryError(NamedTuple):
    """What the scans show of the odometry."""

    shares: Shares = Shares()
    turn_scale: float = 1.0
    """The true turn, for each radian that it reports."""
    checked: float = math.inf
    """The time of the last scan that it was compared with."""
    stood: float = 0.0
    """Seconds for which it has reported motion while the body stood, since the body last moved."""
    displaced: float = -math.inf
    """The last time at which the body moved in a way that the wheels cannot explain."""
    displacement: float = 0.0
    """By how many metres and radians, in that run of such moves. Infinite if that is unknown."""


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
    turn_scale: float = 1.0
    """The true turn over the odometry's. It is a factor of `turn_gain`."""


PERFECT = Tracking()
