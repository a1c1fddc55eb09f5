"""Step 1 of the law between samples: the velocity that x₁ should have. See docs/sampling.md."""

from __future__ import annotations

import math

from hs_controller.constraints.base import Constraint, Reading
from hs_controller.geometry.vectors import Vector, dot, shorten
from hs_controller.guide.escape import Escape
from hs_controller.law.agility import Agility
from hs_controller.law.gains import Gains
from hs_controller.law.hard_term import HardTerm
from hs_controller.law.soft_term import SoftTerm

URGENCY = 3.0
"""Horizons before a crossing, at the measured velocity, from which the funnel must be stiff."""

BLEND = 0.3
"""Seconds over which the wanted velocity changes over, when the task does."""


class SampledLaw:
    """G₁ s₁ = uₛ + φ_h u_h, within the robot's limits. The soft term gives way to the hard one."""

    def __init__(
        self,
        hard: Constraint,
        soft: Constraint,
        gains: Gains,
        agility: Agility,
        escape: Escape | None,
    ) -> None:
        self.hard, self.soft = HardTerm(hard, gains, agility), SoftTerm(soft, gains)
        self.escape = escape
        self.alpha_hard = self.alpha_soft = math.nan
        self.is_bending = False  # whether the hard term changed the last velocity
        self.slip: Vector | None = None  # for r > 1: the measured velocity less that asked for
        self.is_urgent = False  # whether the measured velocity is about to cross the boundary
        self._has_started = False
        self.restart()

    def restart(self) -> None:
        """Begin afresh at the next step, as after a stop or a jump of the pose."""
        self._task = ""
        self._wanted: Vector = None
        self._carried: Vector = None
        self.hard.is_retreating = True
        if self.escape:
            self.escape.reset()

    def take_over(self, other: SampledLaw) -> None:
        """Carry on from a law with other gains, blending from the velocity that it wanted."""
        self._has_started, self._wanted = other._has_started, other._wanted
        self.alpha_hard, self.alpha_soft = other.alpha_hard, other.alpha_soft
        self.hard.is_retreating = other.hard.is_retreating

    def step(
        self,
        t: float,
        x: Vector,
        velocity: Vector,
        dt: float,
        delay: float,
        nominal: Vector | None = None,
    ) -> Vector:
        """Return the velocity to ask for.

        `velocity` is the one last asked for, `dt` the time since, and `delay` is h: the latency
        plus a period. A `nominal` velocity replaces the soft term, and comes back as the same
        object if it is safe as it is.
        """
        hard, agility = self.hard, self.hard.agility
        horizon = agility.horizon(delay)
        top_speed = agility.stride / delay
        top_speed = top_speed if top_speed < agility.speed else agility.speed
        reading = hard.constraint.read(t, x)
        self.alpha_hard = reading[0]
        if not math.isfinite(reading[0] + abs(reading[1]) + reading[2]):
            raise ArithmeticError

        if self.slip is not None:
            falling = reading[2] + dot(reading[1], velocity + self.slip)
            self.is_urgent = reading[0] <= 0.0 or reading[0] + URGENCY * horizon * falling < 0.0

        rest = hard.gains.hard_band
        if nominal is None:
            soft_reading = self.soft.constraint.read(t, x)
            wanted = self._want(t, x, reading, soft_reading, velocity, dt, horizon, top_speed)
        else:  # a robot that is told to stand still does so, unless it is very near the boundary
            self._task, rest, wanted = "nominal", rest / 2, nominal
        if reading[0] <= 0.0 and dot(wanted, reading[1]) <= 0.0:
            wanted = wanted * 0.0

        normal, push = hard.push(t, x, reading, wanted, velocity, horizon, rest)
        if nominal is None:
            agreement = dot(soft_reading[1], normal) if push else 0.0
            gamma = agreement * abs(reading[1]) / hard.ahead if push else 0.0
            self.soft.advance(dt, soft_reading, -agreement * push, gamma)
        elif (
            wanted is nominal and not push and hard.braked(t, x, reading, wanted, horizon) is wanted
        ):
            self.is_bending = False
            return nominal

        first, result = (normal, wanted + normal * push) if push else (None, wanted)
        if abs(result) > top_speed:
            result = shorten(result, top_speed, first)
        if abs(result - velocity) > (reach := agility.acceleration * dt):
            result = velocity + shorten(result - velocity, reach, first)
        braked = hard.braked(t, x, reading, result, horizon)
        self.is_bending = push > 0.0 or braked is not result
        if braked is not result:
            result = velocity + shorten(shorten(braked, top_speed) - velocity, reach)
        return result

    def _want(
        self,
        t: float,
        x: Vector,
        hard_reading: Reading,
        reading: Reading,
        velocity: Vector,
        dt: float,
        horizon: float,
        top_speed: float,
    ) -> Vector:
        """Return the velocity that the task asks for: the soft term's, or an escape's."""
        soft = self.soft
        self.alpha_soft = reading[0]
        if not math.isfinite(reading[0] + abs(reading[1]) + reading[2]):
            raise ArithmeticError
        wanted = None
        if self.escape:
            is_held = self.is_bending and reading[0] < 0.0
            wanted = self.escape.velocity(t, x, hard_reading, is_held, dt, horizon, top_speed)
        task = "violated" if hard_reading[0] <= 0.0 else "soft" if wanted is None else "escape"

        is_new = task != self._task or soft.has_jumped(reading, 2.0 * abs(velocity) * dt)
        if not self._has_started:
            soft.start(reading[0])
            self._has_started = True
        elif is_new or task != "soft":
            soft.restart(reading[0])
        if task == "violated":
            wanted = x * 0.0
        elif wanted is None:
            wanted = soft.velocity(t, x, reading, self.slip, horizon, top_speed)

        if is_new and self._wanted is not None:
            before = shorten(self._wanted, abs(velocity) + 0.1)
            self._carried = (velocity if self._task == "nominal" else before) - wanted
        if self._carried is not None:
            wanted = wanted + self._carried
            self._carried = (
                self._carried * math.exp(-dt / BLEND) if abs(self._carried) > 1e-4 else None
            )
        self._task, self._wanted = task, wanted
        return wanted
