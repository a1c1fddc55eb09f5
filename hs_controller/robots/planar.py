"""What the models of all bases in the plane share: ramps, rollouts and braking along an arc."""

from __future__ import annotations

import math
from abc import abstractmethod
from cmath import rect
from collections.abc import Callable, Iterator
from typing import NamedTuple, cast

from hs_controller.geometry.body import Body
from hs_controller.geometry.poses import STILL, Twist
from hs_controller.geometry.vectors import Vector, clip, shorten
from hs_controller.law.agility import Agility
from hs_controller.robots.command_queue import closing, difference
from hs_controller.robots.model import NO_MOTION, PACES, MotionModel, StopTrajectory
from hs_controller.scenario.settings import Limits
from hs_controller.stages import Axes, Numbers, PredictedState

_CREEP = 0.002  # m/s of the outline; a base that could go no faster stands instead
_PACES_FROM_REST = (0.125,)  # a robot may stand against a wall for long, so one more try must do


class Dynamics(NamedTuple):
    """How a base follows its commands."""

    agility: Agility
    latency: float
    acceleration: Axes
    """The least with which it follows a twist. It is infinite where the law's funnel does that."""
    braking: Axes
    """The decelerations of a stop trajectory."""


class PlanarModel(MotionModel):
    """A base whose motion is a `Twist`. Its control point is `offset` metres ahead of its axle."""

    still = STILL

    def __init__(self, body: Body, offset: float, limits: Limits, dynamics: Dynamics) -> None:
        self.body, self.offset, self.limits = body, offset, limits
        self.agility, self.latency, self.acceleration, self.braking = dynamics
        self._is_instant = min(self.acceleration) == math.inf

    @abstractmethod
    def point_velocity(self, twist: Twist) -> complex:
        """Return the control point's velocity in the body frame."""

    @abstractmethod
    def twist_for(self, velocity: complex) -> Twist:
        """Return the inverse of `point_velocity`, without regard to the limits."""

    def locate(self, state: Numbers) -> complex:
        """Return the control point."""
        return complex(state[0], state[1]) + rect(self.offset, state[2])

    def within_limits(self, twist: Twist) -> Twist:
        """Return `twist` itself, or a slower one along the same curve."""
        speed = math.hypot(twist.speed, twist.side_speed)
        excess = max(speed / self.limits.speed, abs(twist.turn_rate) / self.limits.turn_rate)
        return twist if excess <= 1.0 else twist.scaled(1.0 / (excess + 1e-12))

    def feasible(self, nominal: Numbers) -> Twist:
        twist = nominal if type(nominal) is Twist else Twist(*map(float, nominal))
        if twist.speed < -self.limits.reverse_speed:
            share = self.limits.reverse_speed / -twist.speed
            twist = twist.scaled(share)._replace(speed=0.0 - self.limits.reverse_speed)
        return self.within_limits(twist)

    def turn_rate(self, motion: Twist) -> float:
        return motion.turn_rate

    def velocity(self, predicted: PredictedState, motion: Twist) -> complex:
        turn = rect(1.0, motion.turn_rate * predicted.turn_time)
        return self.point_velocity(motion) * predicted.axis * turn

    def toward(self, predicted: PredictedState, motion: Twist) -> Iterator[Twist]:
        last = self._reachable(predicted, motion)
        yield last
        for slower in self.slower(predicted, motion):
            if (twist := self._reachable(predicted, slower)) != last:
                yield (last := twist)

    def slower(self, predicted: PredictedState, motion: Twist) -> Iterator[Twist]:
        if motion == STILL:
            return
        last, size = predicted.twist, difference(motion, STILL)
        if size.linear > _CREEP:
            now = (last.velocity / motion.velocity).real
            reach = self.acceleration.linear * predicted.dt / size.linear
        else:
            now = last.turn_rate / (motion.turn_rate or math.inf)
            reach = self.acceleration.angular * predicted.dt / (size.angular or 1.0)
        low, high = max(now - reach, 0.0), min(now + reach, 1.0)
        outline_speed = size.linear + size.angular * self.body.circumscribed_radius
        paces = _PACES_FROM_REST if last == STILL else PACES
        for pace in (*[1.0] * (high < 1.0), *paces) if low < high else ():
            if (share := low + pace * (high - low)) * outline_speed >= _CREEP:
                yield motion.scaled(share)

    def may_switch(self, predicted: PredictedState) -> bool:
        return self._is_instant or not predicted.twist.velocity

    def alternatives(self, predicted: PredictedState, motion: Twist) -> list[Twist]:
        if not (motion.turn_rate and motion.velocity and self.may_switch(predicted)):
            return []
        return [Twist(0.0, motion.turn_rate), motion._replace(turn_rate=0.0)]

    def rollout(self, predicted: PredictedState, motion: Twist) -> Callable[[float], Vector]:
        pose, offset = predicted.pose, self.offset
        shift = cast(complex, predicted.x) - pose.place(complex(offset))
        return lambda time: pose.moved(motion, time).place(complex(offset)) + shift

    def braking_time(self, motion: Twist) -> float:
        speed = math.hypot(motion.speed, motion.side_speed)
        return max(speed / self.braking.linear, abs(motion.turn_rate) / self.braking.angular)

    def brake(self, predicted: PredictedState) -> Twist:
        """Both speeds fall in proportion, so that the body stays on its arc."""
        time = self.braking_time(predicted.twist)
        if self._is_instant or time <= predicted.dt:
            return STILL
        return self.within_limits(predicted.twist.scaled(1.0 - predicted.dt / time))

    def halt(self, predicted: PredictedState) -> Twist:
        """A zero lets each axis brake at its own rate, so it leaves an arc that uses both."""
        last = predicted.twist
        return self.brake(predicted) if last.turn_rate and last.velocity else STILL

    def stop_trajectory(self, predicted: PredictedState, motion: Twist) -> StopTrajectory:
        """docs/guard.md derives each term."""
        last, hold, time = predicted.twist, predicted.hold, self.braking_time(motion)
        if motion == STILL and self.halt(predicted) == STILL:
            return NO_MOTION
        arc, duration = (last, 0.0) if motion == STILL else (motion, hold + time / 2)
        if self._is_instant:
            return StopTrajectory(arc, duration, 0.0, self.latency + hold + time)
        (linear, angular), change = self.acceleration, difference(motion, last)
        lag = Axes(predicted.lag.linear + change.linear, predicted.lag.angular + change.angular)
        share = _braking_share(self.braking, self.acceleration) if time else 0.0
        error = Axes(
            predicted.drift.linear + _lag_cost(lag.linear, linear, share, hold),
            predicted.drift.angular + _lag_cost(lag.angular, angular, share, hold),
        )
        skew = share * min(hold, time) / 2
        extension, bound = self._error_bound(predicted, arc, duration, error, skew)
        time += self.latency + hold + max(lag.linear / linear, lag.angular / angular)
        return StopTrajectory(arc, duration + extension, bound, time)

    def _error_bound(
        self, predicted: PredictedState, arc: Twist, duration: float, error: Axes, skew: float
    ) -> tuple[float, float]:
        """Return the seconds by which to extend an arc, and how far the body can be off it.

        `error` bounds the true travel and turn against the commanded ones, and `skew` the seconds
        by which braking leaves one axis behind the other. The base is compared with the point of
        the arc that has its heading, or with the one that has its travel, whichever is nearer.
        """
        last, lag, lever = predicted.twist, predicted.lag, self.body.lever_arm
        speed, turn_rate = (size if size > 1e-9 else 0.0 for size in difference(arc, STILL))
        if not (speed or turn_rate):
            return 0.0, error.linear + error.angular * lever
        by_heading = by_travel = math.inf
        if turn_rate:
            along = last.turn_rate * arc.turn_rate / turn_rate
            backward = max(lag.angular - along, 0.0) ** 2 / (2.0 * self.acceleration.angular)
            offset = speed * skew + error.linear + (error.angular + backward) * speed / turn_rate
            by_heading = offset + backward * lever
        if speed:
            along = (last.speed * arc.speed + last.side_speed * arc.side_speed) / speed
            backward = max(lag.linear - along, 0.0) ** 2 / (2.0 * self.acceleration.linear)
            heading = (
                turn_rate * skew + error.angular + (error.linear + backward) * turn_rate / speed
            )
            length = speed * duration + error.linear
            sideways = error.linear if arc.side_speed or last.side_speed else 0.0
            by_travel = heading * (lever + length) + backward + sideways
        if by_heading < by_travel:
            return error.angular / turn_rate, by_heading
        return error.linear / speed, by_travel

    def _reachable(self, predicted: PredictedState, twist: Twist) -> Twist:
        """Return the twist nearest to this one that the accelerations allow within a step."""
        if self._is_instant:
            return twist
        (linear, angular), last, dt = self.acceleration, predicted.twist, predicted.dt
        change = difference(twist, last)
        if change.linear <= linear * dt + 1e-12 and change.angular <= angular * dt + 1e-12:
            return twist
        velocity = last.velocity + shorten(twist.velocity - last.velocity, linear * dt)
        turn_rate = last.turn_rate + clip(twist.turn_rate - last.turn_rate, angular * dt)
        return self.within_limits(Twist(velocity.real, turn_rate, velocity.imag))


def _braking_share(braking: Axes, acceleration: Axes) -> float:
    return max(b / a for b, a in zip(braking, acceleration, strict=True) if a < math.inf)


def _lag_cost(lag: float, acceleration: float, share: float, hold: float) -> float:
    """Return the travel that a lag can cost. During braking, only the reserve closes it."""
    left, cost = closing(lag, acceleration, hold)
    return cost + left * left / (2.0 * acceleration * (1.0 - share))
