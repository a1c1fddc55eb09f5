"""The constant-velocity Kalman filter that follows each mover, whether scanned or reported."""

from __future__ import annotations

import math
from cmath import rect

from hs_controller.geometry.poses import Pose

_AGITATION = 2.0  # m²/s³ of white acceleration: a walker can stop, or set off, within a second
_FIRST_VARIANCE = 2.0  # m²/s², of a velocity that has not been measured
_SIGNIFICANT = 5.0  # standard deviations of the noise, beyond which a place has changed
_NOISIEST = 0.15  # metres beyond which it has changed, whatever the noise
_STANDING = 0.8  # seconds without such a change, after which an obstacle stands


class KalmanFilter:
    """Both axes have the same covariance, so a place and a velocity are each one complex number."""

    def __init__(self, t: float, place: complex, noise: float) -> None:
        self.t = t
        self.place = place
        self.velocity = 0j
        self._covariance = noise * noise, 0.0, _FIRST_VARIANCE
        self._rest = place  # where it was at its last significant change of place
        self._left = -math.inf  # and when that was

    @property
    def is_moving(self) -> bool:
        """Whether it has lately moved farther than the noise explains."""
        return self.t - self._left < _STANDING

    def at(self, t: float) -> complex:
        """Return the predicted place."""
        return self.place + self.velocity * (t - self.t)

    def spread(self, t: float) -> float:
        """Return the standard deviation of that, on each axis."""
        return math.sqrt(self._predicted(t)[0])

    def correct(self, t: float, place: complex, noise: float) -> None:
        """Take in a measured place, with its standard deviation."""
        (own, cross, of_velocity), error = self._predicted(t), place - self.at(t)
        total = own + noise * noise + 1e-12
        self.place = self.at(t) + own / total * error
        self.velocity += cross / total * error
        kept = 1.0 - own / total
        self._covariance = own * kept, cross * kept, of_velocity - cross * cross / total
        self.t = t
        if abs(self.place - self._rest) > min(_SIGNIFICANT * noise, _NOISIEST) + 1e-6:
            self._rest = self.place
            self._left = t

    def shift(self, transform: Pose) -> None:
        """Move it, with the frame that it is in."""
        self.place = transform.place(self.place)
        self._rest = transform.place(self._rest)
        self.velocity *= rect(1.0, transform.heading)

    def _predicted(self, t: float) -> tuple[float, float, float]:
        (own, cross, of_velocity), dt = self._covariance, max(t - self.t, 0.0)
        return (
            own + dt * (2.0 * cross + dt * (of_velocity + _AGITATION * dt / 3)),
            cross + dt * (of_velocity + _AGITATION * dt / 2),
            of_velocity + _AGITATION * dt,
        )
