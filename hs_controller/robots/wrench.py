"""Bases that take force and torque: the law with r = 2, as in the paper's examples."""

from __future__ import annotations

import math
from cmath import rect

from hs_controller.geometry.poses import State
from hs_controller.geometry.vectors import clip
from hs_controller.law.agility import force_driven
from hs_controller.law.continuous import Chain
from hs_controller.law.gains import Gains
from hs_controller.law.sampled import SampledLaw
from hs_controller.law.tracker import CAP, Tracker
from hs_controller.robots.base import Limits
from hs_controller.robots.mobile import MobileBase, Twist, Wrench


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
        stride = 0.4 * offset or math.inf  # any farther, and the heading swings
        self.agility, stiffness = force_driven(
            masses, forces, limits.speed, limits.acceleration, stride
        )
        self._tracker = Tracker(gains.funnels[0], masses, forces, stiffness)
        self._settling_time, self._inertia = gains.settling_time, inertia
        self._is_new = True

    def chain(self, t: float, state: State) -> Chain:
        velocity = self.in_body(state) * rect(1.0, state.heading)
        return Chain([self.locate(state), velocity], lambda velocity: velocity)

    def command(self, state: State, u: complex) -> Wrench:
        u *= rect(1.0, -state.heading)
        return Wrench(u.real, u.imag * self.offset) if self.offset else Wrench(u.real, 0.0, u.imag)

    def step(
        self,
        law: SampledLaw,
        t: float,
        state: State,
        x: complex,
        dt: float,
        delay: float,
        nominal: Twist | None,
    ) -> Wrench:
        offset, latency = self.offset, self.latency
        spin, wanted = state.turn_rate, None
        axis = rect(1.0, state.heading + spin * (latency + delay) * 0.5)  # in mid-command
        velocity = self.in_body(state) * axis
        if latency:
            x += velocity * latency
        if nominal is not None:
            nominal = self.within_limits(nominal)
            wanted, spin = self.in_body(nominal) * axis, spin - nominal.turn_rate
        last = velocity if self.reference is None else self.reference
        law.slip = velocity - last
        reference = law.step(t + latency, x, last, dt, delay, wanted)
        if offset and (across := abs((reference / axis).imag)) > offset * self.limits.turn_rate:
            reference *= offset * self.limits.turn_rate / across
        if self.tracks:
            travel = (reference / axis).real * axis if offset else reference
            reference -= travel * (
                1.0 - self.yielding(t + latency, x - offset * axis, travel, delay)
            )
        if self._is_new and nominal is None:
            self._tracker.open(velocity - reference, self._settling_time)
        elif self._is_new or self.reference is None:
            self._tracker.close()
        if law.is_urgent:
            self._tracker.stiffen(delay)
        self._is_new = self._is_new and nominal is not None and not (wanted or velocity)
        self.reference = reference
        return self._track(velocity - reference, axis, spin, dt, delay)

    def brake(self, state: State, dt: float, delay: float) -> Wrench:
        self.reference, axis = None, rect(1.0, state.heading)
        self._tracker.stiffen(delay)
        return self._track(self.in_body(state) * axis, axis, state.turn_rate, dt, delay)

    def take_over(self, other: WrenchBase) -> None:
        super().take_over(other)
        self._is_new = other._is_new
        self._tracker.take_over(other._tracker)

    def _track(self, error: complex, axis: complex, spin: float, dt: float, delay: float) -> Wrench:
        along, across = self._tracker.step(error, (axis, 1j * axis), dt, delay)
        if self.offset:
            return Wrench(along, clip(across * self.offset, self.limits.torque))
        torque = -spin * self._inertia * clip(CAP / delay, 20.0)  # the heading is no part of x₁
        return Wrench(along, clip(torque, self.limits.torque), across)
