"""How much of the wheels' acceleration the scans confirm. Wheels that spin report more."""

from __future__ import annotations

import math

import numpy as np

from hs_controller.geometry.poses import ORIGIN, Pose, State
from hs_controller.world.sensors.scan_matching import ScanMatcher

_ACCELERATIONS = np.geomspace(0.1, 50.0, 66)
_BETTER = 0.6  # times the odometry's squared error, for a limit on traction to be believed
_AS_WELL = 1.1  # times the best fit's
_SAFE = 1.4  # times the fitted slip is allowed for, as the matcher leans toward the odometry
_FEWEST = 20  # matched sweeps


class Traction:
    """The model is a body that follows its wheels at no more than some acceleration."""

    def __init__(self) -> None:
        self._matcher = ScanMatcher(self._note_correction, 0.0)
        self._limits = np.append(_ACCELERATIONS, math.inf)
        self._speeds, self._behind, self._errors = (np.zeros((2, len(self._limits))) for _ in "abc")
        self._last: tuple[float, np.ndarray] | None = None
        self._pose = ORIGIN
        self._matches = 0
        self._turned = 0.0

    @property
    def is_checked(self) -> bool:
        """Whether enough sweeps could be matched."""
        return self._matches >= _FEWEST

    @property
    def turn_scale(self) -> float:
        """The true turn, for each radian that the odometry reports."""
        return self._matcher.error.turn_scale

    def odometry(self, t: float, state: State) -> None:
        """Take in a state."""
        twist = np.array([[state.speed], [state.turn_rate]])
        (then, before), self._last = self._last or (t, twist), (t, twist)
        if not 0.0 < (dt := t - then) < 1.0:
            self._speeds[:] = twist
            return
        change = (twist - self._speeds).clip(-dt * self._limits, dt * self._limits)
        self._behind += dt * (self._speeds + change / 2 - (before + twist) / 2)
        self._speeds += change

    def scan(self, t: float, points: np.ndarray, pose: Pose) -> None:
        """Take in a sweep's points, and the body's pose in the middle of it."""
        self._turned = math.remainder(pose.heading - self._pose.heading, math.tau)
        self._pose = pose
        self._matcher.take(t, points, pose)
        self._behind[:] = 0.0

    def confirmed(self, axis: int, reported: float) -> float:
        """Return how much of the wheels' acceleration of travel (0) or turning (1) is real."""
        errors = self._errors[axis]
        if not self.is_checked or errors.min() >= _BETTER * errors[-1]:
            return reported
        fitted = float(self._limits[errors <= _AS_WELL * errors.min()][0])
        slip = max(reported / fitted - 1.0, 0.0)
        return reported / (1.0 + _SAFE * slip)

    def _note_correction(self, transform: Pose) -> None:
        truth = self._pose.inverse().compose(transform.inverse().compose(self._pose))
        turn = truth.heading - (self.turn_scale - 1.0) * self._turned
        self._errors += (self._behind - [[truth.position.real], [turn]]) ** 2
        self._matches += 1
