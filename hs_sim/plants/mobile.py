"""Bases in the plane. Their y is a `State`."""

from __future__ import annotations

import math
from cmath import rect
from collections.abc import Sequence
from math import cos, sin

from hs_controller.geometry.poses import State
from hs_controller.geometry.vectors import clip, dot, shorten
from hs_controller.scenario.loading import Scenario
from hs_sim.plants.base import LONGEST_STEP, Plant

BRAKE_TIME = 0.05
"""The time constant, in seconds, with which a base that hears no commands comes to rest."""


class MobilePlant(Plant):
    """What the bases share: their state, their noise and their brakes."""

    names = State._fields

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self.is_holonomic = scenario["robot"]["model"] == "holonomic"
        self.half_track = (self.keys["flaws"]["wheel_track"] or 0.0) / 2

    def noise(self) -> list[float]:
        position, heading, velocity = (
            self.keys["noise"][k] for k in ("position", "heading", "velocity")
        )
        return [position, position, heading, velocity, velocity, velocity * self.is_holonomic]

    def halt(self, y: Sequence[float], span: float) -> list[float]:
        """Return y after the base's own brakes, which hold against any disturbance, have acted."""
        return self.follow(y, (0.0, 0.0, 0.0), span, BRAKE_TIME)

    def follow(
        self, y: Sequence[float], twist: Sequence[float], span: float, lag: float
    ) -> list[float]:
        """Return y after a velocity loop with this time constant has followed a twist."""
        count = math.ceil(span / LONGEST_STEP - 1e-6) or 1
        h = span / count
        share = -math.expm1(-h / lag) if lag else 1.0
        limits, flaws, half = self.limits, self.keys["flaws"], self.half_track
        gain, target = flaws["turn_gain"], complex(twist[0], twist[2])
        position, heading, velocity, spin = (
            complex(y[0], y[1]),
            y[2],
            complex(y[3], y[5]),
            y[4] / gain,
        )
        for _ in range(count):
            change = (target - velocity) * share
            limit = limits.deceleration if dot(change, velocity) < 0.0 else limits.acceleration
            change = shorten(change, limit * h)
            turn = clip((twist[1] - spin) * share, limits.turn_acceleration * h)
            if half:
                wheel = max(limit, half * limits.turn_acceleration) * h
                change, turn = _by_wheel(change, turn, half, wheel)
            velocity, spin = velocity + change, spin + turn
            slip = flaws["side_slip"] * gain * spin * velocity.real
            position += velocity * rect(h, heading + gain * spin * h / 2 - slip)
            heading += gain * spin * h
        return [position.real, position.imag, heading, velocity.real, gain * spin, velocity.imag]


def _by_wheel(linear: complex, angular: float, half: float, most: float) -> tuple[complex, float]:
    """Return what is left of a twist, or of a change in one, once each wheel is held to a limit."""
    left, right = (clip(linear.real + side * half * angular, most) for side in (-1, 1))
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
        velocity = shorten(complex(speed, command[2] * self.is_holonomic), self.limits.speed)
        limits, half = self.limits, self.half_track
        velocity *= abs(velocity) >= limits.min_speed * (1.0 - 1e-9)
        turn_rate = clip(command[1], limits.turn_rate) * (abs(command[1]) >= limits.min_turn_rate)
        if half:
            wheel = max(limits.speed, half * limits.turn_rate)
            velocity, turn_rate = _by_wheel(velocity, turn_rate, half, wheel)
        return velocity.real, turn_rate, velocity.imag

    def derivative(self, t: float, y: Sequence[float], u: Sequence[float]) -> Sequence[float]:
        """The continuous loop's ideal base, which has the commanded velocity at once."""
        velocity = complex(u[0], u[2]) * rect(1.0, y[2])
        return velocity.real, velocity.imag, u[1], 0.0, 0.0, 0.0

    def advance(self, t: float, y: Sequence[float], u: Sequence[float], span: float) -> list[float]:
        return self.follow(y, u, span, self.keys["lag"])
