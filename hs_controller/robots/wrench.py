"""Bases that take force and torque: the law with r = 2, as in the paper's examples."""

from __future__ import annotations

import math
from cmath import rect
from typing import cast

from hs_controller.geometry.poses import State, Twist, Wrench
from hs_controller.geometry.vectors import Vector, clip
from hs_controller.law.agility import FORCE_BRAKING, force_driven
from hs_controller.law.continuous import Chain
from hs_controller.law.gains import build_gains
from hs_controller.law.signals import StepError
from hs_controller.law.tracker import CAP, Tracker
from hs_controller.robots.base import require_finite
from hs_controller.robots.dynamics import Accelerations
from hs_controller.robots.mobile import MobileBase
from hs_controller.robots.planar import Dynamics
from hs_controller.robots.responsiveness import Responsiveness
from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.settings import limits_of, spread, vcp_offset
from hs_controller.step.clock import Timing
from hs_controller.step.stages import (
    DesiredVelocity,
    Numbers,
    PredictedState,
    SafeCommand,
    StepResult,
)
from hs_controller.step.tracking_error import UNCHECKED, OdometryError

STRIDE = 0.4
"""The most of L that a unicycle may travel in one h. Any farther, and its heading oscillates."""

_SPIN_GAIN = 20.0  # per second, at most: a holonomic base's heading is no part of x₁


class WrenchBase(MobileBase):
    """Seen from the VCP, a unicycle has its mass m along the body, and I/L² across it."""

    idle = Wrench()

    def __init__(self, scenario: Scenario) -> None:
        self._last: tuple[complex, Twist] | None = None  # the VCP's velocity, and the twist
        self._tracker = self._build(scenario)
        self._responsiveness = Responsiveness()

    def configure(self, scenario: Scenario) -> None:
        before = self._tracker
        self._tracker = self._build(scenario)
        self._tracker.resume(before)

    def predict(
        self, t: float, state: Numbers, timing: Timing, odometry: OdometryError = UNCHECKED
    ) -> PredictedState:
        state, model, latency = cast(State, state), self.model, self.model.latency
        measured, pose, delay = state.twist, state.pose, timing.period + latency
        axis = rect(1.0, state.heading + state.turn_rate * (latency + delay) * 0.5)
        velocity, x = model.point_velocity(measured) * axis, model.locate(state)
        if latency:
            x, pose = x + velocity * latency, pose.moved(measured, latency)
        last, twist = self._last or (velocity, measured)
        point = t + latency, timing.dt, delay, state, x, last, velocity - last
        response = self._responsiveness.update(t, timing.dt, state, odometry, model)
        hold = model.agility.horizon(delay)
        return PredictedState(*point, pose, twist, hold, axis, response=response)

    def command(
        self, predicted: PredictedState, desired: DesiredVelocity, safe: SafeCommand
    ) -> Wrench:
        model, axis, delay, motion = self.model, predicted.axis, predicted.delay, safe.motion
        reference = model.point_velocity(motion) * axis
        error = cast(complex, predicted.velocity + predicted.velocity_error) - reference
        if desired.opens_funnel:
            self._tracker.open(error, self._settling_time)
        if desired.is_urgent:
            self._tracker.stiffen(delay)
        self._last = reference, motion
        self._responsiveness.note_sent(motion)
        along, across = self._tracker.step(error, (axis, 1j * axis), predicted.dt, delay)
        require_finite(along + across)
        if model.offset:
            return Wrench(along, clip(across * model.offset, model.limits.torque))
        spin = cast(State, predicted.measured).turn_rate - motion.turn_rate
        torque = -spin * self._inertia * min(CAP / delay, _SPIN_GAIN)
        return Wrench(along, clip(torque, model.limits.torque), across)

    def command_idle(self, t: float) -> Wrench:
        self.restart()
        return Wrench()

    def restart(self) -> None:
        self._last = None
        self._tracker.close()
        self.relocate()

    def relocate(self) -> None:
        self._responsiveness.restart()

    def held_motion(self, last: StepResult) -> Twist:
        """A force only changes the twist by and by."""
        return cast(State, last.predicted.measured).twist

    @property
    def step_errors(self) -> list[StepError]:
        return [self._tracker.last]

    def chain(self, t: float, state: Numbers) -> Chain:
        velocity = self.model.point_velocity(Twist(*state[3:])) * rect(1.0, state[2])
        return Chain([self.locate(state), velocity], lambda velocity: velocity)

    def continuous_command(self, state: Numbers, u: Vector) -> Wrench:
        own, offset = cast(complex, u) * rect(1.0, -state[2]), self.model.offset
        return Wrench(own.real, own.imag * offset) if offset else Wrench(own.real, 0.0, own.imag)

    def _build(self, scenario: Scenario) -> Tracker:
        """Build the model, and return the funnel that tracks its twists."""
        keys, gains = scenario["robot"], build_gains(scenario)
        limits, offset = limits_of(scenario), vcp_offset(scenario)
        (mass,) = spread(scenario, ("robot", "mass_guess"), keys["mass_guess"] or 2.9, 1)
        radius = scenario.body.circumscribed_radius
        self._inertia = inertia = keys["inertia_guess"] or mass * (radius**2 / 2 or 0.011)
        masses = (mass, inertia / offset**2 if offset else mass)
        forces = (limits.force, limits.torque / offset) if offset else (limits.force / 2**0.5,) * 2
        agility, stiffness = force_driven(
            masses,
            forces,
            limits.speed,
            min(limits.acceleration, limits.deceleration),
            STRIDE * offset or math.inf,
        )
        turning = FORCE_BRAKING * min(limits.torque / inertia, limits.turn_acceleration)
        braking = Accelerations(agility.braking, agility.braking, turning)
        latency = scenario["controller"]["latency"]
        self._settling_time = gains.settling_time
        dynamics = Dynamics(agility, latency, Accelerations(), braking, has_own_loop=False)
        self._build_model(scenario, dynamics)
        return Tracker(gains.funnels[0], masses, forces, stiffness, latency)
