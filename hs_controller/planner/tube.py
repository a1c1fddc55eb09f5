"""The law's soft set under the planner: a disc that moves along the trajectory's control point."""

from __future__ import annotations

import math
from cmath import rect
from collections.abc import Iterator
from typing import cast

from hs_controller.constraints.base import Constraint, Reading
from hs_controller.geometry.poses import STILL, wrap
from hs_controller.geometry.vectors import Vector, clip, shorten
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.trajectory.trajectory import Setpoint
from hs_controller.references.candidates import toward
from hs_controller.robots.planar import PlanarModel
from hs_controller.step.modes import Mode
from hs_controller.step.stages import (
    Candidate,
    DesiredVelocity,
    Objective,
    PredictedState,
    Reference,
)

_RADIUS = 0.05  # metres, of the disc at rest
_STEEPEST = 0.5  # the tangent of the angle at which the control point may return to the trajectory
_STRAIGHTENING = (
    0.7  # the share that it takes of the steepest angle from which it can straighten out
)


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
        status: tuple[Mode | None, str],
    ) -> None:
        self._model = model
        self._is_resting = setpoint is None
        self.soft = soft
        self.mode, self.text = status
        setpoint = setpoint or Setpoint(predicted.pose, STILL)
        self.course = setpoint.course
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
        motions = toward(model, predicted, options)
        return (Candidate(each, keeps_margin=True, course=self.course) for each in motions)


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
    askew = wrap(setpoint.pose.heading - predicted.pose.heading)
    place = predicted.pose.local(setpoint.pose.place(complex(offset)))
    velocity = twist.velocity + 1j * offset * twist.turn_rate
    error = place - offset + (velocity * rect(1.0, askew) - velocity) * time
    share = min(speed * time / (limits.stray + limits.steering(speed)), 1.0)
    along, across = share * error.real, share * error.imag
    if offset and limits.turn_braking < math.inf:  # it must be able to stop each turn in time
        lever = offset + twist.speed * time
        turn = _return_turn(error.imag, askew, lever, speed, limits)
        turn_rate = math.sqrt(2.0 * limits.turn_braking * abs(turn))
        across = clip(share * turn * abs(lever), abs(offset) * turn_rate * time)
    lead = complex(velocity * time + shorten(complex(along, across), _STEEPEST * speed * time))
    lead = lead.conjugate() if offset < 0.0 else lead
    if model.offset:  # the turn within the period bends the control point's way
        lead += 1j * max(twist.speed, 0.0) * twist.turn_rate * predicted.turn_time * time
    return lead * predicted.axis


def _return_turn(
    error: float, askew: float, lever: float, speed: float, limits: MotionLimits
) -> float:
    """Return the angle to turn by, for an error across the body at the end of a lever.

    To straighten out from an angle θ at a turn acceleration α takes the body about v θ √(θ/α)
    sideways. It heads for the trajectory no more steeply than that allows, or it would weave.
    """
    by_heading = lever * math.sin(askew)
    aside = error - by_heading
    steepest = _STRAIGHTENING * (aside**2 * limits.turn_braking / (speed**2 + 1e-9)) ** (1 / 3)
    return (by_heading + clip(aside, steepest * abs(lever))) / abs(lever)
