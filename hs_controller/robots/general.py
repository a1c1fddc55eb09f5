"""Any machine of the paper's class: ẋ₁ = f₁ + G₁ x₂, …, ẋ_r = f_r + G_r u, with only G₁ known."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hs_controller.geometry.vectors import Vector, basis, components, vector
from hs_controller.law.agility import Agility, force_driven
from hs_controller.law.continuous import Chain
from hs_controller.law.gains import Gains
from hs_controller.law.sampled import SampledLaw
from hs_controller.law.tracker import Tracker
from hs_controller.robots.base import Limits, Robot

_SEPARATION = 3.0  # each level's loop is this many times slower than the one that serves it


class GeneralRobot(Robot):
    """Its state is x₁ to x_r in one flat sequence, and its command an array of n inputs."""

    def __init__(
        self,
        gains: Gains,
        limits: Limits,
        latency: float,
        masses: Sequence[float],
        lag: float,
        kinematics: Callable[[float, np.ndarray], Any] | None,
        sign: float,
    ) -> None:
        self._size, self._order = size, order = len(masses), len(gains.funnels) + 1
        self._kinematics, self._sign, self._latency = kinematics, sign, latency
        self._force, self._settling_time = limits.force, gains.settling_time
        self._axes, self.idle = basis(size), np.zeros(size)
        forces, stiffness = [limits.force] * size, 0.0
        if order == 1:
            speed = min(limits.speed, limits.force)
            self.agility = Agility(speed, limits.acceleration, 0.7 * limits.acceleration)
        else:
            agility, stiffness = force_driven(
                masses, forces, limits.speed, limits.acceleration, math.inf
            )
            self.agility = replace(agility, delays=agility.delays * _SEPARATION ** (order - 2))
        self._trackers = [
            Tracker(funnel, [lag] * size if i else masses, forces, 0.0 if i else stiffness)
            for i, funnel in enumerate(gains.funnels)
        ]
        self._is_new = True

    def locate(self, state: Sequence[float]) -> Vector:
        if len(state) != self._size * self._order:
            raise TypeError(f"the state needs n·r = {self._size * self._order} numbers")
        return vector(state[: self._size])

    def chain(self, t: float, state: Sequence[float]) -> Chain:
        x, size = self.locate(state), self._size
        levels = [x, *(vector(state[i : i + size]) for i in range(size, len(state), size))]
        matrix = self._matrix(t, x)
        if matrix is None:
            return Chain(levels, lambda velocity: velocity)
        return Chain(levels, lambda velocity: vector(np.linalg.solve(matrix, components(velocity))))

    def command(self, state: Sequence[float], u: Vector) -> np.ndarray:
        return self._sign * np.array(components(u))

    def step(
        self,
        law: SampledLaw,
        t: float,
        state: Sequence[float],
        x: Vector,
        dt: float,
        delay: float,
        nominal: Sequence[float] | None,
    ) -> np.ndarray:
        (_, *levels), to_reference = self.chain(t, state)
        velocity = x * 0.0 if self.reference is None else self.reference
        if levels:
            matrix = self._matrix(t, x)
            velocity = levels[0] if matrix is None else vector(matrix @ components(levels[0]))
        self._is_new &= nominal is None  # a filter has no time for funnels to narrow
        last = velocity if self.reference is None else self.reference
        law.slip = velocity - last
        wanted = None if nominal is None else vector(nominal)
        ahead = x + velocity * self._latency
        self.reference = law.step(t + self._latency, ahead, last, dt, delay, wanted)
        return self._track(to_reference(self.reference), levels, dt, delay, law.is_urgent)

    def brake(self, state: Sequence[float], dt: float, delay: float) -> np.ndarray:
        self.reference, size = None, self._size
        levels = [vector(state[i : i + size]) for i in range(size, len(state), size)]
        return self._track(vector(self.idle), levels, dt, delay, True)

    def _matrix(self, t: float, x: Vector) -> np.ndarray | None:
        return (
            np.asarray(self._kinematics(t, np.array(components(x)))) if self._kinematics else None
        )

    def _track(
        self, reference: Vector, levels: Sequence[Vector], dt: float, delay: float, is_urgent: bool
    ) -> np.ndarray:
        """Steps 2 to r."""
        for i, (tracker, level) in enumerate(zip(self._trackers, levels, strict=True)):
            if self._is_new:
                tracker.open(level - reference, self._settling_time)
            slowed = delay * _SEPARATION ** (len(levels) - 1 - i)
            if is_urgent:
                tracker.stiffen(slowed)
            reference = vector(tracker.step(level - reference, self._axes, dt, slowed))
        self._is_new = False
        u = self.command((), reference)
        return u / max(np.abs(u).max() / self._force, 1.0)
