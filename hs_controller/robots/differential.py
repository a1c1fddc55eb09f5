"""A differential or skid-steer base, and the VCP mapping.

It cannot move sideways, but a virtual control point (VCP) L metres ahead of its axle can. With
J = [[cos θ, −L sin θ], [sin θ, L cos θ]], the VCP's velocity is J (v, ω), and a planar force u
becomes (force, torque) = Jᵀ u.
"""

from __future__ import annotations

import math
from cmath import phase
from typing import cast

from hs_controller.geometry.curves import Arcs, Poses, turn_drive_turn
from hs_controller.geometry.poses import Twist
from hs_controller.geometry.vectors import Vector, clip
from hs_controller.robots.planar import PlanarModel
from hs_controller.step.stages import Numbers, PredictedState


class DifferentialModel(PlanarModel):
    """It drives along its heading, and can turn on the spot."""

    def point_velocity(self, twist: Twist) -> complex:
        return complex(twist.speed, self.offset * twist.turn_rate)

    def twist_for(self, velocity: complex) -> Twist:
        return Twist(velocity.real, velocity.imag / self.offset)

    def primitives(self) -> list[Twist]:
        bend = 0.5 / max(self.body.circumscribed_radius, 0.1)
        arcs = [Twist(way, way * bend * side) for way in (1, -1) for side in (0, 1, -1)]
        return [*arcs, Twist(0, 1), Twist(0, -1)]

    def connections(self, goals: Poses) -> Arcs:
        return turn_drive_turn(goals)

    def feasible(self, nominal: Numbers) -> Twist:
        return super().feasible(nominal if len(nominal) < 3 or not nominal[2] else nominal[:2])

    def motion(self, predicted: PredictedState, velocity: Vector, turn_rate: float) -> Twist:
        """Beyond `turn_rate`, it turns no faster than it can stop turning from.

        It turns round if it may not reverse.
        The lever counts the turn within the period, without which a fast base would weave.
        """
        own = cast(complex, velocity) / predicted.axis
        speed, across = max(own.real, -self.limits.reverse_speed), own.imag
        if speed > own.real:
            across = math.copysign(math.sqrt(abs(own) ** 2 - speed * speed), across)
        wanted = across / (self.offset + max(own.real, 0.0) * predicted.turn_time)
        if self.limits.turn_acceleration < math.inf:
            stoppable = math.sqrt(2.0 * self.braking.angular * abs(phase(own)))
            wanted = clip(wanted, stoppable + (abs(turn_rate) if turn_rate * wanted > 0.0 else 0.0))
        return self.within_limits(Twist(speed, wanted / predicted.tracking.turn_gain))

    def alternatives(self, predicted: PredictedState, motion: Twist) -> list[Twist]:
        """A base that cannot reverse to where it would go turns round instead."""
        parts = super().alternatives(predicted, motion)
        if motion.speed >= 0.0 or not self.may_switch(predicted):
            return parts
        turn_rate = math.copysign(abs(self.point_velocity(motion)) / self.offset, motion.turn_rate)
        return [self.within_limits(Twist(0.0, turn_rate)), *parts[1:]]

    def can_steer(self, motion: Twist) -> bool:
        """A control point ahead of the axle steers a reversing body wrongly."""
        return motion.speed > 0.0
