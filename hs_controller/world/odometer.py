"""From odometry as real drivers send it to times and states that the controller can use."""

from __future__ import annotations

import math
from cmath import rect
from collections import deque

from hs_controller.controller import POSE_JUMP
from hs_controller.geometry.poses import DATE, Pose, State, wrap
from hs_controller.world.drift import Drift

CLOCK_JUMP = 1.0
"""A stamp more than this many seconds before the last starts a new timeline. Less is disorder."""

BASELINE = 0.04
"""Seconds over which a velocity is estimated, where the twist is missing."""

_STIRRED = 0.03  # metres or radians that a pose must move under a zero twist to discredit it


class Odometer:
    """Stamps are in nanoseconds. t is the stamp itself; for dates, the time since the first."""

    def __init__(self) -> None:
        self.time = math.nan  # of the newest state
        self.is_estimating = False
        self._stamp: int | None = None
        self._origin = 0
        self._history: deque[tuple[float, State]] = deque(maxlen=500)
        self._rest: State | None = None  # where the twist became zero
        self._drifts = Drift(BASELINE), Drift(BASELINE)
        self._heading = 0.0  # unwrapped

    def time_of(self, stamp: int) -> float | None:
        """Return another message's t; None if it has no stamp, or one from another clock."""
        t = (stamp - self._origin) / 1e9
        return t if stamp and abs(t - self.time) < DATE / 100 else None

    def accept(self, stamp: int, state: State) -> State | None:
        """Take in a measurement. Return it, mended, or None if it is no newer than the last."""
        step = math.inf if self._stamp is None else (stamp - self._stamp) / 1e9
        if -CLOCK_JUMP <= step <= 0.0:
            return None
        if abs(step) > DATE / 2:
            self._origin = stamp if stamp > DATE * 1e9 else 0
        if step < 0.0:
            self._history.clear()
        self._stamp, self.time = stamp, (stamp - self._origin) / 1e9
        if state.speed or state.turn_rate or state.side_speed:
            self._rest, self.is_estimating = None, False
        else:
            state = self._estimated(state)
        self._history.append((self.time, state))
        return state

    def pose_at(self, t: float) -> Pose | None:
        """Return the pose at a past time, or None if that is too long ago."""
        after = None
        for then, state in reversed(self._history):
            if then <= t + 1e-9:
                if after is None:
                    return state.pose
                share, (x, y, heading, *_) = (t - then) / (after[0] - then), after[1]
                position = state.pose.position * (1 - share) + complex(x, y) * share
                return Pose(position, state.heading + share * wrap(heading - state.heading))
            after = then, state
        return after[1].pose if after and after[0] - t < 0.05 else None

    def _estimated(self, state: State) -> State:
        position = state.pose.position
        last = self._history[-1][1] if self._history else state
        if self._rest is None or abs(position - last.pose.position) > 2 * POSE_JUMP:
            self._rest, self._drifts = state, (Drift(BASELINE), Drift(BASELINE))
        self._heading += wrap(state.heading - self._heading)
        velocity = self._drifts[0].rate(self.time, position) * rect(1.0, -state.heading)
        turn_rate = self._drifts[1].rate(self.time, self._heading)
        moved = (
            abs(position - self._rest.pose.position),
            abs(wrap(state.heading - self._rest.heading)),
        )
        self.is_estimating |= max(moved) > _STIRRED
        return (
            State(*state[:3], velocity.real, turn_rate, velocity.imag)
            if self.is_estimating
            else state
        )
