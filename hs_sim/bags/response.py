"""How a base answers its commands: its latency, its speeds and its accelerations.

The model is a base that follows each command after a delay, at a fixed acceleration. Every pair of
the two is tried, and of those that fit about as well as the best, the most cautious is taken.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hs_controller.geometry.poses import Twist

DELAYS = np.arange(0.0, 0.805, 0.005)
ACCELERATIONS = np.geomspace(0.1, 50.0, 66)

_BLOCK = 2000  # samples of odometry that are held at a time
_TICK = 0.005  # seconds by which the model is stepped
_SPAN = 0.1  # seconds over which a slope is taken
_AS_WELL = 1.03  # times the best fit's squared error
_EXPLAINED = 0.6  # of the motion's variance, for the commands to be believed its cause


class Axis(NamedTuple):
    """What was seen of travel, or of turning."""

    top: float
    acceleration: float
    is_fitted: bool
    """Whether that comes from the commands, and not only from the steepest slopes."""


class Response:
    """Takes commands and twists in the order of their times, in bounded memory."""

    def __init__(self) -> None:
        self._commands: list[tuple[float, float, float]] = []
        self._twists: list[tuple[float, float, float]] = []
        self._errors = np.zeros((2, len(ACCELERATIONS), len(DELAYS)))
        self._variances, self._tops, self._slopes = np.zeros(2), np.zeros(2), np.zeros(2)
        self.reverse = 0.0

    def command(self, t: float, twist: Twist) -> None:
        """Take in a command."""
        if np.isfinite(twist).all():
            self._commands.append((t, *twist[:2]))
        if len(self._commands) > 20 * _BLOCK:
            self.digest()

    def twist(self, t: float, twist: Twist) -> None:
        """Take in a measured twist."""
        self._twists.append((t, *twist[:2]))
        if len(self._twists) >= _BLOCK or t - self._twists[0][0] > 60.0:
            self.digest()

    def digest(self) -> None:
        """Add what is held to the totals, and drop it."""
        twists, commands = np.array(self._twists), np.array(self._commands)
        self._twists, self._commands = [], self._commands[-1:]
        if len(twists) < 10:
            return
        t, measured = twists[:, 0], twists[:, 1:].T
        steady = np.median([measured[:, i : len(t) - 4 + i] for i in range(5)], axis=0)
        self._tops = np.maximum(self._tops, np.percentile(np.abs(steady), 99, axis=1))
        self.reverse = max(self.reverse, -np.percentile(steady[0], 1))
        later = np.minimum(t[2:-2].searchsorted(t[2:-2] + _SPAN - 1e-6), steady.shape[1] - 1)
        slopes = np.abs(steady[:, later] - steady) / np.maximum(t[2:-2][later] - t[2:-2], _SPAN)
        self._slopes = np.maximum(self._slopes, np.percentile(slopes, 99.5, axis=1))
        if len(commands) > 1:
            self._fit(t, measured, commands)

    def latency(self) -> float | None:
        """Return the longest delay that fits, or None if the commands do not explain the motion."""
        fitted = [errors / errors.min() for errors in self._errors[self._are_fitted()] + 1e-9]
        if not fitted:
            return None
        profile = np.sum([errors.min(axis=0) for errors in fitted], axis=0)
        return float(DELAYS[profile <= _AS_WELL * profile.min()].max()) + 2 * _TICK

    def axis(self, index: int) -> Axis:
        """Return the findings for travel (0) or turning (1)."""
        top, slope = float(self._tops[index]), float(self._slopes[index])
        if not self._are_fitted()[index]:
            return Axis(top, slope, False)
        profile = self._errors[index].min(axis=1) + 1e-9
        return Axis(
            top, min(float(ACCELERATIONS[profile <= _AS_WELL * profile.min()][0]), slope), True
        )

    def _are_fitted(self) -> np.ndarray:
        return (self._errors.min(axis=(1, 2)) < (1 - _EXPLAINED) * self._variances) & (
            self._tops > 0.02
        )

    def _fit(self, t: np.ndarray, measured: np.ndarray, commands: np.ndarray) -> None:
        ticks = np.arange(max(t[0], commands[0, 0]), min(t[-1], t[0] + 120.0), _TICK)
        is_judged = (t > t[0] + 1.0) & (t > commands[0, 0] + 1.0)
        if np.count_nonzero(is_judged) < 10:
            return
        held = commands[commands[:, 0].searchsorted(ticks + 1e-6) - 1, 1:]
        held = held.clip(-self._tops, self._tops)[:, :, None]
        model = np.empty((len(ticks) + 1, 2, len(ACCELERATIONS)))
        model[0] = measured[:, min(t.searchsorted(ticks[0]), len(t) - 1), None]
        steps = ACCELERATIONS * _TICK
        for i, command in enumerate(held):
            model[i + 1] = model[i] + np.minimum(np.maximum(command - model[i], -steps), steps)
        seen = measured[:, is_judged].T[:, :, None]
        for j, delay in enumerate(DELAYS):
            at = np.round((t[is_judged] - delay - ticks[0]) / _TICK).astype(int).clip(0, len(ticks))
            self._errors[:, :, j] += ((model[at] - seen) ** 2).sum(axis=0)
        self._variances += measured[:, is_judged].var(axis=1) * np.count_nonzero(is_judged)
