"""Bases in the plane, and the VCP mapping.

A unicycle cannot move sideways, but a virtual control point (VCP) L metres ahead of its axle can.
With J = [[cos θ, −L sin θ], [sin θ, L cos θ]], the VCP's velocity is J (v, ω), and a planar force
u becomes (force, torque) = Jᵀ u. A holonomic base has L = 0, and is steered by its centre.
"""

from __future__ import annotations

from cmath import rect
from typing import NamedTuple

from hs_controller.geometry.poses import State
from hs_controller.law.passive import passive_share
from hs_controller.robots.base import Limits, Robot


class Wrench(NamedTuple):
    """Newtons along the body, newton-metres about the vertical, and newtons to its left."""

    force: float = 0.0
    torque: float = 0.0
    side_force: float = 0.0


class Twist(NamedTuple):
    """Metres a second along the body, radians a second, and metres a second to its left."""

    speed: float = 0.0
    turn_rate: float = 0.0
    side_speed: float = 0.0


class MobileBase(Robot):
    """What force-driven and velocity-driven bases share."""

    def __init__(self, offset: float, limits: Limits, latency: float) -> None:
        self.offset, self.limits, self.latency = offset, limits, latency

    def locate(self, state: State) -> complex:
        return complex(state.x, state.y) + rect(self.offset, state.heading)

    def yielding(self, t: float, center: complex, velocity: complex, delay: float) -> float:
        """Return the share of the centre's velocity that passive safety allows."""
        bounds = self.offset / 2, self.agility.braking, delay
        return min(
            passive_share(each.discs(t), t, center, velocity, *bounds) for each in self.tracks
        )

    def in_body(self, twist: Twist | State) -> complex:
        """Return the VCP's velocity in the body frame."""
        across = self.offset * twist.turn_rate if self.offset else twist.side_speed
        return complex(twist.speed, across)

    def within_limits(self, twist: Twist) -> Twist:
        """Return `twist` itself, or a slower one along the same curve."""
        if self.offset and twist.side_speed:
            twist = Twist(twist.speed, twist.turn_rate)
        speed = abs(complex(twist.speed, twist.side_speed))
        excess = max(speed / self.limits.speed, abs(twist.turn_rate) / self.limits.turn_rate)
        return twist if excess <= 1.0 else Twist(*(part / (excess + 1e-12) for part in twist))
