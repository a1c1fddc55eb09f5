"""A base that ignores small commands: learning how small, and sending pulses in their place."""

from __future__ import annotations

import math
from collections import deque

from hs_controller.geometry.poses import Twist
from hs_controller.scenario.settings import Limits

PULSE = 0.05
"""Seconds that a pulse lasts, at the least."""

_MOST = (0.2, 0.5)  # m/s and rad/s; a base that ignores more than this is held by something
_LEAST_MOTION = (0.002, 0.01)  # metres and radians of commanded motion that prove anything
_BLOCK = 0.5  # seconds that are judged at a time
_IGNORED = 0.1  # the share of its commands below which the base did not move
_RAISE, _LOWER = 1.4, 0.98  # at each block that was ignored, and that was followed


def largest_deadbands(limits: Limits) -> tuple[float, float]:
    """Return the speed and the turn rate at which any base that is not held will move."""
    speed = max(min(_MOST[0], 0.6 * limits.speed), min(limits.min_speed, limits.speed))
    turn_rate = min(_MOST[1], 0.6 * limits.turn_rate)
    return speed, max(turn_rate, min(limits.min_turn_rate, limits.turn_rate))


class _Channel:
    """The deadband of one axis. A command within it is sent as pulses that have its mean.

    While commands are ignored, larger pulses are tried. But a base that is held for a moment
    ignores them too. So the size at which it moves is only suspected, until that has happened twice
    with no smaller command followed in between.
    """

    def __init__(self) -> None:
        self._declared = self._most = 0.0
        self._tried = self._suspected = self._learnt = 0.0
        self._owed = 0.0
        self._is_on = False

    @property
    def least(self) -> float:
        """The size of a pulse."""
        return max(self._declared, min(max(self._tried, self._learnt), self._most))

    @property
    def bound(self) -> float:
        """The largest command that may be ignored."""
        return max(self.least, self._suspected)

    def configure(self, declared: float, most: float) -> None:
        self._declared = min(declared, most)
        self._most = most

    def doubt(self) -> None:
        """Drop all that has not been confirmed."""
        self._tried = self._suspected = 0.0

    def pulsed(self, value: float, dt: float) -> float:
        """Return what to send for a command, by sigma-delta modulation."""
        if not 0.0 < abs(value) < self.least or value * self._owed < -abs(value) * self.least:
            self._owed = 0.0
            self._is_on = False
            return value
        sign, half = math.copysign(1.0, value), self.least * max(PULSE, dt) / 2
        self._owed += value * dt
        self._is_on = sign * self._owed > (self.least * dt - half if self._is_on else half) - 1e-12
        sent = sign * self.least if self._is_on else 0.0
        self._owed -= sent * dt
        return sent

    def judge(self, commands: list[float], motion: float, least_motion: float) -> None:
        """Compare a block's commands with the motion that they caused."""
        low, high = min(commands), max(commands)
        peak, commanded = max(-low, high), abs(sum(commands)) / len(commands) * _BLOCK
        began_early = any(commands[: len(commands) // 2 + 1])
        if low * high < 0.0 or commanded < least_motion or not began_early:
            return
        if abs(motion) < _IGNORED * commanded:
            if peak < self._suspected:
                self._tried = self._suspected
            elif peak <= self._most:
                self._tried = min(max(self._tried, _RAISE * peak), self._most)
        elif self._tried and self._tried == self._suspected:
            self._learnt = self._tried
            self._tried = 0.0
            self._suspected = 0.0
        elif self._tried:
            self._tried, self._suspected = 0.0, self._tried
        else:
            self._suspected = _LOWER * min(self._suspected, peak)
            self._learnt *= _LOWER if peak <= self.least else 1.0


class Deadband:
    """Turning has one at rest and one while driving, as a deadband at the wheels has only the
    first."""

    def __init__(self) -> None:
        self.speed = _Channel()
        self._spin = _Channel()
        self._steer = _Channel()
        self._sent: deque[tuple[float, float, float]] = deque(maxlen=5000)
        self._start: tuple[float, float, float] | None = None

    def configure(self, limits: Limits) -> None:
        """Take the declared deadbands. The learnt ones are never less."""
        self._reverse_speed = limits.reverse_speed
        speed, turn_rate = largest_deadbands(limits)
        self.speed.configure(limits.min_speed, speed)
        for channel in (self._spin, self._steer):
            channel.configure(limits.min_turn_rate, turn_rate)

    @property
    def min_turn_rate(self) -> float:
        """The larger of the two, as one that is found at rest may hold while driving too."""
        return max(self._spin.bound, self._steer.bound)

    def _turn(self, twist: Twist) -> _Channel:
        """Return the deadband that holds for a twist's turn."""
        return self._steer if abs(twist.velocity) > max(self.speed.least, 0.03) else self._spin

    def restart(self) -> None:
        """Compare nothing across this instant."""
        self._sent.clear()
        self._start = None

    def doubt(self) -> None:
        """Drop what was found while the base was not responding."""
        self.restart()
        for channel in (self.speed, self._spin, self._steer):
            channel.doubt()

    def pulsed(self, twist: Twist, dt: float) -> Twist:
        """Return what to send, so that the base makes a twist on average."""
        if not (self.speed.least or self._spin.least or self._steer.least):
            return twist
        speed, turn_rate = twist.speed, self._turn(twist).pulsed(twist.turn_rate, dt)
        if not twist.side_speed:
            return Twist(max(self.speed.pulsed(speed, dt), -self._reverse_speed) + 0.0, turn_rate)
        size = abs(twist.velocity)
        return twist.scaled(self.speed.pulsed(size, dt) / size)._replace(turn_rate=turn_rate)

    def note_sent(self, t: float, twist: Twist) -> None:
        """Take in what the base was sent."""
        self._sent.append((t, twist.speed, twist.turn_rate))

    def note_motion(self, t: float, travel: float, turn: float, latency: float) -> None:
        """Take in the base's total travel and turn so far."""
        then, *before = self._start = self._start or (t, travel, turn)
        if t - then < _BLOCK - 1e-6:
            return
        self._start = (t, travel, turn)
        sent = self._sent
        while sent and sent[0][0] < then - latency - 0.1:
            sent.popleft()
        if block := [each[1:] for each in sent if each[0] < t - latency]:
            speeds, turn_rates = map(list, zip(*block, strict=True))
            self.speed.judge(speeds, travel - before[0], _LEAST_MOTION[0])
            channel = self._turn(Twist(sum(speeds) / len(speeds)))
            channel.judge(turn_rates, turn - before[1], _LEAST_MOTION[1])
