"""A car: the kinematic bicycle, whose steering takes time."""

from __future__ import annotations

import math
from collections.abc import Sequence

from hs_controller.geometry.poses import Pose, Twist
from hs_controller.geometry.vectors import clip
from hs_controller.scenario.loading import Scenario
from hs_sim.plants.mobile import VelocityBase


class Car(VelocityBase):
    """Its wheels stay as they are on a twist with no speed, unless they centre themselves."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._wheelbase = scenario["robot"]["wheelbase"]
        self._angle = clip(self.flaws["steering_start"], self.limits.steering_angle)

    def saturate(self, command: Sequence[float]) -> Sequence[float]:
        speed, most = super().saturate(command)[0], math.tan(self.limits.steering_angle)
        curvature = command[1] / command[0] if speed else 0.0
        return speed, speed * clip(curvature, most / self._wheelbase), 0.0

    def follow(
        self, y: Sequence[float], twist: Sequence[float], h: float, lag: float
    ) -> list[float]:
        target = 0.0 if self.flaws["steering_centres"] else self._angle
        if twist[0]:
            target = math.atan(twist[1] * self._wheelbase / twist[0])
        self._angle += clip(target - self._angle, h * self.limits.steering_rate)
        curvature = self.flaws["turn_gain"] * math.tan(self._angle) / self._wheelbase
        distance, _, _, speed, *_ = super().follow(
            [0.0, 0.0, 0.0, y[3], 0.0, 0.0], (twist[0], 0, 0), h, lag
        )
        slip = self.flaws["side_slip"] * curvature * speed**2
        travel = Twist(1.0, curvature, -math.tan(slip))
        place, heading = Pose(complex(y[0], y[1]), y[2]).moved(travel, distance)
        return [place.real, place.imag, heading, speed, speed * curvature, 0.0]
