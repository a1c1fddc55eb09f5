"""A car: the kinematic bicycle, whose steering takes time."""

from __future__ import annotations

import math
from collections.abc import Sequence

from hs_controller.geometry.poses import Pose, Twist
from hs_controller.geometry.vectors import clip
from hs_controller.scenario.loading import Scenario
from hs_sim.plants.base import LONGEST_STEP
from hs_sim.plants.mobile import VelocityBase


class Car(VelocityBase):
    """Its wheels start straight, and stay as they are on a twist with no speed."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._wheelbase, self._angle = scenario["robot"]["wheelbase"], 0.0

    def saturate(self, command: Sequence[float]) -> Sequence[float]:
        speed, most = super().saturate(command)[0], math.tan(self.limits.steering_angle)
        curvature = command[1] / command[0] if speed else 0.0
        return speed, speed * clip(curvature, most / self._wheelbase), 0.0

    def follow(
        self, y: Sequence[float], twist: Sequence[float], span: float, lag: float
    ) -> list[float]:
        count = math.ceil(span / LONGEST_STEP - 1e-6) or 1
        h, limits = span / count, self.limits
        share = -math.expm1(-h / lag) if lag else 1.0
        target = math.atan(twist[1] * self._wheelbase / twist[0]) if twist[0] else self._angle
        pose, speed, turn_rate = Pose(complex(y[0], y[1]), y[2]), y[3], y[4]
        for _ in range(count):
            change = (twist[0] - speed) * share
            speed += clip(
                change, h * (limits.deceleration if change * speed < 0.0 else limits.acceleration)
            )
            self._angle += clip(target - self._angle, h * limits.steering_rate)
            turn_rate = (
                self.keys["flaws"]["turn_gain"] * speed * math.tan(self._angle) / self._wheelbase
            )
            pose = pose.moved(Twist(speed, turn_rate), h)
        return [pose.position.real, pose.position.imag, pose.heading, speed, turn_rate, 0.0]
