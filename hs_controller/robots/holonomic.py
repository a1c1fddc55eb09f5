"""A base that can move in any direction, such as one on mecanum wheels."""

from __future__ import annotations

from typing import cast

import numpy as np

from hs_controller.geometry.curves import Arcs, Poses, slide_and_turn, turn_drive_turn
from hs_controller.geometry.poses import Twist
from hs_controller.geometry.vectors import Vector
from hs_controller.robots.planar import PlanarModel
from hs_controller.step.stages import PredictedState


class HolonomicModel(PlanarModel):
    """Its control point is its centre, and the law leaves its heading open."""

    def point_velocity(self, twist: Twist) -> complex:
        return complex(twist.speed, twist.side_speed)

    def twist_for(self, velocity: complex) -> Twist:
        return Twist(velocity.real, 0.0, velocity.imag)

    def primitives(self) -> list[Twist]:
        slides = [Twist(x, 0, y) for x in (1, 0, -1) for y in (1, 0, -1) if x or y]
        return [*slides, Twist(0, 1), Twist(0, -1)]

    def connections(self, goals: Poses) -> Arcs:
        both = zip(slide_and_turn(goals), turn_drive_turn(goals), strict=True)
        return Arcs(*(np.concatenate(pair, -2) for pair in both))

    def motion(self, predicted: PredictedState, velocity: Vector, turn_rate: float) -> Twist:
        own = cast(complex, velocity) / predicted.axis
        speed = max(own.real, -self.limits.reverse_speed)
        return self.within_limits(Twist(speed, turn_rate, own.imag))

    def free_turn_rate(self, motion: Twist) -> float:
        return motion.turn_rate

    def can_steer(self, motion: Twist) -> bool:
        return motion.speed > 0.0 or bool(motion.side_speed)
