"""The twists that have been sent to the base, and how far it can lag behind them."""

from __future__ import annotations

import math
from collections import deque

from hs_controller.geometry.poses import STILL, Pose, State, Twist
from hs_controller.stages import ZERO, Axes

_INSTANT = 1e-6


def difference(a: Twist, b: Twist) -> Axes:
    """Return how far apart two twists are."""
    return Axes(math.hypot(a[0] - b[0], a[2] - b[2]), abs(a[1] - b[1]))


def closing(lag: float, acceleration: float, time: float) -> tuple[float, float]:
    """Return what is left of a lag after some time, and the travel that it has cost by then."""
    if acceleration == math.inf:
        return 0.0, 0.0
    left = max(lag - acceleration * max(time, 0.0), 0.0)
    return left, (lag * lag - left * left) / (2.0 * acceleration)


class CommandQueue:
    """Each change of command adds to the lag, and the base works that off at its acceleration.

    A measured twist can only widen the lag: some odometry merely echoes the command.
    """

    def __init__(self) -> None:
        self._sent: deque[tuple[float, Twist]] = deque(maxlen=10_000)  # and when each takes effect
        self._time, self._twist, self._lag = math.nan, STILL, ZERO

    def configure(self, latency: float, acceleration: Axes, top_speeds: Axes) -> None:
        """Take the base's latency and limits."""
        self._latency, self._acceleration, self._most = latency, acceleration, top_speeds

    def restart(self) -> None:
        """Take the next measured twist for the one in effect."""
        self._sent.clear()
        self._time = math.nan

    def send(self, t: float, twist: Twist) -> None:
        """Note a command that takes effect at time t."""
        self._sent.append((t, twist))

    def predict(self, t: float, state: State) -> tuple[Pose, Twist, Axes, Axes]:
        """Return the pose after the latency, the last twist, and the lag and the drift by then."""
        measured, sent = state.twist, self._sent
        if math.isnan(self._time):
            self._time, self._twist, self._lag = t, measured, ZERO
        now, twist, lag = self._time, self._twist, self._lag
        while sent and sent[0][0] < t - _INSTANT:
            begins, following = sent.popleft()
            lag = self._widened(self._closed(lag, begins - now)[0], twist, following)
            now, twist = begins, following
        lag = self._closed(lag, t - now)[0]
        if measured not in (twist, STILL):  # odometry without a twist also says STILL
            lag = Axes(*map(max, lag, difference(measured, twist)))
        self._time, self._twist, self._lag = t, twist, lag

        now, pose, travel, turn = t, state.pose, 0.0, 0.0
        for begins, following in (*sent, (t + self._latency, sent[-1][1] if sent else twist)):
            if begins > now + _INSTANT:
                pose = pose.moved(twist, begins - now)
                lag, cost = self._closed(lag, begins - now)
                now, travel, turn = begins, travel + cost.linear, turn + cost.angular
            lag, twist = self._widened(lag, twist, following), following
        return pose, twist, lag, Axes(travel, turn)

    def _closed(self, lag: Axes, time: float) -> tuple[Axes, Axes]:
        if lag is ZERO or time <= 0.0:
            return lag, ZERO
        linear, travel = closing(lag.linear, self._acceleration.linear, time)
        angular, turn = closing(lag.angular, self._acceleration.angular, time)
        return Axes(linear, angular) if linear or angular else ZERO, Axes(travel, turn)

    def _widened(self, lag: Axes, before: Twist, after: Twist) -> Axes:
        if before == after:
            return lag
        change, most = difference(before, after), self._most
        return Axes(
            min(lag.linear + change.linear, max(2.0 * most.linear, change.linear)),
            min(lag.angular + change.angular, max(2.0 * most.angular, change.angular)),
        )
