"""Any machine of the paper's class: ẋ₁ = f₁ + G₁ x₂, …, ẋ_r = f_r + G_r u, with only G₁ known."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import cast

import numpy as np

from hs_controller.constraints.base import UndefinedError
from hs_controller.geometry.vectors import Vector, basis, components, vector
from hs_controller.law.agility import Agility, force_driven
from hs_controller.law.continuous import Chain
from hs_controller.law.gains import build_gains
from hs_controller.law.signals import StepError
from hs_controller.law.tracker import Tracker
from hs_controller.robots.base import Robot, require_finite
from hs_controller.robots.error_bound import BRAKING
from hs_controller.robots.point import PointModel
from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.settings import (
    build_kinematics,
    coordinates,
    input_bounds,
    limits_of,
    order,
    spread,
)
from hs_controller.step.clock import Timing
from hs_controller.step.stages import (
    DesiredVelocity,
    Numbers,
    PredictedState,
    SafeCommand,
    StepResult,
)
from hs_controller.step.tracking_error import UNCHECKED, OdometryError

_SEPARATION = 3.0  # each level's loop is this many times slower than the one that serves it


class GeneralRobot(Robot):
    """Its state is x₁ to x_r in one flat sequence, and its command an array of n inputs."""

    def __init__(self, scenario: Scenario) -> None:
        self._size = len(coordinates(scenario))
        self._order = order(scenario)
        self._kinematics = build_kinematics(scenario)
        self._sign = scenario["robot"]["input_sign"]
        self._axes = basis(self._size)
        self.idle = np.zeros(self._size)
        self._last: Vector | None = None  # the velocity that was last commanded
        self._trackers: list[Tracker] = []
        self.configure(scenario)

    def configure(self, scenario: Scenario) -> None:
        keys, gains, size = scenario["robot"], build_gains(scenario), self._size
        masses = spread(scenario, ("robot", "mass_guess"), keys["mass_guess"] or 1.0, size)
        limits, lags = limits_of(scenario), [keys["lag_guess"]] * size
        self._latency = scenario["controller"]["latency"]
        self._settling_time = gains.settling_time
        self._forces = forces = input_bounds(scenario)
        stiffness = 0.0
        acceleration = min(limits.acceleration, limits.deceleration)
        if self._order == 1:
            speed = min(limits.speed, limits.force)
            agility = Agility(speed, acceleration, BRAKING * acceleration)
        else:
            agility, stiffness = force_driven(masses, forces, limits.speed, acceleration, math.inf)
            agility = replace(agility, delays=agility.delays * _SEPARATION ** (self._order - 2))
        self.model = PointModel(size, agility)
        before = self._trackers
        self._trackers = [
            Tracker(funnel, lags if i else masses, forces, 0.0 if i else stiffness)
            for i, funnel in enumerate(gains.funnels)
        ]
        for tracker, other in zip(self._trackers, before, strict=False):
            tracker.resume(other)

    def parse(self, state: Numbers, nominal: Numbers | None = None) -> Numbers:
        if len(state) != self._size * self._order:
            raise TypeError(f"the state needs n·r = {self._size * self._order} numbers")
        if nominal is not None and len(nominal) != self._size:
            raise TypeError(f"a nominal command needs n = {self._size} numbers")
        return state

    def locate(self, state: Numbers) -> Vector:
        return vector(self.parse(state)[: self._size])

    def predict(
        self, t: float, state: Numbers, timing: Timing, odometry: OdometryError = UNCHECKED
    ) -> PredictedState:
        x, size, latency = self.locate(state), self._size, self._latency
        velocity = self.model.still if self._last is None else self._last
        if self._order > 1:
            matrix, level = self._matrix(t, x), np.asarray(state[size : 2 * size])
            velocity = vector(level if matrix is None else matrix @ level)
        last = velocity if self._last is None else self._last
        ahead, delay = x + velocity * latency, timing.period + latency
        return PredictedState(t + latency, timing.dt, delay, state, ahead, last, velocity - last)

    def command(
        self, predicted: PredictedState, desired: DesiredVelocity, safe: SafeCommand
    ) -> np.ndarray:
        """Steps 2 to r of the law. To stand needs no inverse of G₁, so it can always brake."""
        (_, *levels), to_reference = self.chain(predicted.t - self._latency, predicted.measured)
        self._last = motion = safe.motion
        reference = to_reference(motion) if abs(motion) else motion
        for i, (tracker, level) in enumerate(zip(self._trackers, levels, strict=True)):
            if desired.opens_funnel:
                tracker.open(level - reference, self._settling_time)
            delay = predicted.delay * _SEPARATION ** (len(levels) - 1 - i)
            if desired.is_urgent:
                tracker.stiffen(delay)
            reference = vector(tracker.step(level - reference, self._axes, predicted.dt, delay))
        u = self.continuous_command((), reference)
        require_finite(u.sum())
        return u / max(np.abs(u / self._forces).max(), 1.0)

    def command_idle(self, t: float) -> np.ndarray:
        self.restart()
        return np.zeros(self._size)

    def restart(self) -> None:
        self._last = None

    def held_motion(self, last: StepResult) -> Vector:
        if self._order == 1:
            return cast(Vector, last.safe.motion)
        return last.predicted.velocity + last.predicted.velocity_error

    @property
    def step_errors(self) -> list[StepError]:
        return [tracker.last for tracker in self._trackers]

    def chain(self, t: float, state: Numbers) -> Chain:
        x, size = self.locate(state), self._size
        levels = [x, *(vector(state[i : i + size]) for i in range(size, len(state), size))]
        matrix = self._matrix(t, x)
        if matrix is None:
            return Chain(levels, lambda velocity: velocity)
        return Chain(levels, lambda velocity: _solve(matrix, velocity))

    def continuous_command(self, state: Numbers, u: Vector) -> np.ndarray:
        return self._sign * np.array(components(u))

    def _matrix(self, t: float, x: Vector) -> np.ndarray | None:
        if self._kinematics is None:
            return None
        return np.asarray(self._kinematics(t, np.array(components(x))))


def _solve(matrix: np.ndarray, velocity: Vector) -> Vector:
    try:
        return vector(np.linalg.solve(matrix, components(velocity)))
    except np.linalg.LinAlgError:
        raise UndefinedError("robot.kinematics is singular here") from None
