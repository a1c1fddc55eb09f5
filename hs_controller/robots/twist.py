"""Bases that take velocities: the law with r = 1 and G₁ = J."""

from __future__ import annotations

import math
from cmath import rect
from typing import cast

from hs_controller.geometry.poses import STILL, State, Twist
from hs_controller.geometry.vectors import Vector
from hs_controller.law.agility import Agility
from hs_controller.law.continuous import Chain
from hs_controller.robots.base import BRAKING, Limits, Numbers, Robot
from hs_controller.robots.flight import Flight
from hs_controller.robots.mobile import Brakes, MobileBase
from hs_controller.stages import Axes, Moment


class TwistBase(MobileBase):
    """A base whose own loop follows a twist.

    With a limit on its turn acceleration, each axis is ramped apart by the guard. Without, the law
    holds the VCP's whole acceleration to the linear limit.
    """

    idle = STILL

    def __init__(self, offset: float, limits: Limits, latency: float) -> None:
        super().__init__(offset, limits, latency)
        sure = Axes(limits.acceleration, limits.turn_acceleration)
        self.brakes = Brakes(sure, Axes(BRAKING * sure.linear, BRAKING * sure.angular), False)
        acceleration = sure.linear if sure.angular == math.inf else math.inf
        self.agility = Agility(limits.speed, acceleration, BRAKING * sure.linear)
        self._flight = Flight(latency, sure, Axes(limits.speed, limits.turn_rate))

    def chain(self, t: float, state: Numbers) -> Chain:
        return Chain([self.locate(state)], lambda velocity: velocity)

    def command(self, state: Numbers, u: Vector) -> Twist:
        own = cast(complex, u) * rect(1.0, -state[2])
        return (
            Twist(own.real, own.imag / self.offset)
            if self.offset
            else Twist(own.real, 0.0, own.imag)
        )

    def foresee(self, t: float, state: Numbers, dt: float, delay: float) -> Moment:
        pose, twist, lag, drift = self._flight.foresee(t, cast(State, state))
        turn = twist.turn_rate * (delay - self.latency) / 2
        velocity = self.in_body(twist) * rect(1.0, pose.heading - turn)
        x = pose.position + rect(self.offset, pose.heading)
        return Moment(t + self.latency, dt, delay, x, velocity, None, pose, twist, lag, drift)

    def velocity(self, moment: Moment, motion: Twist) -> complex:
        """The mean over a period."""
        turn = motion.turn_rate * (moment.delay - self.latency) / 2
        return self.in_body(motion) * rect(1.0, moment.pose.heading + turn)

    def motion(self, moment: Moment, velocity: Vector, turn_rate: float) -> Twist:
        """Were the turn within the period ignored, a fast robot would weave."""
        own = cast(complex, velocity) * rect(1.0, -moment.pose.heading)
        lever = self.offset + max(own.real, 0.0) * (moment.delay - self.latency) / 2
        return self.steering(own, lever, turn_rate)

    def act(
        self, moment: Moment, state: Numbers, motion: Twist, is_told: bool, is_urgent: bool
    ) -> Twist:
        self._flight.send(moment.t, motion)
        return motion

    def brake(
        self, t: float, state: Numbers | None, dt: float, delay: float, plan: Twist | None
    ) -> Twist:
        if not math.isnan(t):
            self._flight.send(t + self.latency, plan or STILL)
        return plan or STILL

    def restart(self) -> None:
        self._flight.restart()

    def take_over(self, other: Robot[Twist]) -> None:
        self._flight.take_over(cast(TwistBase, other)._flight)
