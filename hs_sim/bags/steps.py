"""What a base did under commands that were held: its rates, its gain and its deadband."""

from __future__ import annotations

import math
from collections import deque

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

_TICK = 0.01  # seconds at which commands and twists are resampled
_SLOPE, _STEADY = 0.12, 0.5  # seconds over which a slope is taken, and a command must be held
_DOUBT = 0.04  # seconds by which the delay may be off
_KEPT, _FEWEST = 5000, 5  # samples of each kind


class HeldCommands:
    """Of one axis."""

    def __init__(self) -> None:
        self._rises: deque[float] = deque(maxlen=_KEPT)
        self._falls: deque[float] = deque(maxlen=_KEPT)
        self._steady: deque[tuple[float, float]] = deque(maxlen=_KEPT)  # commands and answers

    def add(self, t: np.ndarray, measured: np.ndarray, commands: np.ndarray, delay: float) -> None:
        """Take in some odometry, and the rows of time and command that it answers."""
        ticks = np.arange(max(t[0], commands[0, 0] + delay), min(t[-1], t[0] + 120.0), _TICK)
        if len(ticks) * _TICK < 2 * _STEADY:
            return
        held = commands[commands[:, 0].searchsorted(ticks - delay + 1e-6) - 1, 1]
        speeds = np.interp(ticks, t, measured)

        def about(seconds: float) -> tuple[np.ndarray, ...]:
            """Return the commands' range, and the speeds at both ends, over each such span."""
            half, size = round(seconds / _TICK / 2), round((seconds + 2 * _DOUBT) / _TICK) + 1
            low, high = (f(held, size)[half:-half] for f in (minimum_filter1d, maximum_filter1d))
            return low, high, speeds[: -2 * half], speeds[2 * half :]

        low, high, first, last = about(_STEADY)
        is_steady = (high - low <= 0.05 * np.abs(high)) & (low * high > 0.0)
        is_steady &= np.abs(last - first) <= 0.1 * np.abs(high)
        means = np.convolve(speeds, np.ones(1 + len(speeds) - len(low)), "valid")
        means /= 1 + len(speeds) - len(low)
        pairs = np.abs(high), means * np.sign(high)
        self._steady.extend(zip(*(each[is_steady][::5].tolist() for each in pairs), strict=True))

        low, high, first, last = about(_SLOPE)
        gain, top = self.gain or 1.0, np.abs(speeds).max()
        low, high = (np.clip(gain * each, -top, top) for each in (low, high))
        is_behind = np.where(last > first, low - last, last - high) > 0.1 * top
        slopes = (np.abs(last) - np.abs(first))[is_behind & (first * last > 0.0)] / _SLOPE
        self._rises.extend(slopes[slopes > 0.05].tolist())
        self._falls.extend((-slopes[slopes < -0.05]).tolist())

    @property
    def braking(self) -> float | None:
        """The deceleration while it was far faster than commanded, or None if it never was."""
        return float(np.median(self._falls)) if len(self._falls) >= _FEWEST else None

    @property
    def braking_ratio(self) -> float:
        """The deceleration over the acceleration, or one if the bag does not show both."""
        if self.braking is None or len(self._rises) < _FEWEST:
            return 1.0
        return self.braking / float(np.median(self._rises))

    @property
    def gain(self) -> float | None:
        """The steady answer to a unit of command, below the top speed if the bag shows that."""
        commands, answers = np.reshape(self._steady, (-1, 2)).T
        is_moving = answers > 0.2 * commands
        is_free = is_moving & (answers < 0.9 * answers.max(initial=0.0))
        chosen = is_free if is_free.sum() >= _FEWEST else is_moving
        return float(np.median(answers[chosen] / commands[chosen])) if chosen.any() else None

    def deadband(self) -> tuple[float, float]:
        """Return the largest command that it ignored, or zero; and the least that it followed."""
        commands, answers = np.reshape(self._steady, (-1, 2)).T
        followed = float(commands[answers > 0.4 * commands].min(initial=math.inf))
        is_ignored = (np.abs(answers) < 0.1 * commands) & (commands < followed)
        is_shown = is_ignored.sum() >= 2 and followed < math.inf
        return float(commands[is_ignored].max()) if is_shown else 0.0, followed
