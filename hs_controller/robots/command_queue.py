"""The twists that have been sent to the base, and how far it can lag behind them."""

from __future__ import annotations

import math
from collections import deque
from itertools import chain
from typing import NamedTuple

import numpy as np

from hs_controller.geometry.poses import STILL, Pose, Twist
from hs_controller.robots.dynamics import Accelerations, closing, difference
from hs_controller.step.stages import ZERO, Axes, Lag

_INSTANT = 1e-6
_FILTER = 0.3  # seconds by which a reported twist may be older than its pose
_NOTHING = (0.0,) * 3


class _Sent(NamedTuple):
    """A command, and the envelope of a base with no latency at the time that it was sent.

    The envelope holds every base that is at least as quick as declared. The totals are integrals
    up to that time, so that any stretch is a difference. All are in the order of a `Twist`.
    """

    t: float
    twist: Twist
    low: tuple[float, ...]
    high: tuple[float, ...]
    total: tuple[float, ...]
    total_below: tuple[float, ...]
    total_above: tuple[float, ...]


class Prediction(NamedTuple):
    """Where the commands that have been sent will leave the base."""

    pose: Pose
    acting: Twist
    """The command that is in effect now."""
    last: Twist
    lag: Lag
    drift: Axes
    """As in a `PredictedState`, for a base that is as declared."""


class CommandQueue:
    """It keeps the commands of the last `memory` seconds."""

    def __init__(self) -> None:
        self._sent: deque[_Sent] = deque(maxlen=20_000)
        self._now = _Sent(math.nan, STILL, *[_NOTHING] * 5)  # the last, as it stands at this step
        self.accelerations = Accelerations()
        self.memory = 1.0

    def restart(self) -> None:
        """Take the next measured twist for the one in effect."""
        self._sent.clear()

    def begin(self, t: float, measured: Twist) -> None:
        """Begin a step. After a restart, the measured twist counts as commanded for long."""
        if not self._sent:
            self._sent.append(_Sent(t - self.memory, *[measured] * 3, *[_NOTHING] * 3))
        self._now = self._carried_on(t)

    def send(self, t: float, twist: Twist) -> None:
        """Note a command. Before the first measurement there is nothing to note it against."""
        sent = self._sent
        if not sent:
            return
        is_begun = abs(t - self._now.t) < _INSTANT and self._now.twist is sent[-1].twist
        _, _, low, high, *totals = self._now if is_begun else self._carried_on(t)
        sent.append(_Sent(t, twist, (*map(min, low, twist),), (*map(max, high, twist),), *totals))
        while len(sent) > 2 and sent[1].t < t - self.memory:
            sent.popleft()

    def predict(self, t: float, pose: Pose, latency: float, turn_gain: float) -> Prediction:
        """Return the base as it will be after the latency."""
        now, start, pending = self._now, t - latency, []
        for oldest in reversed(self._sent):
            pending.append(oldest)
            if oldest.t <= start + _INSTANT:
                break
        for sent, following in zip(pending[::-1], [*pending[-2::-1], now], strict=True):
            if (time := following.t - max(sent.t, start)) > _INSTANT:
                speed, turn_rate, side_speed = sent.twist
                pose = pose.moved(Twist(speed, turn_rate * turn_gain, side_speed), time)
        drift = ZERO
        if latency and now[-2:] != oldest[-2:]:
            drift = _largest(
                now.total_below, oldest.total_below, now.total_above, oldest.total_above
            )
        twist, low, high = now.twist, now.low, now.high
        sideways = max(twist[2] - low[2], high[2] - twist[2])
        lag = Lag(
            Axes(math.hypot(twist[0] - low[0], sideways), twist[1] - low[1]),
            Axes(math.hypot(high[0] - twist[0], sideways), high[1] - twist[1]),
        )
        return Prediction(pose, oldest.twist, now.twist, lag, drift)

    def excess(self, t: float, measured: Twist, latency: float) -> Axes:
        """Return how far a measured twist is from all that the recent commands can explain."""
        low, high = self._sent[-1][2:4]
        for sent in reversed(self._sent):
            low, high = (*map(min, low, sent.low),), (*map(max, high, sent.high),)
            nearest = (*map(min, high, map(max, low, measured)),)
            if nearest == measured or sent.t < t - latency - _FILTER:
                break
        return difference(measured, Twist(*nearest))

    def displacements(
        self, t: float, window: float, delays: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the least and the most motion in the window before t, by axis and by delay."""
        oldest = t - window - delays.item(-1)
        rows: list[float] = []
        for sent in chain([self._now], reversed(self._sent)):
            rows += sent.t, *sent.total, *sent.total_below, *sent.total_above
            if sent.t <= oldest:
                break
        table = np.array(rows).reshape(-1, 10)[::-1].T
        times = t - delays - np.array([[0.0], [window]])
        bounds = (
            table[1:4] - table[4:7] + 1j * (table[1:4] + table[7:])
        )  # one interpolation for both
        at = np.array([np.interp(times, table[0], row) for row in bounds])
        moves = at[:, 0] - at[:, 1]
        return moves.real, moves.imag

    def _carried_on(self, t: float) -> _Sent:
        """Return the last command's entry as it stands at a later time."""
        then, twist, low, high, total, below, above = self._sent[-1]
        time = max(t - then, 0.0)
        total = total[0] + twist[0] * time, total[1] + twist[1] * time, total[2] + twist[2] * time
        if low == high:
            return _Sent(t, twist, low, high, total, below, above)
        limits = self.accelerations
        linear = limits.forward
        if linear != limits.braking:
            pairs = [(ends[i], twist[i]) for ends in (low, high) for i in (0, 2)]
            linear = min((limits.linear(a, b) for a, b in pairs if a != b), default=linear)
        linear, angular = limits.shared(_largest(twist, low, high, twist), linear)
        axes = []
        for i, rate in enumerate((linear, angular, linear)):
            under, lost = closing(twist[i] - low[i], rate, time)
            over, gained = closing(high[i] - twist[i], rate, time)
            axes.append((twist[i] - under, twist[i] + over, below[i] + lost, above[i] + gained))
        low, high, below, above = zip(*axes, strict=True)
        return _Sent(t, twist, low, high, total, below, above)


def _largest(
    a: tuple[float, ...], b: tuple[float, ...], c: tuple[float, ...], d: tuple[float, ...]
) -> Axes:
    """Return the larger of a − b and c − d on each axis."""
    forward, sideways = max(a[0] - b[0], c[0] - d[0]), max(a[2] - b[2], c[2] - d[2])
    return Axes(math.hypot(forward, sideways), max(a[1] - b[1], c[1] - d[1]))
