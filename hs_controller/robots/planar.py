"""What the models of all bases in the plane share: ramps, rollouts and braking along an arc."""

from __future__ import annotations

import math
from abc import abstractmethod
from cmath import rect
from collections.abc import Callable, Iterator
from typing import NamedTuple, cast

from hs_controller.geometry.body import Body
from hs_controller.geometry.curves import Arcs, Poses
from hs_controller.geometry.poses import STILL, Twist
from hs_controller.geometry.vectors import Vector, clip, dot, shorten
from hs_controller.law.agility import Agility
from hs_controller.robots.dynamics import Accelerations, difference
from hs_controller.robots.error_bound import CommandedStop, arc_error, lag_behind
from hs_controller.robots.model import NO_MOTION, PACES, MotionModel, StopTrajectory
from hs_controller.scenario.settings import Limits
from hs_controller.step.stages import ZERO, Axes, Numbers, PredictedState

STEERING = 0.2
"""The share of a wheel's acceleration that is kept for steering while braking."""

_CREEP = 0.002  # m/s of the outline; a base that could go no faster stands instead
_GENTLE = 0.3, 0.5  # m/s and rad/s that are asked of a base which may not be responding
_PACES_FROM_REST = (0.125,)  # a robot may stand against a wall for long, so one more try must do


class Dynamics(NamedTuple):
    """How a base follows its commands."""

    agility: Agility
    latency: float
    acceleration: Accelerations
    braking: Accelerations
    """What a stop trajectory counts on."""
    has_own_loop: bool = True
    """Whether it follows a twist by itself. If the law's funnel does, it has no error bound."""


class PlanarModel(MotionModel):
    """A base whose motion is a `Twist`. Its control point is `offset` metres ahead of its axle."""

    still = STILL

    def __init__(self, body: Body, offset: float, limits: Limits, dynamics: Dynamics) -> None:
        self.body = body
        self.offset = offset
        self.limits = limits
        self.agility, self.latency, self.acceleration, self.braking, self.has_own_loop = dynamics
        self._is_instant = min(self.acceleration[:3]) == math.inf
        half = self.acceleration.half_track
        self._wheel_speed = max(limits.speed, half * limits.turn_rate) if half else math.inf

    @abstractmethod
    def point_velocity(self, twist: Twist) -> complex:
        """Return the control point's velocity in the body frame."""

    @abstractmethod
    def twist_for(self, velocity: complex) -> Twist:
        """Return the inverse of `point_velocity`, without regard to the limits."""

    @abstractmethod
    def primitives(self) -> list[Twist]:
        """Return the motions that the planner's search is made of, at any scale."""

    @abstractmethod
    def connections(self, goals: Poses) -> Arcs:
        """Return the short curves from the origin to each of some poses, as in `curves.py`."""

    @property
    def max_curvature(self) -> float:
        """The most radians that it turns in a metre."""
        return math.inf

    @property
    def curvature_rate(self) -> float:
        """By how much it can change that in a second."""
        return math.inf

    def locate(self, state: Numbers) -> complex:
        """Return the control point."""
        return complex(state[0], state[1]) + rect(self.offset, state[2])

    def within_limits(self, twist: Twist) -> Twist:
        """Return `twist` itself, or a slower one along the same curve."""
        (speed, turn_rate), limits = difference(twist, STILL), self.limits
        cornering = math.sqrt(speed * turn_rate / limits.lateral_acceleration)
        excess = max(speed / limits.speed, turn_rate / limits.turn_rate, cornering)
        excess = max(excess, abs(twist.side_speed) / limits.side_speed)
        return twist if excess <= 1.0 else twist.scaled(1.0 / (excess + 1e-12))

    def feasible(self, nominal: Numbers) -> Twist:
        twist = nominal if type(nominal) is Twist else Twist(*map(float, nominal))
        if twist.speed < -self.limits.reverse_speed:
            share = self.limits.reverse_speed / -twist.speed
            twist = twist.scaled(share)._replace(speed=0.0 - self.limits.reverse_speed)
        return self.within_limits(twist)

    def gentle(self, motion: Twist) -> Twist:
        """A declared deadband is still reached."""
        least = self.limits.min_speed, self.limits.min_turn_rate
        sizes = zip(difference(motion, STILL), map(max, _GENTLE, least), strict=True)
        excess = max(size / most for size, most in sizes)
        return motion if excess <= 1.0 else motion.scaled(1.0 / (excess + 1e-12))

    def can_reach_limits(self, motion: Twist, dt: float) -> bool:
        change = difference(motion, self.feasible(motion))
        return self.acceleration.time(change, self.acceleration.braking) <= dt + 1e-9

    def turn_rate(self, motion: Twist) -> float:
        return motion.turn_rate

    def velocity(self, predicted: PredictedState, motion: Twist) -> complex:
        motion = _actual(predicted, motion)
        turn = rect(1.0, motion.turn_rate * predicted.turn_time)
        return self.point_velocity(motion) * predicted.axis * turn

    def toward(self, predicted: PredictedState, motion: Twist) -> Iterator[Twist]:
        motion = self._drivable(motion)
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
            up, down = (each * predicted.dt / size.linear for each in self.acceleration[:2])
        else:
            now = last.turn_rate / (motion.turn_rate or math.inf)
            up = down = self.acceleration.angular * predicted.dt / (size.angular or 1.0)
        low, high = max(now - down, 0.0), min(now + up, 1.0)
        outline_speed = size.linear + size.angular * self.body.circumscribed_radius
        paces: tuple[float, ...] = _PACES_FROM_REST if last == STILL else PACES
        if high < 1.0:  # the motion itself is out of reach, so the top of the range is new too
            paces = (1.0, *paces)
        for share in (low + pace * (high - low) for pace in paces):
            if low < high and share * outline_speed >= _CREEP:
                yield motion.scaled(share)

    def may_switch(self, predicted: PredictedState) -> bool:
        return self._is_instant or not predicted.twist.velocity

    def alternatives(self, predicted: PredictedState, motion: Twist) -> list[Twist]:
        if not (motion.turn_rate and motion.velocity and self.may_switch(predicted)):
            return []
        return [Twist(0.0, motion.turn_rate), motion._replace(turn_rate=0.0)]

    def rollout(self, predicted: PredictedState, motion: Twist) -> Callable[[float], Vector]:
        pose, offset, motion = predicted.pose, self.offset, _actual(predicted, motion)
        shift = cast(complex, predicted.x) - pose.place(complex(offset))
        return lambda time: pose.moved(motion, time).place(complex(offset)) + shift

    def braking_time(self, motion: Twist) -> float:
        return self.braking.time(difference(motion, STILL), self.braking.braking)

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
        last, hold, time = predicted.twist, predicted.hold, self.braking_time(motion)
        if motion == STILL and self.halt(predicted) == STILL:
            return NO_MOTION
        arc, duration = (last, 0.0) if motion == STILL else (motion, hold + time / 2)
        if not self.has_own_loop:
            return StopTrajectory(arc, duration, 0.0, self.latency + hold + time)
        sure, tracking = self.acceleration, predicted.tracking
        lag, linear = lag_behind(predicted, motion), min(sure.forward, sure.braking)
        size = lag.size
        shared, saturation = sure.shared(size, linear), self._saturation(arc)
        stop = CommandedStop(arc, duration, time, lag, shared, saturation, sure.half_track)
        extension, bound = arc_error(predicted, stop, self.body.lever_arm)
        time += tracking.latency + tracking.latency_doubt + hold + sure.time(size, linear)
        return StopTrajectory(_actual(predicted, arc), duration + extension, bound, time)

    def _saturation(self, twist: Twist) -> Axes:
        """Return what the base may lack of a twist, if its outer wheel cannot go that fast."""
        half = self.acceleration.half_track
        excess = abs(twist.velocity) + half * abs(twist.turn_rate) - self._wheel_speed
        return Axes(excess / 2, excess / (2 * half)) if half and excess > 0.0 else ZERO

    def _drivable(self, twist: Twist) -> Twist:
        """Return a twist on the same curve that asks no wheel for more than it has."""
        wheel = abs(twist.velocity) + self.acceleration.half_track * abs(twist.turn_rate)
        return twist.scaled(self._wheel_speed / wheel) if wheel > self._wheel_speed else twist

    def _reachable(self, predicted: PredictedState, twist: Twist) -> Twist:
        """Return the twist nearest to this one that the accelerations allow within a step."""
        if self._is_instant:
            return twist
        sure, last, dt = self.acceleration, predicted.twist, predicted.dt
        linear = sure.linear(abs(last.velocity), abs(twist.velocity))
        if dot(last.velocity, twist.velocity) < 0.0:
            linear = min(sure.forward, sure.braking)
        if sure.time(difference(twist, last), linear) <= dt + 1e-12:
            return twist
        velocity = shorten(twist.velocity - last.velocity, linear * dt)
        turn = clip(twist.turn_rate - last.turn_rate, sure.angular * dt)
        if sure.wheel_time(Axes(abs(velocity), abs(turn)), linear) > dt:
            wheel, half = sure.wheel(linear) * dt, sure.half_track
            if dot(velocity, last.velocity) < 0.0:  # braking comes first, and then steering
                turn = clip(turn, max(wheel - abs(velocity), STEERING * wheel) / half)
            velocity = shorten(velocity, max(wheel - half * abs(turn), 0.0))
        velocity, turn_rate = last.velocity + velocity, last.turn_rate + turn
        return self.within_limits(Twist(velocity.real, turn_rate, velocity.imag))


def _actual(predicted: PredictedState, twist: Twist) -> Twist:
    """Return the twist that the base makes of a command."""
    gain = predicted.tracking.turn_gain
    return twist if gain == 1.0 else Twist(twist.speed, gain * twist.turn_rate, twist.side_speed)
