"""Bases in the plane, and the VCP mapping.

A unicycle cannot move sideways, but a virtual control point (VCP) L metres ahead of its axle can.
With J = [[cos θ, −L sin θ], [sin θ, L cos θ]], the VCP's velocity is J (v, ω), and a planar force
u becomes (force, torque) = Jᵀ u. A holonomic base has L = 0, and is steered by its centre.
"""

from __future__ import annotations

import math
from cmath import phase, rect
from typing import NamedTuple

from hs_controller.geometry.poses import STILL, Twist
from hs_controller.robots.base import Limits, Numbers, Robot
from hs_controller.stages import Axes


class Brakes(NamedTuple):
    """What the guard may count on."""

    sure: Axes
    """The accelerations with which the base follows a command, at the least."""
    planned: Axes
    """The decelerations of a stop plan."""
    is_tracked: bool
    """Whether our own funnel follows the twist. A plan then holds it for a whole horizon."""


class MobileBase(Robot[Twist]):
    """What force-driven and velocity-driven bases share."""

    still = STILL
    brakes: Brakes

    def __init__(self, offset: float, limits: Limits, latency: float) -> None:
        self.offset, self.limits, self.latency = offset, limits, latency

    def locate(self, state: Numbers) -> complex:
        return complex(state[0], state[1]) + rect(self.offset, state[2])

    def told(self, nominal: Numbers) -> Twist:
        twist = nominal if type(nominal) is Twist else Twist(*map(float, nominal))
        if twist.speed < -self.limits.reverse_speed:
            share = self.limits.reverse_speed / -twist.speed
            twist = twist.scaled(share)._replace(speed=0.0 - self.limits.reverse_speed)
        return self.within_limits(twist)

    def in_body(self, twist: Twist) -> complex:
        """Return the VCP's velocity in the body frame."""
        across = self.offset * twist.turn_rate if self.offset else twist.side_speed
        return complex(twist.speed, across)

    def within_limits(self, twist: Twist) -> Twist:
        """Return `twist` itself, or a slower one along the same curve."""
        if self.offset and twist.side_speed:
            twist = Twist(twist.speed, twist.turn_rate)
        speed = math.hypot(twist.speed, twist.side_speed)
        excess = max(speed / self.limits.speed, abs(twist.turn_rate) / self.limits.turn_rate)
        return twist if excess <= 1.0 else twist.scaled(1.0 / (excess + 1e-12))

    def steering(self, velocity: complex, lever: float, turn_rate: float) -> Twist:
        """Return the twist, within the limits, for a velocity of the VCP in the body frame.

        It turns no faster than it can stop turning from, and turns round if it may not reverse.
        """
        limits, speed = self.limits, max(velocity.real, -self.limits.reverse_speed)
        if not self.offset:
            return self.within_limits(Twist(speed, turn_rate, velocity.imag))
        across = velocity.imag
        if speed > velocity.real:
            across = math.copysign(math.sqrt(abs(velocity) ** 2 - speed * speed), across)
        turn_rate = across / lever
        if limits.turn_acceleration < math.inf:
            most = math.sqrt(2.0 * self.brakes.planned.angular * abs(phase(velocity)))
            turn_rate = max(-most, min(turn_rate, most))
        return self.within_limits(Twist(speed, turn_rate))
