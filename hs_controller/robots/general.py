"""Any machine of the paper's class: ẋ₁ = f₁ + G₁ x₂, …, ẋ_r = f_r + G_r u, with only G₁ known."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from hs_controller.geometry.poses import Twist
from hs_controller.geometry.vectors import Vector, basis, components, vector
from hs_controller.law.agility import Agility, force_driven
from hs_controller.law.continuous import Chain
from hs_controller.law.gains import Gains
from hs_controller.law.tracker import Tracker
from hs_controller.robots.base import BRAKING, Limits, Numbers, Robot
from hs_controller.stages import Moment

_SEPARATION = 3.0  # each level's loop is this many times slower than the one that serves it


class GeneralRobot(Robot[Vector]):
    """Its state is x₁ to x_r in one flat sequence, and its command an array of n inputs."""

    def __init__(
        self,
        gains: Gains,
        limits: Limits,
        latency: float,
        masses: Sequence[float],
        lag: float,
        kinematics: Callable[[float, np.ndarray], ArrayLike] | None,
        sign: float,
    ) -> None:
        self._size, self._order = size, order = len(masses), len(gains.funnels) + 1
        self._kinematics, self._sign, self._latency = kinematics, sign, latency
        self._force, self._settling_time = limits.force, gains.settling_time
        self._axes, self.idle = basis(size), np.zeros(size)
        forces, stiffness = [limits.force] * size, 0.0
        if order == 1:
            speed = min(limits.speed, limits.force)
            self.agility = Agility(speed, limits.acceleration, BRAKING * limits.acceleration)
        else:
            agility, stiffness = force_driven(
                masses, forces, limits.speed, limits.acceleration, math.inf
            )
            self.agility = replace(agility, delays=agility.delays * _SEPARATION ** (order - 2))
        self._trackers = [
            Tracker(funnel, [lag] * size if i else masses, forces, 0.0 if i else stiffness)
            for i, funnel in enumerate(gains.funnels)
        ]
        self._is_new, self.still = True, vector(self.idle)
        self._reference: Vector | None = None  # the velocity that was last asked for

    def locate(self, state: Numbers) -> Vector:
        if len(state) != self._size * self._order:
            raise TypeError(f"the state needs n·r = {self._size * self._order} numbers")
        return vector(state[: self._size])

    def chain(self, t: float, state: Numbers) -> Chain:
        x, size = self.locate(state), self._size
        levels = [x, *(vector(state[i : i + size]) for i in range(size, len(state), size))]
        matrix = self._matrix(t, x)
        if matrix is None:
            return Chain(levels, lambda velocity: velocity)
        return Chain(levels, lambda velocity: vector(np.linalg.solve(matrix, components(velocity))))

    def command(self, state: Numbers, u: Vector) -> np.ndarray:
        return self._sign * np.array(components(u))

    def foresee(self, t: float, state: Numbers, dt: float, delay: float) -> Moment:
        x, size, last = self.locate(state), self._size, self._reference
        velocity = self.still if last is None else last
        if self._order > 1:
            matrix, level = self._matrix(t, x), np.asarray(state[size : 2 * size])
            velocity = vector(level if matrix is None else matrix @ level)
        last = velocity if last is None else last
        ahead = x + velocity * self._latency
        return Moment(t + self._latency, dt, delay, ahead, last, velocity - last)

    def told(self, nominal: Numbers) -> Vector:
        return vector(nominal)

    def velocity(self, moment: Moment, motion: Vector) -> Vector:
        return motion

    def motion(self, moment: Moment, velocity: Vector, turn_rate: float) -> Vector:
        return velocity

    def act(
        self, moment: Moment, state: Numbers, motion: Vector, is_told: bool, is_urgent: bool
    ) -> np.ndarray:
        (_, *levels), to_reference = self.chain(moment.t - self._latency, state)
        self._is_new &= not is_told  # a filter has no time for funnels to narrow
        self._reference = motion
        return self._track(to_reference(motion), levels, moment.dt, moment.delay, is_urgent)

    def brake(
        self, t: float, state: Numbers | None, dt: float, delay: float, plan: Twist | None
    ) -> np.ndarray:
        self._reference, size = None, self._size
        if state is None:
            return np.zeros(size)
        levels = [vector(state[i : i + size]) for i in range(size, len(state), size)]
        return self._track(self.still, levels, dt, delay, True)

    def restart(self) -> None:
        self._reference = None

    def take_over(self, other: Robot[Vector]) -> None:
        assert isinstance(other, GeneralRobot)
        self._reference = other._reference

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
