"""Step 1 of the law between samples: the velocity that x₁ should have. See docs/sampling.md."""

from __future__ import annotations

import math

from hs_controller.constraints.base import Constraint, Reading
from hs_controller.geometry.vectors import Vector, dot, shorten
from hs_controller.law.agility import Agility
from hs_controller.law.gains import Gains
from hs_controller.law.hard_term import HardTerm
from hs_controller.law.soft_term import SoftTerm
from hs_controller.stages import Aim, Moment, Want

URGENCY = 3.0
"""Horizons before a crossing, at the measured velocity, from which the funnel must be stiff."""

BLEND = 0.3
"""Seconds over which the wanted velocity changes over, when the task does."""

LEAP = 0.3
"""x₁ has jumped if it moves this much more in one step than `_SLACK` times its speed explains."""

_SLACK = 3.0
_CARRIED = 0.1  # by which the velocity that is blended from may exceed the robot's


class SampledLaw:
    """G₁ s₁ = uₛ + φ_h u_h, within the robot's limits. The soft term gives way to the hard one."""

    def __init__(self, gains: Gains, agility: Agility) -> None:
        self._hard, self.soft = HardTerm(gains, agility), SoftTerm(gains, agility.settling)
        self._gains, self._agility = gains, agility
        self._has_started = False
        self._alpha_soft = math.nan
        self.restart()

    def restart(self) -> None:
        """Begin afresh at the next step, as after a stop or a jump of the pose."""
        self._task = ""
        self._x: Vector | None = None
        self._wanted: Vector | None = None
        self._carried: Vector | None = None
        self._hard.restart()

    def take_over(self, other: SampledLaw) -> None:
        """Carry on from a law with other gains, blending from the velocity that it wanted."""
        self._has_started, self._wanted = other._has_started, other._wanted
        self._alpha_soft = other._alpha_soft
        self._hard.take_over(other._hard)

    def step(self, moment: Moment, hard: Constraint[Vector], aim: Aim) -> Want:
        """Return the velocity to ask for. Raises one of `UNDEFINED` where a set has no value."""
        t, dt, delay, x, velocity, slip = moment[:6]
        if self._x is not None and abs(x - self._x) > LEAP + _SLACK * dt * abs(velocity):
            self.restart()
        self._x, agility = x, self._agility
        horizon, top_speed = agility.horizon(delay), agility.top_speed(delay)
        reading = _finite(hard.read(t, x))
        alpha, gradient, rate = reading
        is_urgent = slip is not None and (
            alpha <= 0.0
            or alpha + URGENCY * horizon * (rate + dot(gradient, velocity + slip)) < 0.0
        )

        if aim.soft is None:
            assert aim.velocity is not None
            self._task, wanted = "nominal", aim.velocity
        else:
            soft = _finite(aim.soft.read(t, x))
            wanted = self._pursue(moment, aim, alpha <= 0.0, soft, horizon, top_speed)
        if alpha <= 0.0 and dot(wanted, gradient) <= 0.0:
            wanted = wanted * 0.0

        rest = aim.rest * self._gains.hard_band
        normal, push, ahead = self._hard.push(hard, moment, reading, wanted, horizon, rest)
        if aim.soft is not None:
            agreement = dot(soft[1], normal) if push else 0.0
            gamma = agreement * abs(gradient) / ahead if push else 0.0
            self.soft.advance(dt, soft, -agreement * push, gamma)
        elif wanted is aim.velocity and not push:
            return Want(wanted, reading, self._alpha_soft, False, is_urgent)

        first, result = (normal, wanted + normal * push) if push else (None, wanted)
        if abs(result) > top_speed:
            result = shorten(result, top_speed, first)
        if abs(result - velocity) > (reach := agility.acceleration * dt):
            result = velocity + shorten(result - velocity, reach, first)
        return Want(result, reading, self._alpha_soft, push > 0.0 or alpha <= 0.0, is_urgent)

    def _pursue(
        self,
        moment: Moment,
        aim: Aim,
        is_violated: bool,
        reading: Reading[Vector],
        horizon: float,
        top_speed: float,
    ) -> Vector:
        """Return the velocity that the task asks for: the soft term's, or a detour's."""
        assert aim.soft
        soft, dt, velocity = self.soft, moment.dt, moment.velocity
        self._alpha_soft = reading[0]
        task = "violated" if is_violated else "soft" if aim.velocity is None else "detour"
        is_new = task != self._task or soft.has_jumped(reading, 2.0 * abs(velocity) * dt)
        if not self._has_started:
            soft.start(reading[0])
            self._has_started = True
        elif is_new or task != "soft":
            soft.restart(reading[0])
        if is_violated:
            wanted = velocity * 0.0
        elif aim.velocity is None:
            wanted = soft.velocity(aim.soft, moment, reading, horizon, top_speed)
        else:
            wanted = aim.velocity

        if is_new and self._wanted is not None:
            before = shorten(self._wanted, abs(velocity) + _CARRIED)
            self._carried = (velocity if self._task == "nominal" else before) - wanted
        if self._carried is not None:
            wanted = wanted + self._carried
            self._carried = (
                self._carried * math.exp(-dt / BLEND) if abs(self._carried) > 1e-4 else None
            )
        self._task, self._wanted = task, wanted
        return wanted


def _finite(reading: Reading[Vector]) -> Reading[Vector]:
    if not math.isfinite(reading[0] + abs(reading[1]) + reading[2]):
        raise ArithmeticError
    return reading
