"""Bases in the plane. Their y is a `State`."""

from __future__ import annotations

import math
from cmath import rect
from collections.abc import Sequence
from math import cos, sin

from hs_controller.geometry.poses import State
from hs_controller.geometry.vectors import clip, shorten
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
        position, heading, velocity, spin = complex(y[0], y[1]), y[2], complex(y[3], y[5]), y[4]
        for _ in range(count):
            change = (complex(twist[0], twist[2]) - velocity) * share
            velocity += shorten(change, self.limits.acceleration * h)
            spin += clip((twist[1] - spin) * share, self.limits.turn_acceleration * h)
            position += velocity * rect(h, heading + spin * h / 2)
            heading += spin * h
        return [position.real, position.imag, heading, velocity.real, spin, velocity.imag]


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
        return velocity.real, clip(command[1], self.limits.turn_rate), velocity.imag

    def derivative(self, t: float, y: Sequence[float], u: Sequence[float]) -> Sequence[float]:
        """The continuous loop's ideal base, which has the commanded velocity at once."""
        velocity = complex(u[0], u[2]) * rect(1.0, y[2])
        return velocity.real, velocity.imag, u[1], 0.0, 0.0, 0.0

    def advance(self, t: float, y: Sequence[float], u: Sequence[float], span: float) -> list[float]:
        return self.follow(y, u, span, self.keys["lag"])
