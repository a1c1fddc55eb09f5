"""Bases that take force and torque: the law with r = 2, as in the paper's examples."""

from __future__ import annotations

import math
from cmath import rect
from typing import cast

from hs_controller.geometry.poses import STILL, State, Twist, Wrench
from hs_controller.geometry.vectors import Vector, clip
from hs_controller.law.agility import FORCE_BRAKING, force_driven
from hs_controller.law.continuous import Chain
from hs_controller.law.gains import Gains
from hs_controller.law.tracker import CAP, Tracker
from hs_controller.robots.base import Limits, Numbers, Robot
from hs_controller.robots.mobile import Brakes, MobileBase
from hs_controller.stages import Axes, Moment

STRIDE = 0.4
"""The most of L that a unicycle may travel in one h. Any farther, and its heading swings."""

_SPIN_GAIN = 20.0  # per second, at most: a holonomic base's heading is no part of x₁


class WrenchBase(MobileBase):
    """Seen from the VCP, a unicycle has its mass m along the body, and I/L² across it."""

    idle = Wrench()

    def __init__(
        self,
        offset: float,
        limits: Limits,
        latency: float,
        gains: Gains,
        mass: float,
        inertia: float,
    ) -> None:
        super().__init__(offset, limits, latency)
        masses = (mass, inertia / offset**2 if offset else mass)
        forces = (limits.force, limits.torque / offset) if offset else (limits.force / 2**0.5,) * 2
        self.agility, stiffness = force_driven(
            masses, forces, limits.speed, limits.acceleration, STRIDE * offset or math.inf
        )
        turning = FORCE_BRAKING * min(limits.torque / inertia, limits.turn_acceleration)
        self.brakes = Brakes(Axes(math.inf, math.inf), Axes(self.agility.braking, turning), True)
        self._tracker = Tracker(gains.funnels[0], masses, forces, stiffness)
        self._settling_time, self._inertia = gains.settling_time, inertia
        self._is_new = True
        self._last: tuple[complex, Twist] | None = None  # asked for: the VCP's velocity, the twist
        self._axis = 1 + 0j  # the heading in mid-command

    def chain(self, t: float, state: Numbers) -> Chain:
        velocity = self.in_body(Twist(*state[3:])) * rect(1.0, state[2])
        return Chain([self.locate(state), velocity], lambda velocity: velocity)

    def command(self, state: Numbers, u: Vector) -> Wrench:
        own = cast(complex, u) * rect(1.0, -state[2])
        if self.offset:
            return Wrench(own.real, own.imag * self.offset)
        return Wrench(own.real, 0.0, own.imag)

    def foresee(self, t: float, state: Numbers, dt: float, delay: float) -> Moment:
        state, latency = cast(State, state), self.latency
        measured, pose = state.twist, state.pose
        self._axis = rect(1.0, state.heading + state.turn_rate * (latency + delay) * 0.5)
        velocity, x = self.in_body(measured) * self._axis, self.locate(state)
        if latency:
            x, pose = x + velocity * latency, pose.moved(measured, latency)
        last, twist = self._last or (velocity, measured)
        return Moment(t + latency, dt, delay, x, last, velocity - last, pose, twist)

    def velocity(self, moment: Moment, motion: Twist) -> complex:
        return self.in_body(motion) * self._axis

    def motion(self, moment: Moment, velocity: Vector, turn_rate: float) -> Twist:
        return self.steering(cast(complex, velocity) / self._axis, self.offset, turn_rate)

    def act(
        self, moment: Moment, state: Numbers, motion: Twist, is_told: bool, is_urgent: bool
    ) -> Wrench:
        measured = cast(State, state).twist
        reference = self.in_body(motion) * self._axis
        error = self.in_body(measured) * self._axis - reference
        if self._is_new and not is_told:
            self._tracker.open(error, self._settling_time)
        elif self._is_new or self._last is None:
            self._tracker.close()
        if is_urgent:
            self._tracker.stiffen(moment.delay)
        self._is_new = self._is_new and is_told and motion == measured == STILL
        self._last, spin = (reference, motion), measured.turn_rate - motion.turn_rate
        return self._track(error, self._axis, spin, moment.dt, moment.delay)

    def brake(
        self, t: float, state: Numbers | None, dt: float, delay: float, plan: Twist | None
    ) -> Wrench:
        self._last = None
        if state is None:
            return Wrench()
        axis, measured = rect(1.0, state[2]), Twist(*state[3:])
        self._tracker.stiffen(delay)
        return self._track(self.in_body(measured) * axis, axis, measured.turn_rate, dt, delay)

    def restart(self) -> None:
        self._last = None

    def take_over(self, other: Robot[Twist]) -> None:
        assert isinstance(other, WrenchBase)
        self._last, self._is_new = other._last, other._is_new
        self._tracker.take_over(other._tracker)

    def _track(self, error: complex, axis: complex, spin: float, dt: float, delay: float) -> Wrench:
        along, across = self._tracker.step(error, (axis, 1j * axis), dt, delay)
        if self.offset:
            return Wrench(along, clip(across * self.offset, self.limits.torque))
        torque = -spin * self._inertia * min(CAP / delay, _SPIN_GAIN)
        return Wrench(along, clip(torque, self.limits.torque), across)
