"""Comparing the commands with the odometry, to learn how the base really follows them."""

from __future__ import annotations

import math
from cmath import rect
from collections import deque
from typing import NamedTuple

import numpy as np

from hs_controller.geometry.poses import State, wrap
from hs_controller.robots.command_queue import CommandQueue
from hs_controller.step.tracking_error import TIMING, ErrorPeaks, Estimate, Shares, slip_rate

WINDOW = 0.3
"""Seconds of motion that are compared at a time."""

EXTRA_LATENCY = 0.3
"""Seconds beyond the declared latency that are tried too, as a motor's lag acts like more of it."""

_EVERY = 0.15  # seconds between comparisons
_STEP = 0.01  # seconds between the latencies that are tried
_GAINS = 1.04 ** np.arange(-18, 15)
_LEVER = 0.3  # metres that a radian of error counts as
_FORGETTING = 0.985  # of the evidence is kept, at each window in which the command changed
_AS_WELL, _NOISE = 1.1, 0.004**2  # a fit within this factor of the best, plus this, is as good
_SETTLED, _MOST_LATER = 0.03, 0.1  # seconds of doubt that are none; the most toward a later base


class Fit(NamedTuple):
    """The summed squared errors by latency, and by gain and latency; and what follows from them."""

    linear_costs: np.ndarray
    angular_costs: np.ndarray
    latency: float
    latency_doubt: float
    turn_gain: float = 1.0
    errors: ErrorPeaks = ErrorPeaks()


class TrackingMonitor:
    """It tries every pair of a latency and a turn gain on each window of odometry.

    The declared latency and a gain of one hold until they fit worse than another pair. What the
    chosen pair leaves unexplained is the tracking error.
    """

    def __init__(self, declared: float) -> None:
        earlier = min(math.floor(declared / _STEP + 1e-9), 100)
        steps = np.arange(-earlier, round(EXTRA_LATENCY / _STEP) + 1)
        self.declared = declared
        self._delays = declared + _STEP * steps
        self._own = earlier
        costs = np.zeros(len(steps)), np.zeros((len(_GAINS), len(steps)))
        self._fit = Estimate(Fit(*costs, declared, max(declared, _MOST_LATER) - _SETTLED))
        self._samples: deque[tuple[float, complex, float]] = deque(maxlen=8)
        self._travel = 0j
        self._turn = 0.0  # both are totals, with the travel in the body frame
        self._last: State | None = None

    @property
    def fit(self) -> Fit:
        """All that has been learnt."""
        return self._fit.value

    def suspend(self, t: float) -> None:
        """Take back what was just learnt, as the base is not responding."""
        self._fit.suspend(t)
        self._fit.value = self.fit._replace(errors=self.fit.errors.cautious())

    def restart(self) -> None:
        """Compare nothing across this instant, and keep what has been learnt."""
        self._samples.clear()
        self._last = None

    def update(self, t: float, state: State, queue: CommandQueue) -> tuple[float, float] | None:
        """Take in a state. At each comparison, return the total travel and turn so far."""
        last = self._last or state
        self._last = state
        samples = self._samples
        half = wrap(state.heading - last.heading) / 2
        chord = complex(state.x - last.x, state.y - last.y) * rect(1.0, -last.heading - half)
        self._travel += chord * (half / math.sin(half) if half else 1.0)
        self._turn += 2 * half
        if samples and t < samples[-1][0] + _EVERY - 1e-6:
            return None
        samples.append((t, self._travel, self._turn))
        for then, travel, turn in reversed(samples):
            if t - then >= WINDOW - 1e-6:
                self._compare(t, t - then, self._travel - travel, self._turn - turn, queue)
                break
        return self._travel.real, self._turn

    def _compare(
        self, t: float, window: float, travel: complex, turn: float, queue: CommandQueue
    ) -> None:
        if abs(travel) + _LEVER * abs(turn) < 0.002:
            return  # a base that stands is in its deadband, or is held, and hits nothing
        low, high = queue.displacements(t, window, self._delays)
        along = _outside(travel.real, low[0], high[0])
        about = _outside(turn, _GAINS[:, None] * low[1], _GAINS[:, None] * high[1])
        changes = low.max(axis=1) - low.min(axis=1)
        kept = _FORGETTING if changes[0] + _LEVER * changes[1] > 0.01 else 1.0
        old = self.fit
        linear_costs, angular_costs = kept * old.linear_costs + along**2, kept * old.angular_costs
        if abs(turn) > 0.01:
            angular_costs += (_LEVER * about) ** 2
        gain, delay, doubt = self._choose(linear_costs, angular_costs)
        turn_gain, latency = _GAINS.item(gain), max(self._delays.item(delay), 0.0)

        across = float(_outside(travel.imag, low[2, delay], high[2, delay]))
        near = slice(max(delay - 15, 0), delay + 15)
        timing = (low[:2, near].max(axis=1) - low[:2, near].min(axis=1)) * (TIMING / WINDOW)
        sizes = np.maximum(np.abs(low[:2, delay]), np.abs(high[:2, delay])) * (1.0, turn_gain)
        linear, angular = np.maximum(sizes, (abs(travel), abs(turn))).tolist()
        sliding = window * slip_rate(linear / window, angular / window)
        motion = Shares(linear + timing.item(0), angular + timing.item(1), sliding)
        errors = Shares(along.item(delay), about.item(gain, delay), across)
        peaks = old.errors.noting(errors, motion, _EVERY / WINDOW).doubting(
            old.turn_gain, turn_gain
        )
        self._fit.update(t, Fit(linear_costs, angular_costs, latency, doubt, turn_gain, peaks))

    def _choose(self, linear: np.ndarray, angular: np.ndarray) -> tuple[int, int, float]:
        """Return the indices of the gain and the latency to go by, and the doubt in the latter."""
        costs = linear + angular.min(axis=0)
        (fitting,) = (costs <= _AS_WELL * costs.min() + _NOISE).nonzero()
        first, last = int(fitting[0]), int(fitting[-1])
        delay = self._own if first <= self._own <= last else (first + last) // 2
        doubt = max(_STEP * (delay - first), min(_STEP * (last - delay), _MOST_LATER))
        costs = angular[:, delay]
        (fitting,) = (costs <= _AS_WELL * costs.min() + _NOISE).nonzero()
        gain = int(fitting[np.abs(_GAINS[fitting] - 1.0).argmin()])
        return gain, delay, max(doubt - _SETTLED, 0.0)


def _outside(value: float, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    return np.maximum(np.maximum(low - value, value - high), 0.0)
