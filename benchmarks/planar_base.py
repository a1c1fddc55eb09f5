"""A differential base in the plane, with any of the flaws of real ones."""

from __future__ import annotations

import math
import random
from collections import deque
from collections.abc import Iterator

from benchmarks.machines import Machine
from hs_controller import State, Twist

_TICK = 0.005  # seconds; it is integrated at least this often


class PlanarBase:
    """`state` is the truth, and `odometry` what its driver reports."""

    def __init__(self, machine: Machine, start: State, seed: int) -> None:
        self._machine, self.state, self.odometry = machine, start, start
        self._chance, self._t = random.Random(seed), 0.0
        self._count = math.ceil(1 / machine.rate / _TICK)
        self._dt = 1 / machine.rate / self._count
        self._queue: deque[tuple[float, Twist]] = deque()
        self._target = self._wheels = start.speed, start.turn_rate
        self._ground = start.speed  # the body's speed, which differs from the wheels' if they spin
        self._accelerations, self._half_track = [0.0, 0.0], machine.width / 2
        self._twists = deque([self._wheels], max(round(machine.flaws.twist_filter / self._dt), 1))

    def advance(self, command: Twist) -> Iterator[State]:
        """Send a command, and yield the true state at each tick of one period."""
        machine, flaws = self._machine, self._machine.flaws
        delay = machine.late / machine.rate + self._chance.uniform(0.0, flaws.jitter)
        self._queue.append((self._t + delay, command))
        for _ in range(self._count):
            while self._queue and self._queue[0][0] <= self._t + 1e-6:
                self._target = self._accepted(*self._queue.popleft()[1][:2])
            before, self._wheels = self._wheels, self._followed()
            self._integrate((before[0] + self._wheels[0]) / 2, (before[1] + self._wheels[1]) / 2)
            self._t += self._dt
            yield self.state
        speed, turn_rate = (sum(axis) / len(axis) for axis in zip(*self._twists, strict=True))
        self.odometry = self.odometry._replace(speed=speed, turn_rate=turn_rate)

    def _accepted(self, speed: float, turn_rate: float) -> tuple[float, float]:
        """Return what is left of a command after the deadbands and the wheels' top speed."""
        machine, flaws, half = self._machine, self._machine.flaws, self._half_track
        speed *= abs(speed) >= flaws.min_speed
        turn_rate *= abs(turn_rate) >= flaws.min_turn_rate
        if not (flaws.shares_speed or flaws.wheel_deadband):
            return speed, turn_rate
        top = max(machine.speed, half * machine.turn_rate) if flaws.shares_speed else math.inf
        left, right = (
            _clip(wheel, top) * (abs(wheel) >= flaws.wheel_deadband)
            for wheel in (speed - half * turn_rate, speed + half * turn_rate)
        )
        return (left + right) / 2, (right - left) / (2 * half)

    def _followed(self) -> tuple[float, float]:
        """Return the wheels' speed and turn rate one tick later."""
        machine, flaws, dt, half = self._machine, self._machine.flaws, self._dt, self._half_track
        limits = [a * b for a, b in zip(machine[3:5], machine.brisk, strict=True)]
        most, rates = max(machine.acceleration, half * machine.turn_acceleration), []
        if flaws.shares_acceleration:  # no axis is brisker than the wheels are
            limits = [min(limits[0], most), min(limits[1], most / half)]
        for i, limit in enumerate(limits):
            error = self._target[i] - self._wheels[i]
            limit *= flaws.braking if i == 0 and error * self._wheels[0] < 0.0 else 1.0
            rate = _clip(error / max(flaws.lag, dt), limit)
            if flaws.jerk_time:
                jerk, last = limit / flaws.jerk_time, self._accelerations[i]
                rate = last + _clip(_clip(rate, math.sqrt(2 * jerk * abs(error))) - last, jerk * dt)
            rates.append(rate)
        if flaws.shares_acceleration:
            left, right = (_clip(rates[0] + side * half * rates[1], most) for side in (-1, 1))
            rates = [(left + right) / 2, (right - left) / (2 * half)]
        self._accelerations = rates
        speed, turn_rate = self._wheels[0] + rates[0] * dt, self._wheels[1] + rates[1] * dt
        if not any(self._target) and abs(speed) + abs(turn_rate) < 1e-4:
            return 0.0, 0.0
        return speed, turn_rate

    def _integrate(self, speed: float, wheel_turn_rate: float) -> None:
        flaws, (end_speed, end_turn_rate) = self._machine.flaws, self._wheels
        turn_rate = wheel_turn_rate * flaws.turn_gain
        side_speed = -speed * math.tan(flaws.side_slip * abs(speed) * turn_rate)
        self._ground += _clip(speed - self._ground, flaws.traction * self._dt)
        pose = _moved(self.state, self._ground, turn_rate, side_speed, self._dt)
        self.state = State(*pose, end_speed, end_turn_rate * flaws.turn_gain)
        scale, seen = flaws.odometry_scale, flaws.turn_gain if flaws.has_gyro else 1.0
        pose = _moved(self.odometry, speed * scale, wheel_turn_rate * seen, 0.0, self._dt)
        self.odometry = State(*pose)
        self._twists.append((end_speed * scale, end_turn_rate * seen))


def _moved(
    state: State, speed: float, turn_rate: float, side_speed: float, dt: float
) -> tuple[float, float, float]:
    cos, sin = (f(state.heading + turn_rate * dt / 2) for f in (math.cos, math.sin))
    x, y = speed * cos - side_speed * sin, speed * sin + side_speed * cos
    return state.x + x * dt, state.y + y * dt, state.heading + turn_rate * dt


def _clip(value: float, bound: float) -> float:
    return min(max(value, -bound), bound)
