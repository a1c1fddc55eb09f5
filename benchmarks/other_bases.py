"""A car and a holonomic base in the plane. They lag and are late, and have no other flaws."""

from __future__ import annotations

import cmath
import math
from collections import deque
from collections.abc import Iterator

from benchmarks.machines import Machine
from hs_controller import State, Twist

_TICK = 0.005  # seconds; it is integrated at least this often


class OtherBase:
    """Its odometry is the truth. A car's wheels start at any angle."""

    def __init__(self, machine: Machine, start: State, seed: int) -> None:
        self._machine, self.state, self.odometry = machine, start, start
        self._queue = deque([Twist()] * machine.late)
        self._angle = math.sin(seed) * machine.steering.angle if machine.steering else 0.0

    def advance(self, command: Twist) -> Iterator[State]:
        """Send a command, and yield the true state at each tick of one period."""
        machine = self._machine
        self._queue.append(command)
        target, count = self._queue.popleft(), math.ceil(1 / machine.rate / _TICK)
        dt = 1 / machine.rate / count
        for _ in range(count):
            x, y, heading, speed, turn_rate, side_speed = self.state
            before = complex(speed, side_speed)
            change = complex(target.speed, target.side_speed * machine.is_holonomic) - before
            change *= dt / max(machine.flaws.lag, dt)
            velocity = before + _limited(change, machine.acceleration * machine.brisk[0] * dt)
            if machine.steering:
                turn_rate = velocity.real * self._curvature(target, dt)
            else:
                turn = _limited(target.turn_rate - turn_rate, machine.turn_acceleration * dt)
                turn_rate += turn.real
            move = (before + velocity) / 2 * cmath.rect(dt, heading + turn_rate * dt / 2)
            pose = x + move.real, y + move.imag, heading + turn_rate * dt
            self.state = self.odometry = State(*pose, velocity.real, turn_rate, velocity.imag)
            yield self.state

    def _curvature(self, target: Twist, dt: float) -> float:
        assert self._machine.steering
        wheelbase, lock, rate, centres = self._machine.steering
        angle = 0.0 if centres else self._angle
        if target.speed:
            angle = _limited(math.atan(target.turn_rate * wheelbase / target.speed), lock).real
        self._angle += _limited(angle - self._angle, rate * self._machine.brisk[1] * dt).real
        return math.tan(self._angle) / wheelbase


def _limited(value: complex, most: float) -> complex:
    return value if abs(value) <= most else value * most / abs(value)
