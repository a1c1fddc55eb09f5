"""From odometry as real drivers send it to times and states that the controller can use."""

from __future__ import annotations

import math
from cmath import rect

from hs_controller.geometry.poses import ORIGIN, STILL, State, Twist, wrap
from hs_controller.geometry.vectors import dot
from hs_controller.world.drift import Drift
from hs_controller.world.history import POSE_JUMP
from hs_controller.world.outliers import without_spike
from hs_controller.world.timeline import CLOCK_JUMP, Timeline

BASELINE = 0.04
"""Seconds over which a velocity is estimated, where the twist is missing or wrong."""

_STIRRED = 0.03  # metres or radians that a pose must move under a zero twist to discredit it
_SPAN = 0.1  # seconds over which the twist is compared with the poses
_NOISE = (0.02, 0.04)  # metres and radians by which the two may differ in that time, at rest
_STRIKES = 3  # spans in a row that differ the same way; a pose jump makes one, and noise none
_TRUCE = 2.0  # seconds for which the robot stands after the last


class Odometer(Timeline):
    """A timeline that also mends the states."""

    def __init__(self) -> None:
        super().__init__()
        self.is_estimating = self._is_steady = False
        self._last: State | None = None
        self._rest: State | None = None  # where the twist became zero
        self._drifts: tuple[Drift[complex], Drift[float]] = Drift(BASELINE), Drift(BASELINE)
        self._heading = 0.0  # unwrapped
        self._audit = Audit()

    @property
    def contradiction(self) -> str:
        """Why the robot must stand, if the twist and the poses have lately disagreed."""
        return self._audit.doubt if abs(self.time - self._audit.struck) < _TRUCE else ""

    @property
    def remark(self) -> str:
        """Why the velocity is estimated, if it is."""
        if self._audit.doubt:
            return self._audit.doubt
        return "the twist on odom is zero, so it is estimated" if self.is_estimating else ""

    def accept(self, stamp: int, state: State) -> State | None:
        """Take in a measurement. Return it, mended, or None if it is no newer than the last."""
        if (step := self.advance(stamp)) is None:
            return None
        raw = state
        if self._last and self._is_steady and 0.0 < step < CLOCK_JUMP:
            state = without_spike(raw, self._last, step)
        last = self._last or state
        self._last = state
        self._is_steady = state is raw
        has_twist = bool(state.speed or state.turn_rate or state.side_speed)
        self._audit.note(self.time, state, has_twist and 0.0 < step < CLOCK_JUMP)
        if has_twist and not self._audit.doubt:
            self._rest = None
            self.is_estimating = False
            return state
        return self._estimated(state, last)

    def _estimated(self, state: State, last: State) -> State:
        position = state.pose.position
        if self._rest is None or abs(position - last.pose.position) > 2 * POSE_JUMP:
            self._rest = state
            self._drifts = (Drift(BASELINE), Drift(BASELINE))
        self._heading += wrap(state.heading - self._heading)
        velocity = self._drifts[0].rate(self.time, position) * rect(1.0, -state.heading)
        turn_rate = self._drifts[1].rate(self.time, self._heading)
        moved = abs(position - self._rest.pose.position)
        turned = abs(wrap(state.heading - self._rest.heading))
        self.is_estimating |= max(moved, turned) > _STIRRED or bool(self._audit.doubt)
        if not self.is_estimating:
            return state
        return State(state.x, state.y, state.heading, velocity.real, turn_rate, velocity.imag)


class Audit:
    """Compares the motion that the twists add up to with that of the poses."""

    def __init__(self) -> None:
        self.doubt = ""
        self.struck = -math.inf
        self._start: tuple[float, State] | None = None
        self._errors = [0j, 0j]
        self._strikes = [0, 0]
        self._agreements = 0

    def note(self, t: float, state: State, carries_on: bool) -> None:
        """Take in a state. `carries_on` is whether it follows the last, and has a twist."""
        if carries_on and self._start and t < self._start[0] + _SPAN - 1e-6:
            return
        if carries_on and self._start:
            then, before = self._start
            mean = Twist(*((a + b) / 2 for a, b in zip(before[3:], state[3:], strict=True)))
            said = ORIGIN.moved(mean if before.twist != STILL else state.twist, t - then)
            done = before.pose.local(state.pose.position), wrap(state.heading - before.heading)
            for axis in (0, 1):
                self._compare(t, axis, complex(said[axis]), complex(done[axis]))
        self._start = t, state

    def _compare(self, t: float, axis: int, said: complex, done: complex) -> None:
        error, size = said - done, max(abs(said), abs(done))
        if abs(error) <= _NOISE[axis] + size / 2:
            self._strikes[axis] = 0
            self._agreements += abs(error) < size / 4 and size > _NOISE[axis]
            if self._agreements > 20 * _STRIKES:
                self.doubt = ""
            return
        weight = 2 if dot(said, done) < 0.0 else 1  # opposed, they cannot be a filter's lag
        is_alike = self._strikes[axis] and dot(error, self._errors[axis]) > 0.0
        self._strikes[axis], self._errors[axis] = (
            self._strikes[axis] + weight if is_alike else 1,
            error,
        )
        if self._strikes[axis] >= _STRIKES:
            cure = ("in the body frame, and in m/s", "anticlockwise, and in rad/s")[axis]
            self.doubt = f"the twist on odom contradicts its poses; it must be {cure}"
            self.struck = t
            self._agreements = 0
