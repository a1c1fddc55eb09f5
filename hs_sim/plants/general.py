"""Machines behind a general model. Their y is x₁ to x_r."""

from __future__ import annotations

from collections.abc import Sequence
from math import cos, sin
from typing import ClassVar

import numpy as np

from hs_controller.geometry.vectors import clip
from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.settings import build_kinematics, coordinates, input_bounds
from hs_sim.plants.base import Plant

GRAVITY = 9.81


class GeneralPlant(Plant):
    """What they share: names, noise, saturation, damping and a disturbance on each axis."""

    shape: ClassVar[tuple[int, int] | None] = None
    """The n and r of a plant that has its own."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        axes, order = coordinates(scenario), scenario["robot"]["order"]
        if self.shape not in (None, (len(axes), order)):
            cause = "needs a robot with {} coordinates and order {}".format(*self.shape or ())
            raise scenario.error(("plant", "model"), cause)
        levels = ["", "_velocity", *(f"_level{i}" for i in range(3, order + 1))][:order]
        self.names = [axis + level for level in levels for axis in axes]
        self.inputs = [f"{axis}_input" for axis in axes]
        self.size, self.mass, self._sign = (
            len(axes),
            self.keys["mass"],
            scenario["robot"]["input_sign"],
        )
        self.bounds = input_bounds(scenario, "plant")
        self.drag = self.damping([0.3] * self.size)
        self.disturbance = self.formulas("disturbance", self.size)

    def noise(self) -> list[float]:
        noise = self.keys["noise"]
        return [noise["position" if i < self.size else "velocity"] for i in range(len(self.names))]

    def saturate(self, command: Sequence[float]) -> Sequence[float]:
        return [clip(float(part), most) for part, most in zip(command, self.bounds, strict=True)]

    def forces(self, t: float, inputs: Sequence[float], velocity: Sequence[float]) -> list[float]:
        """Return the input, plus the disturbance, less the damping."""
        axes = zip(inputs, self.disturbance(t), self.drag, velocity, strict=True)
        return [u + push - drag * speed for u, push, drag, speed in axes]

    def signed(self, u: Sequence[float]) -> list[float]:
        """Return the input as the machine is wired."""
        return [self._sign * part for part in u]


class PointMass(GeneralPlant):
    """ẋ₁ = G₁ x₂, m ẋ₂ = x₃ − d x₂ + δ(t), and lag · ẋᵢ = xᵢ₊₁ − xᵢ from there to u."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._kinematics = build_kinematics(scenario)
        if scenario["robot"]["order"] > 2 and not self.keys["lag"]:
            raise scenario.error(("plant", "lag"), "must be above 0 for a robot of order 3 or more")

    def derivative(self, t: float, y: Sequence[float], u: Sequence[float]) -> Sequence[float]:
        n, chain = self.size, [*y, *self.signed(u)]
        rates = velocity = chain[n : 2 * n]
        if self._kinematics:
            rates = (np.asarray(self._kinematics(t, np.array(y[:n]))) @ velocity).tolist()
        if len(y) == n:
            return [rate + push for rate, push in zip(rates, self.disturbance(t), strict=True)]
        forces = self.forces(t, chain[2 * n : 3 * n], velocity)
        lags = [(chain[i + n] - chain[i]) / self.keys["lag"] for i in range(2 * n, len(y))]
        return [*rates, *(force / self.mass for force in forces), *lags]


class Vessel(GeneralPlant):
    """A ship in surge, sway and yaw: η̇ = J(ψ) v, M v̇ + C(v) v + D(v_r) v_r = τ + δ(t).

    M = diag(1.05 m, 1.4 m, I) counts the water that the hull carries along. The drag is linear
    plus quadratic in v_r, the velocity through the current.
    """

    shape = (3, 2)

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._current = self.formulas("current", 2)

    def derivative(self, t: float, y: Sequence[float], u: Sequence[float]) -> Sequence[float]:
        _, _, heading, surge, sway, yaw = y
        c, s, (east, north) = cos(heading), sin(heading), self._current(t)
        relative = (surge - c * east - s * north, sway + s * east - c * north, yaw)
        x, y_, n = self.forces(t, self.signed(u), [v * (1.0 + abs(v)) for v in relative])
        m1, m2 = 1.05 * self.mass, 1.4 * self.mass
        return (
            *(c * surge - s * sway, s * surge + c * sway, yaw),
            (x + m2 * sway * yaw) / m1,
            (y_ - m1 * surge * yaw) / m2,
            (n + (m1 - m2) * surge * sway) / self.keys["inertia"],
        )


class Arm(GeneralPlant):
    """Two uniform rods of 1 m in a vertical plane: M(q) q̈ + C(q, q̇) q̇ + g(q) = τ + δ(t)."""

    shape = (2, 2)

    def derivative(self, t: float, y: Sequence[float], u: Sequence[float]) -> Sequence[float]:
        q1, q2, w1, w2 = y
        a, b = (torque / self.mass for torque in self.forces(t, self.signed(u), (w1, w2)))
        m11, m12, m22 = 5 / 3 + cos(q2), 1 / 3 + cos(q2) / 2, 1 / 3
        coupling, forearm = sin(q2) / 2, GRAVITY * cos(q1 + q2) / 2
        a += coupling * w2 * (2 * w1 + w2) - 1.5 * GRAVITY * cos(q1) - forearm
        b -= coupling * w1 * w1 + forearm
        determinant = m11 * m22 - m12 * m12
        return w1, w2, (m22 * a - m12 * b) / determinant, (m11 * b - m12 * a) / determinant


PLANTS: dict[str, type[PointMass | Vessel | Arm]] = {
    "point_mass": PointMass,
    "vessel": Vessel,
    "arm": Arm,
}
