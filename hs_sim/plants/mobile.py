"""Bases in the plane. Their y is a `State`."""

from __future__ import annotations

import math
from cmath import rect
from collections.abc import Sequence
from math import cos, sin

from hs_controller.geometry.poses import State
from hs_controller.geometry.vectors import clip, dot, shorten
from hs_controller.scenario.loading import Scenario
from hs_sim.plants.base import Plant

BRAKE_TIME = 0.05
"""The time constant, in seconds, with which a base that hears no commands comes to rest."""

_AT_REST = 1e-4  # m/s and rad/s, below which friction stops a base that is told to stand


class MobilePlant(Plant):
    """What the bases share: their state, their noise and their brakes."""

    names = State._fields

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self.is_holonomic = scenario["robot"]["model"] == "holonomic"
        self.flaws = self.keys["flaws"]
        self.half_track = (self.flaws["wheel_track"] or 0.0) / 2
        if self.flaws["wheel_deadband"] and not self.half_track:
            raise scenario.error(("plant", "flaws", "wheel_deadband"), "needs wheel_track")
        self._acceleration = 0j
        self._turn_acceleration = 0.0  # both at the last tick
        self._spin_off = 0j  # by how much the wheels are faster than the body

    def noise(self) -> list[float]:
        position, heading, velocity = (
            self.keys["noise"][k] for k in ("position", "heading", "velocity")
        )
        return [position, position, heading, velocity, velocity, velocity * self.is_holonomic]

    def halt(self, y: Sequence[float], h: float) -> list[float]:
        """Return y after the base's own brakes, which hold against any disturbance, have acted."""
        return self.follow(y, (0.0, 0.0, 0.0), h, BRAKE_TIME)

    def hold(self, y: Sequence[float], h: float) -> list[float]:
        """Return the same under an emergency stop."""
        return self.halt(y, h)

    def follow(
        self, y: Sequence[float], twist: Sequence[float], h: float, lag: float
    ) -> list[float]:
        """Return y after a velocity loop with this time constant has had a twist for a tick."""
        gain = self.flaws["turn_gain"]
        velocity, spin = complex(y[3], y[5]), y[4] / gain
        change, turn = self._changes(twist, velocity, spin, h, lag)
        is_sudden = not lag and self.limits.acceleration == math.inf
        share = 1.0 if is_sudden else 0.5  # of the change, that the tick's mean twist has
        ground = self.over_ground(velocity + share * change, change, h)
        turn_rate = gain * (spin + share * turn)
        slip = self.flaws["side_slip"] * turn_rate * ground.real
        position = complex(y[0], y[1]) + ground * rect(
            h / cos(slip), y[2] + turn_rate * h / 2 - slip
        )
        velocity, spin = velocity + change, spin + turn
        if not any(twist) and abs(velocity) + abs(spin) < _AT_REST:
            velocity, spin = 0j, 0.0
        heading = y[2] + turn_rate * h
        return [position.real, position.imag, heading, velocity.real, gain * spin, velocity.imag]

    def over_ground(self, velocity: complex, change: complex, h: float) -> complex:
        """Return the body's velocity, when that of the wheels has just changed to this one."""
        if traction := self.flaws["traction"]:
            self._spin_off += change - shorten(self._spin_off + change, traction * h)
        return velocity - self._spin_off

    def _changes(
        self, twist: Sequence[float], velocity: complex, spin: float, h: float, lag: float
    ) -> tuple[complex, float]:
        """Return how the wheels' velocity and turn rate change in one tick."""
        limits, share = self.limits, -math.expm1(-h / lag) if lag else 1.0
        error, turn_error = complex(twist[0], twist[2]) - velocity, twist[1] - spin
        limit = limits.deceleration if dot(error, velocity) < 0.0 else limits.acceleration
        change = shorten(error * share, limit * h)
        turn = clip(turn_error * share, limits.turn_acceleration * h)
        if ramp := self.flaws["jerk_time"]:
            change = _ramped(change, error, self._acceleration, limit / ramp, h)
            jerk = limits.turn_acceleration / ramp
            turn = _ramped(turn, turn_error, self._turn_acceleration, jerk, h).real
        if self.half_track and "acceleration" in self.flaws["wheels_share"]:
            wheel = max(limit, self.half_track * limits.turn_acceleration) * h
            change, turn = _by_wheel(change, turn, self.half_track, wheel)
        self._acceleration = change / h
        self._turn_acceleration = turn / h
        return change, turn


def _ramped(
    change: complex, error: complex, acceleration: complex, jerk: float, h: float
) -> complex:
    """Return what a limit on the jerk leaves of one tick's change, so as not to overshoot."""
    if jerk == math.inf:
        return change
    wanted = shorten(complex(change / h), math.sqrt(2 * jerk * abs(error)))
    return (acceleration + shorten(wanted - acceleration, jerk * h)) * h


def _by_wheel(
    linear: complex, angular: float, half: float, most: float, least: float = 0.0
) -> tuple[complex, float]:
    """Return what is left of a twist, or of a change in one, once each wheel is held to a limit.

    A wheel that is asked for less than `least` stands.
    """
    wheels = (linear.real + side * half * angular for side in (-1, 1))
    left, right = (clip(wheel, most) * (abs(wheel) >= least) for wheel in wheels)
    return complex((left + right) / 2, linear.imag), (right - left) / (2 * half)


class ForcedBase(MobilePlant):
    """The paper's uncertain unicycle: m v̇ = force − d₁ v + δ₁(t), I ω̇ = torque − d₂ ω + δ₂(t).

    A holonomic base has a third such line, for its side speed.
    """

    inputs = ("force", "torque", "side_force")

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._mass, self._inertia = self.keys["mass"], self.keys["inertia"]
        self._damping = self.damping([0.3, 0.04, 0.3][: 2 + self.is_holonomic])
        self._disturbance = self.formulas("disturbance", 2 + self.is_holonomic)

    def saturate(self, command: Sequence[float]) -> Sequence[float]:
        force, torque, side_force = command
        limits = self.limits
        return (
            clip(force, limits.force),
            clip(torque, limits.torque),
            clip(side_force, limits.force),
        )

    def derivative(self, t: float, y: Sequence[float], u: Sequence[float]) -> Sequence[float]:
        _, _, heading, speed, spin, side = y
        c, s, damping, push = cos(heading), sin(heading), self._damping, self._disturbance(t)
        surge = (u[0] + push[0] - damping[0] * speed) / self._mass
        turn = (u[1] + push[1] - damping[1] * spin) / self._inertia
        if not self.is_holonomic:
            return speed * c, speed * s, spin, surge, turn, 0.0
        sway = (u[2] + push[2] - damping[2] * side) / self._mass - spin * speed
        return speed * c - side * s, speed * s + side * c, spin, surge + spin * side, turn, sway


class VelocityBase(MobilePlant):
    """A base whose own loop follows a twist, after ``plant.lag``, and rejects the disturbance."""

    inputs = ("cmd_speed", "cmd_turn_rate", "cmd_side_speed")

    def saturate(self, command: Sequence[float]) -> Sequence[float]:
        speed = max(command[0], -self.limits.reverse_speed)
        side_speed = clip(command[2], self.limits.side_speed) * self.is_holonomic
        velocity = shorten(complex(speed, side_speed), self.limits.speed)
        limits, half = self.limits, self.half_track
        velocity *= abs(velocity) >= limits.min_speed * (1.0 - 1e-9)
        turn_rate = clip(command[1], limits.turn_rate) * (abs(command[1]) >= limits.min_turn_rate)
        if half:
            is_shared = "speed" in self.flaws["wheels_share"]
            most = max(limits.speed, half * limits.turn_rate) if is_shared else math.inf
            least = self.flaws["wheel_deadband"]
            velocity, turn_rate = _by_wheel(velocity, turn_rate, half, most, least)
        return velocity.real, turn_rate, velocity.imag

    def derivative(self, t: float, y: Sequence[float], u: Sequence[float]) -> Sequence[float]:
        """The continuous loop's ideal base, which has the commanded velocity at once."""
        velocity = complex(u[0], u[2]) * rect(1.0, y[2])
        return velocity.real, velocity.imag, u[1], 0.0, 0.0, 0.0

    def advance(self, t: float, y: Sequence[float], u: Sequence[float], h: float) -> list[float]:
        return self.follow(y, u, h, self.keys["lag"])

    def hold(self, y: Sequence[float], h: float) -> list[float]:
        """An emergency stop makes its command zero."""
        return self.follow(y, (0.0, 0.0, 0.0), h, self.keys["lag"])
