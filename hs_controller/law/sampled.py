"""Step 1 of the law between samples: the velocity for x₁. See docs/concepts/sampling.md."""

from __future__ import annotations

import math
from dataclasses import replace

from hs_controller.constraints.base import Constraint, Reading, UndefinedError
from hs_controller.geometry.vectors import Vector, dot, shorten
from hs_controller.law.agility import Agility
from hs_controller.law.gains import Gains
from hs_controller.law.hard_term import HardTerm
from hs_controller.law.signals import Signals
from hs_controller.law.soft_term import SoftTerm
from hs_controller.law.switches import switch
from hs_controller.step.stages import (
    DesiredVelocity,
    Objective,
    PredictedState,
    Reference,
    Snapshot,
)

URGENCY = 3.0
"""Horizons before a crossing, at the measured velocity, from which the funnel must be stiff."""

BLEND = 0.3
"""Seconds over which the requested velocity changes over, when the task does."""

LEAP = 0.3
"""x₁ has jumped if it moves this much more in one step than `_SLACK` times its speed explains."""

TUBE_GAIN = 1000.0
"""kₛ for the planner's disc. It is so high that only the disc's maximum limits the soft term."""

_CORNERING = 1.5  # times the axle's speed, at which a control point ahead of it may swing round
_SLACK = 3.0
_CARRIED = 0.1  # by which the velocity that is blended from may exceed the robot's


class SampledLaw:
    """G₁ s₁ = uₛ + φ_h u_h, within the robot's limits. The soft term yields to the hard one."""

    def __init__(self, gains: Gains, agility: Agility) -> None:
        self._hard = HardTerm(gains, agility)
        self.soft = SoftTerm(gains, agility)
        self._gains = gains
        self._agility = agility
        self._follower = _follower(gains, agility)
        self._has_started = self._has_moved = False
        self._alpha_soft = math.nan
        self.restart()

    def configure(self, gains: Gains, agility: Agility) -> None:
        """Take other gains, and blend over from the velocity that the old ones asked for."""
        self._hard.gains = self.soft.gains = self._gains = gains
        self._hard.agility = self.soft.agility = self._agility = agility
        self._follower = _follower(gains, agility)
        self._task = Objective.STOP

    def restart(self) -> None:
        """Begin afresh at the next step, as after a stop or a jump of the pose."""
        self._task = Objective.STOP
        self._x: Vector | None = None
        self._requested: Vector | None = None
        self._carried: Vector | None = None
        self._hard.restart()
        self._gamma = self._ahead = self._band = math.nan

    @property
    def signals(self) -> Signals:
        """Of the last step. As in the hard term, α_h is taken where the command leads."""
        return Signals(self.soft.eta, self._gamma, switch(self._ahead, self._band, 0.0))

    def velocity(
        self, predicted: PredictedState, world: Snapshot, reference: Reference
    ) -> DesiredVelocity:
        """Return the velocity to ask for. Raises `UndefinedError` if the soft set has no value."""
        t, dt, x, last = predicted.t, predicted.dt, predicted.x, predicted.velocity
        if reference.objective is Objective.STOP:
            self.restart()
            return DesiredVelocity(last * 0.0, self._alpha_soft, is_urgent=True)
        if self._x is not None and abs(x - self._x) > LEAP + _SLACK * dt * abs(last):
            self.restart()
        self._x = x
        agility = self._agility
        horizon, top_speed = agility.horizon(predicted.delay), agility.top_speed(predicted.delay)
        if reference.objective is Objective.TUBE:  # the trajectory keeps to the axle's speed limit
            top_speed = min(_CORNERING * top_speed, agility.stride / predicted.delay)
        if reference.course and world.alpha > 0.0:
            world = world.without_movers(world, predicted)
        alpha, gradient, rate = world.reading
        closing = rate + dot(gradient, last + predicted.velocity_error)
        is_urgent = alpha <= 0.0 or alpha + URGENCY * horizon * closing < 0.0

        is_nominal = reference.objective is Objective.NOMINAL
        opens_funnel = not (is_nominal or self._has_started or self._has_moved)
        if is_nominal:
            self._task = Objective.NOMINAL
            requested = reference.velocity
            self._has_moved = self._has_moved or abs(requested) > 0.0
        else:
            soft = _soft_reading(reference.soft, t, x)
            requested = self._pursue(predicted, reference, alpha <= 0.0, soft, horizon, top_speed)
        if alpha <= 0.0 and dot(requested, gradient) <= 0.0:
            requested = requested * 0.0

        band = min(self._gains.hard_band, reference.band)
        normal, push, ahead = self._hard.push(
            world.hard,
            predicted,
            world.reading,
            requested,
            horizon,
            reference.repulsion * band,
            band,
        )
        self._gamma = math.nan
        self._ahead = ahead
        self._band = band
        if not is_nominal:
            agreement = dot(soft[1], normal)
            self._gamma = agreement * abs(gradient) / ahead if ahead else 0.0
            self.soft.advance(dt, soft, -agreement * push, self._gamma)

        first, result = (normal, requested + normal * push) if push else (None, requested)
        if abs(result) > top_speed:
            result = shorten(result, top_speed, first)
        coasting = reference.coasting(predicted)
        if abs(result - coasting) > (reach := agility.acceleration * dt):
            result = coasting + shorten(result - coasting, reach, first)
        if not abs(result) < math.inf:
            raise UndefinedError("the law has no finite value here")
        is_bent = push > 0.0 or alpha <= 0.0
        return DesiredVelocity(result, self._alpha_soft, is_bent, is_urgent, opens_funnel)

    def _pursue(
        self,
        predicted: PredictedState,
        reference: Reference,
        is_violated: bool,
        reading: Reading[Vector],
        horizon: float,
        top_speed: float,
    ) -> Vector:
        """Return the velocity that the task asks for: the soft term's, or a detour's."""
        soft, dt, velocity = self.soft, predicted.dt, predicted.velocity
        self._alpha_soft = reading[0]
        task = Objective.STOP if is_violated else reference.objective
        travel = 2.0 * abs(velocity) * dt
        is_new = task != self._task or (
            task is not Objective.TUBE and soft.has_jumped(reading, travel)
        )
        if not self._has_started:
            soft.start(reading[0])
            self._has_started = True
        elif is_new or task is not Objective.SOFT_SET:
            soft.restart(reading[0])
        if is_violated:
            requested = velocity * 0.0
        elif task is Objective.SOFT_SET:
            requested = soft.velocity(reference.soft, predicted, reading, horizon, top_speed)
        elif task is Objective.TUBE:
            disc = reference.disc.read(predicted.t, predicted.x)
            self._follower.restart(disc[0])
            requested = self._follower.velocity(reference.disc, predicted, disc, horizon, top_speed)
        else:
            requested = reference.velocity

        if is_new and self._requested is not None:
            before = shorten(self._requested, abs(velocity) + _CARRIED)
            self._carried = (velocity if self._task is Objective.NOMINAL else before) - requested
        if self._carried is not None:
            requested = requested + self._carried
            self._carried = (
                self._carried * math.exp(-dt / BLEND) if abs(self._carried) > 1e-4 else None
            )
        self._task = task
        self._requested = requested
        return requested


def _follower(gains: Gains, agility: Agility) -> SoftTerm:
    """Return the soft term for the planner's disc. The robot starts in it, so needs no deadline."""
    return SoftTerm(replace(gains, soft_gain=TUBE_GAIN, deadline=0.0), agility)


def _soft_reading(soft: Constraint[Vector], t: float, x: Vector) -> Reading[Vector]:
    reading = soft.peek(t, x)
    if reading[0] == -math.inf:
        name = ".".join(["soft", *soft.tightest(t, x)])
        raise UndefinedError(f"{name} is undefined at the robot's position")
    return reading
