"""Odometry samples that no robot could produce."""

from __future__ import annotations

import math
from collections import deque

from hs_controller.geometry.poses import State, wrap
from hs_controller.world.history import POSE_JUMP

_SPIKE = 3.0, 10.0  # m/s and rad/s by which a twist differs from both the last and the poses
_HEADING_JUMP = 0.5  # radians more than the turn rate explains
_SLACK = 3.0  # times its speed that a robot may seem to move at, before its pose has jumped
_STEADY = 5  # samples in a row that agree, after which one that does not is doubted
_LONGEST_GAP = 0.5  # seconds, across which two samples are compared
_JUMPS, _WITHIN = 4, 2.0  # so many jumps within these seconds are a contradiction


def without_spike(state: State, last: State, dt: float) -> State:
    """Return a state, with the last twist in place of one that is impossible.

    A driver that does not wrap its yaw reports a whole turn in one period, at each crossing of π.
    """
    speed = math.hypot(state.x - last.x, state.y - last.y) / dt
    if abs(state.speed - last.speed) > _SPIKE[0] < abs(state.speed) - speed:
        state = state._replace(speed=last.speed)
    turn_rate = wrap(state.heading - last.heading) / dt
    if abs(state.turn_rate - last.turn_rate) > _SPIKE[1] < abs(state.turn_rate - turn_rate):
        state = state._replace(turn_rate=last.turn_rate)
    return state


class OutlierFilter:
    """One impossible sample is replaced by a prediction. If the next agrees with it, the pose has
    really jumped, as after relocalisation. Jumps that keep coming are a `fault`."""

    def __init__(self, top_speed: float, top_turn_rate: float) -> None:
        self.configure(top_speed, top_turn_rate)
        self.restart()

    def configure(self, top_speed: float, top_turn_rate: float) -> None:
        """Take the robot's limits."""
        self._top_speed = top_speed
        self._top_turn_rate = top_turn_rate

    def restart(self) -> None:
        """Take the next sample as it is."""
        self.time = -math.inf
        self.state = State(0, 0, 0)
        self._raw = State(0, 0, 0)
        self.has_jumped = False
        """Whether `state` is in a new place."""
        self._agreements = 0
        self._size = 0.0
        self._jumps: deque[float] = deque([-math.inf] * _JUMPS, _JUMPS)

    @property
    def fault(self) -> str:
        """Why the odometry cannot be used, if it cannot."""
        if self.time - self._jumps[0] > _WITHIN or self.time == -math.inf:
            return ""
        return f"odom keeps jumping, by {self._size:.2g} m; do two publishers take turns on it?"

    def take(self, t: float, raw: State) -> None:
        """Take in a sample that is newer than the last."""
        dt, last, before = t - self.time, self.state, self._raw
        self.time = t
        self.state = raw
        self._raw = raw
        self.has_jumped = False
        if dt == math.inf:
            return
        if self._is_jump(before, raw, dt):
            self._jumps.append(t)
            self._size = math.hypot(raw.x - before.x, raw.y - before.y)
        is_doubted = self._agreements >= _STEADY and dt < _LONGEST_GAP
        if is_doubted:
            self.state = without_spike(raw, last, dt)
        if self._is_jump(last, self.state, dt):
            position, heading = last.pose.moved(last.twist, dt)
            self.state = (
                State(position.real, position.imag, heading, *last[3:]) if is_doubted else raw
            )
            self.has_jumped = not is_doubted
            self._agreements = 0
        else:
            self._agreements = self._agreements + 1 if self.state is raw else 0

    def repeated(self, raw: State) -> State:
        """Return what to go by, for another sample of the same time as the last."""
        is_doubted = self._agreements >= _STEADY and self._is_jump(self.state, raw, 0.0)
        if raw == self._raw or is_doubted:
            return self.state
        return without_spike(raw, self.state, 1.0) if self._agreements >= _STEADY else raw

    def _is_jump(self, before: State, after: State, dt: float) -> bool:
        moved = math.hypot(after.x - before.x, after.y - before.y)
        turned = abs(wrap(after.heading - before.heading))
        if moved < POSE_JUMP and turned < _HEADING_JUMP:
            return False
        speed = max(self._top_speed / 2, abs(before.velocity), abs(after.velocity))
        turn_rate = max(self._top_turn_rate / 2, abs(before.turn_rate), abs(after.turn_rate))
        is_far = moved > POSE_JUMP + _SLACK * speed * dt
        return is_far or turned > _HEADING_JUMP + _SLACK * turn_rate * dt
