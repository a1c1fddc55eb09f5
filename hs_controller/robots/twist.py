"""Bases that take velocities: the law with r = 1 and G₁ = J."""

from __future__ import annotations

import math
from cmath import rect
from typing import cast

from hs_controller.geometry.poses import STILL, State, Twist
from hs_controller.geometry.vectors import Vector
from hs_controller.law.agility import Agility
from hs_controller.law.continuous import Chain
from hs_controller.robots.base import BRAKING
from hs_controller.robots.command_queue import CommandQueue
from hs_controller.robots.mobile import MobileBase
from hs_controller.robots.planar import Dynamics
from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.settings import limits_of
from hs_controller.stages import Axes, DesiredVelocity, Numbers, PredictedState


class TwistBase(MobileBase):
    """A base whose own loop follows a twist.

    With a limit on its turn acceleration, the model ramps each axis by itself. Without one, the
    law holds the control point's whole acceleration to the linear limit.
    """

    idle = STILL

    def __init__(self, scenario: Scenario) -> None:
        self._queue = CommandQueue()
        self.configure(scenario)

    def configure(self, scenario: Scenario) -> None:
        limits, latency = limits_of(scenario), scenario["controller"]["latency"]
        acceleration = Axes(limits.acceleration, limits.turn_acceleration)
        braking = Axes(BRAKING * acceleration.linear, BRAKING * acceleration.angular)
        whole = acceleration.linear if acceleration.angular == math.inf else math.inf
        agility = Agility(limits.speed, whole, braking.linear)
        self._build_model(scenario, Dynamics(agility, latency, acceleration, braking))
        self._queue.configure(latency, acceleration, Axes(limits.speed, limits.turn_rate))

    def predict(
        self, t: float, state: Numbers, dt: float, period: float, late: float = 0.0
    ) -> PredictedState:
        model, hold = self.model, period + late
        pose, twist, lag, drift = self._queue.predict(t, cast(State, state))
        axis = rect(1.0, pose.heading)
        velocity = model.point_velocity(twist) * axis * rect(1.0, -twist.turn_rate * hold / 2)
        x, latency = pose.position + model.offset * axis, model.latency
        point = t + latency, dt, hold + latency, state, x, velocity, 0j
        return PredictedState(*point, pose, twist, hold, axis, hold / 2, lag, drift)

    def command(self, predicted: PredictedState, desired: DesiredVelocity, motion: Twist) -> Twist:
        self._queue.send(predicted.t, motion)
        return motion

    def command_idle(self, t: float) -> Twist:
        if not math.isnan(t):
            self._queue.send(t + self.model.latency, STILL)
        return STILL

    def restart(self) -> None:
        self._queue.restart()

    def chain(self, t: float, state: Numbers) -> Chain:
        return Chain([self.locate(state)], lambda velocity: velocity)

    def continuous_command(self, state: Numbers, u: Vector) -> Twist:
        return self.model.twist_for(cast(complex, u) * rect(1.0, -state[2]))
