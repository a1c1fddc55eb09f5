"""A car-like base: turn rate = speed × tan(steering angle) / wheelbase."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import cast

import numpy as np

from hs_controller.geometry.curves import Arcs, Poses, reeds_shepp
from hs_controller.geometry.poses import STILL, Twist
from hs_controller.geometry.vectors import Vector, clip
from hs_controller.robots.differential import DifferentialModel
from hs_controller.robots.model import NO_MOTION, StopTrajectory
from hs_controller.step.stages import Axes, Lag, PredictedState
from hs_controller.step.tracking_error import TIMING, slip_rate

_PLANNED_LOCK = 0.85  # of the tightest curvature; the rest is left for the tracker's corrections
_AT_ONCE = 1e3  # rad/s of steering that has no limit; infinity times no time would be NaN
_CREEP = 0.005  # m/s
_LEAST_PACE = 0.5  # of a velocity that points across the body, at which the car drives to turn


class AckermannModel(DifferentialModel):
    """It has the differential base's control point, but turns only by driving."""

    @property
    def max_curvature(self) -> float:
        return math.tan(self.limits.steering_angle) / self.limits.wheelbase

    @property
    def curvature_rate(self) -> float:
        return min(self.limits.steering_rate, _AT_ONCE) / self.limits.wheelbase

    def primitives(self) -> list[Twist]:
        lock = _PLANNED_LOCK * self.max_curvature
        return [
            Twist(way, way * lock * share) for way in (1, -1) for share in (0, 0.3, -0.3, 1, -1)
        ]

    def connections(self, goals: Poses) -> Arcs:
        radius = 1.0 / (_PLANNED_LOCK * self.max_curvature)
        radii = radius * np.array([1.0, 3.0])  # wide curves need less steering
        goals = Poses(goals.places[..., None] / radii, goals.headings[..., None] + 0.0 * radii)
        travels, turns = reeds_shepp(goals, 1.0, self.limits.reverse_speed > 0.0)
        shape = *turns.shape[:-3], 2 * turns.shape[-2], 3
        return Arcs((travels * radii[:, None, None]).reshape(shape), turns.reshape(shape))

    def within_limits(self, twist: Twist) -> Twist:
        most = abs(twist.speed) * self.max_curvature
        if abs(twist.turn_rate) > most:
            twist = Twist(twist.speed, clip(twist.turn_rate, most) + 0.0)
        return super().within_limits(twist)

    def motion(self, predicted: PredictedState, velocity: Vector, turn_rate: float) -> Twist:
        own = cast(complex, velocity) / predicted.axis
        speed = math.copysign(max(abs(own.real), _LEAST_PACE * abs(own)), own.real + 0.1 * abs(own))
        if speed < 0.0 and not self.limits.reverse_speed:
            speed = -speed * (abs(own.imag) > -own.real)
        turn_rate = own.imag / (self.offset + max(speed, 0.0) * predicted.turn_time)
        return self.feasible(Twist(speed, turn_rate / predicted.tracking.turn_gain))

    def alternatives(self, predicted: PredictedState, motion: Twist) -> list[Twist]:
        return [Twist(motion.speed)] if motion.turn_rate and self.may_switch(predicted) else []

    def toward(self, predicted: PredictedState, motion: Twist) -> Iterator[Twist]:
        """A twist turns the wheels only if it has a speed, so the last resort is to creep."""
        yield from super().toward(predicted, motion)
        if abs(motion.speed) > _CREEP >= abs(predicted.twist.speed):
            yield motion.scaled(_CREEP / abs(motion.speed) * 0.999)

    def stop_trajectory(self, predicted: PredictedState, motion: Twist) -> StopTrajectory:
        """The car keeps to an arc at any speed. Only its steering can take it off that."""
        last, tracking = predicted.twist, predicted.tracking
        arc = last if motion == STILL else motion
        if motion == STILL and self.halt(predicted) == STILL:
            return NO_MOTION
        along_line = predicted._replace(
            twist=Twist(last.speed),
            lag=Lag(*[Axes(predicted.lag.size.linear)] * 2),
            drift=Axes(predicted.drift.linear),
        )
        line = super().stop_trajectory(along_line, Twist(motion.speed or last.speed))
        curvature, (low, high) = curvature_of(arc), predicted.curvatures
        lag, turn_rate = max(curvature - low, high - curvature), abs(arc.turn_rate)
        fastest = max(abs(arc.speed), abs(last.speed) + predicted.lag.size.linear)
        length = abs(arc.speed) * line.duration + line.error_bound
        if fastest > abs(arc.speed):
            length = max(length, fastest * predicted.hold + fastest**2 / (2 * self.braking.braking))
        unsettled = min(length, fastest * lag / (2.0 * self.curvature_rate))
        measured = tracking.shares.angular * turn_rate * (line.duration + TIMING)
        heading = predicted.drift.angular + lag * unsettled + measured
        heading += abs(curvature) * line.error_bound
        cornering = slip_rate(abs(arc.speed), turn_rate) - slip_rate(abs(arc.speed), 0.0)
        slide = tracking.shares.slip * cornering * (line.duration + TIMING)
        bound = line.error_bound + slide + heading * (self.body.lever_arm + length)
        actual = Twist(arc.speed, tracking.turn_gain * arc.turn_rate)
        return StopTrajectory(actual, line.duration, bound, line.time)

    def _reachable(self, predicted: PredictedState, twist: Twist) -> Twist:
        """While it still rolls the other way, it brakes along its old arc."""
        last, (low, high) = predicted.twist, predicted.curvatures
        speed = super()._reachable(predicted._replace(twist=Twist(last.speed)), Twist(twist.speed))[
            0
        ]
        wanted = curvature_of(twist if speed * twist.speed > 0.0 else last)
        reach = self.curvature_rate * predicted.dt
        curvature = min(max(wanted, low - reach), high + reach)
        if speed:  # cornering limits the steering, as to slow down at once is out of reach
            most = min(self.limits.lateral_acceleration / abs(speed), self.limits.turn_rate)
            curvature = clip(curvature, most / abs(speed))
        return Twist(speed, speed * curvature + 0.0)


def curvature_of(twist: Twist) -> float:
    """Return the radians that a twist turns for each metre forward."""
    return twist.turn_rate / twist.speed if twist.speed else 0.0
