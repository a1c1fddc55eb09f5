"""How a base answers its commands: its latency, its speeds and its accelerations.

The model is a base that follows each command after a delay, at a fixed acceleration, with the gain
and the braking that held commands show. Every pair of delay and acceleration is tried, and of
those that fit about as well as the best, the most cautious is taken.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hs_controller.geometry.poses import Twist
from hs_sim.bags.steps import HeldCommands

DELAYS = np.arange(0.0, 0.805, 0.005)
ACCELERATIONS = np.geomspace(0.1, 50.0, 66)

_BLOCK = 2000  # samples of odometry that are held at a time
_TICK = 0.005  # seconds by which the model is stepped
_SPAN = 0.1  # seconds over which a slope is taken
_AS_WELL = 1.03  # times the best fit's squared error
_SAFE = 0.97  # of the usual deceleration is reported
_EXPLAINED = 0.6  # of the motion's variance, for the commands to be believed its cause


class Axis(NamedTuple):
    """What was seen of travel, or of turning."""

    top: float
    acceleration: float
    is_fitted: bool
    """Whether that comes from the commands, and not only from the steepest slopes."""
    deceleration: float


class Response:
    """Takes commands and twists in the order of their times, in bounded memory."""

    def __init__(self) -> None:
        self._commands: list[tuple[float, float, float]] = []
        self._twists: list[tuple[float, float, float]] = []
        self._errors = np.zeros((2, len(ACCELERATIONS), len(DELAYS)))
        self._variances, self._tops, self._slopes = np.zeros(2), np.zeros(2), np.zeros(2)
        self._falls, self.reverse = np.zeros(2), 0.0
        self.held = HeldCommands(), HeldCommands()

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
        falls = slopes * (np.abs(steady[:, later]) < np.abs(steady))
        self._falls = np.maximum(self._falls, np.percentile(falls, 99.5, axis=1))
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
        fall, held = float(self._falls[index]), self.held[index]
        if not self._are_fitted()[index]:
            return Axis(top, slope, False, min(slope, fall))
        profile = self._errors[index].min(axis=1) + 1e-9
        fitted = float(ACCELERATIONS[profile <= _AS_WELL * profile.min()][0])
        braking = min(fitted * self._ratios()[index], fall, _SAFE * (held.braking or math.inf))
        return Axis(top, min(fitted, slope), True, braking)

    def _ratios(self) -> list[float]:
        """Return each axis's deceleration over its acceleration, where the two clearly differ."""
        return [r if abs(math.log(r)) > 0.15 else 1.0 for r in (h.braking_ratio for h in self.held)]

    def _are_fitted(self) -> np.ndarray:
        return (self._errors.min(axis=(1, 2)) < (1 - _EXPLAINED) * self._variances) & (
            self._tops > 0.02
        )

    def _fit(self, t: np.ndarray, measured: np.ndarray, commands: np.ndarray) -> None:
        """A first fit gives the delay at which held commands are read. What they show may call
        for a second."""
        is_judged = (t > t[0] + 1.0) & (t > commands[0, 0] + 1.0)
        if np.count_nonzero(is_judged) < 10:
            return
        shape, errors = self._shape(), self._squared_errors(t, measured, commands, is_judged)
        totals = (self._errors + errors).min(axis=1) + 1e-9
        delay = DELAYS[(totals / totals.min(axis=1, keepdims=True)).sum(axis=0).argmin()]
        for i, held in enumerate(self.held):
            held.add(t, measured[i], commands[:, [0, i + 1]], float(delay))
        if not np.allclose(shape, self._shape(), rtol=0.04):
            errors = self._squared_errors(t, measured, commands, is_judged)
        self._errors += errors
        self._variances += measured[:, is_judged].var(axis=1) * np.count_nonzero(is_judged)

    def _shape(self) -> np.ndarray:
        return np.array([[held.gain or 1.0 for held in self.held], self._ratios()])

    def _squared_errors(
        self, t: np.ndarray, measured: np.ndarray, commands: np.ndarray, is_judged: np.ndarray
    ) -> np.ndarray:
        """Return the model's, by axis, acceleration and delay."""
        ticks = np.arange(max(t[0], commands[0, 0]), min(t[-1], t[0] + 120.0), _TICK)
        gains, ratios = self._shape()
        held = gains * commands[commands[:, 0].searchsorted(ticks + 1e-6) - 1, 1:]
        model = np.empty((len(ticks) + 1, 2, len(ACCELERATIONS)))
        model[0] = measured[:, min(t.searchsorted(ticks[0]), len(t) - 1), None]
        rises, falls = ACCELERATIONS * _TICK, ratios[:, None] * ACCELERATIONS * _TICK
        for i, command in enumerate(held.clip(-self._tops, self._tops)[:, :, None]):
            change = command - model[i]
            steps = np.where(change * model[i] < 0.0, falls, rises)
            model[i + 1] = model[i] + np.minimum(np.maximum(change, -steps), steps)
        seen, errors = measured[:, is_judged].T[:, :, None], np.empty_like(self._errors)
        for j, delay in enumerate(DELAYS):
            at = np.round((t[is_judged] - delay - ticks[0]) / _TICK).astype(int).clip(0, len(ticks))
            errors[:, :, j] = ((model[at] - seen) ** 2).sum(axis=0)
        return errors
