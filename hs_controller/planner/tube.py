"""The law's soft set under the planner: a disc that moves along the trajectory's control point."""

from __future__ import annotations

import math
from cmath import rect
from collections.abc import Iterator
from typing import cast

from hs_controller.constraints.base import Constraint, Reading
from hs_controller.geometry.poses import STILL, wrap
from hs_controller.geometry.vectors import Vector, shorten
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.trajectory.trajectory import Setpoint
from hs_controller.references import toward
from hs_controller.robots.planar import PlanarModel
from hs_controller.stages import Candidate, DesiredVelocity, Objective, PredictedState, Reference

_RADIUS = 0.05  # metres, of the disc at rest
_STEEPEST = 0.5  # the tangent of the angle at which the control point may return to the trajectory


class Disc(Constraint[complex]):
    """A paraboloid that is positive within `radius` of its top."""

    def __init__(self, center: complex, radius: float) -> None:
        self.center = center
        self.radius = radius

    def read(self, t: float, x: complex) -> Reading[complex]:
        offset = (x - self.center) / self.radius
        return self.radius * (1.0 - abs(offset) ** 2) / 2, -offset, 0.0


class Tube(Reference):
    """The law follows a setpoint. With None, the robot rests.

    The soft term closes on a maximum within one settling time, so the disc's middle leads the
    trajectory's control point by that time. The hard term may use half of the trajectory's gap.
    """

    objective = Objective.TUBE

    def __init__(
        self,
        model: PlanarModel,
        limits: MotionLimits,
        predicted: PredictedState,
        setpoint: Setpoint | None,
        soft: Constraint[Vector],
        status: tuple[str, str],
    ) -> None:
        self._model = model
        self._is_resting = setpoint is None
        self.soft = soft
        self.mode, self.text = status
        setpoint = setpoint or Setpoint(predicted.pose, STILL)
        time = model.agility.settling * model.agility.horizon(predicted.delay)
        lead = _lead(model, limits, predicted, setpoint, time)
        disc = Disc(cast(complex, predicted.x) + lead, _RADIUS + abs(lead))
        self.disc = cast("Constraint[Vector]", disc)
        self.band = max(setpoint.gap, limits.clearance) / 2
        askew = wrap(setpoint.pose.heading - predicted.pose.heading)
        self._turn_rate = setpoint.twist.turn_rate + askew / (2.0 * time)
        """A holonomic base takes it, as its heading is no part of its control point."""

    def coasting(self, predicted: PredictedState) -> Vector:
        """On a steady arc the wheels turn the velocity, and no force or torque is needed."""
        turn = predicted.twist.turn_rate * predicted.dt if self._model.offset else 0.0
        return cast(complex, predicted.velocity) * rect(1.0, turn)

    def candidates(
        self, predicted: PredictedState, desired: DesiredVelocity
    ) -> Iterator[Candidate]:
        model = self._model
        if self._is_resting:
            return iter([Candidate(STILL)])
        motion = model.motion(predicted, desired.velocity, self._turn_rate)
        parts = model.alternatives(predicted, motion)
        options = motion, *(parts if motion.speed >= 0.0 else parts[1:])
        return (Candidate(each, keeps_margin=True) for each in toward(model, predicted, options))


def _lead(
    model: PlanarModel,
    limits: MotionLimits,
    predicted: PredictedState,
    setpoint: Setpoint,
    time: float,
) -> complex:
    """Return the way from the control point to the disc's middle.

    A point ahead of the axle would steer a reversing body wrongly. So in reverse the way is taken
    for the point as far behind the axle, and mirrored: the two points then ask for the same twist.
    A base with wheels closes an error only as it drives, so the error counts less at a low speed.
    """
    twist, speed = setpoint.twist, abs(setpoint.twist.velocity)
    offset = math.copysign(model.offset, twist.speed + 1e-9)
    place = predicted.pose.local(setpoint.pose.place(complex(offset)))
    velocity = twist.velocity + 1j * offset * twist.turn_rate
    turned = velocity * rect(1.0, setpoint.pose.heading - predicted.pose.heading)
    error = place - offset + (turned - velocity) * time
    closing = limits.stray + limits.steering(speed)
    error = shorten(error * min(speed * time / closing, 1.0), _STEEPEST * speed * time)
    lead = complex(velocity * time + error)
    lead = lead.conjugate() if offset < 0.0 else lead
    if model.offset:  # the turn within the period bends the control point's way
        lead += 1j * max(twist.speed, 0.0) * twist.turn_rate * predicted.turn_time * time
    return lead * predicted.axis
