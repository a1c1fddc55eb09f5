"""The sampled hard term u_h: it bends any wanted velocity into one that the robot can stop from."""

from __future__ import annotations

import math

from hs_controller.constraints.base import Constraint, Reading
from hs_controller.geometry.vectors import Vector, basis, components, dot
from hs_controller.law.agility import Agility
from hs_controller.law.gains import Gains
from hs_controller.law.lookahead import first_obstacle, steps_to_crest

RETREAT = 0.3
"""The speed at which a robot leaves a place where it should not be, in units of x₁ a second."""

_RETREAT_STRIDE = 0.002
"""Once safe it may also go this far in a horizon, so that the cap vanishes with H."""


class HardTerm:
    """Pushes away from the hard boundary, and brakes for what lies ahead."""

    def __init__(self, constraint: Constraint, gains: Gains, agility: Agility) -> None:
        self.constraint, self.gains, self.agility = constraint, gains, agility
        self.is_retreating = True  # until the law's own push is gentle: a start may be anywhere
        self._cleared: tuple[float, Vector] = math.inf, None  # when, and along which velocity
        self.ahead = math.inf  # α_h a horizon from now

    def push(
        self,
        t: float,
        x: Vector,
        reading: Reading,
        wanted: Vector,
        velocity: Vector,
        horizon: float,
        rest: float,
    ) -> tuple[Vector, float]:
        """Return the unit vector along ∇α_h, and the speed to add to `wanted` along it.

        That is φ_h k_h ε_h² ∇α_h, with α_h taken where the sum leads by the time that the robot
        could stop. It pushes the robot no farther from the boundary than α_h = `rest`.
        """
        gains = self.gains
        alpha, gradient, rate = reading
        slope = abs(gradient)
        if slope < 1e-12:  # deep inside there is nothing to do; outside, any way out will do
            self.ahead = alpha
            return basis(len(components(x)))[0], RETREAT * (alpha <= 0.0)
        normal, own = gradient / slope, -rate / slope  # the boundary comes on at speed `own`
        closing = own - dot(normal, velocity)
        time = horizon + closing / (2.0 * self.agility.braking) if closing > 0.0 else horizon
        outward = dot(normal, wanted)
        self.ahead = free = alpha + time * slope * (outward - own)
        if free >= gains.hard_band:
            self.is_retreating = False
            return normal, 0.0

        reach = time * gains.hard_gain * slope * slope
        self.ahead = gains.barrier.ahead(free, reach, gains.hard_band)
        parting = (min(self.ahead, max(alpha, rest)) - alpha) / (time * slope)
        gentle = RETREAT if alpha <= 0.0 else RETREAT + _RETREAT_STRIDE / horizon
        self.is_retreating = alpha <= 0.0 or (self.is_retreating and parting > gentle)
        if self.is_retreating:
            parting = gentle
        speed = own + parting
        step = speed * time
        is_far_from_crest = self.constraint.is_still_distance and slope > 0.99 and step < 0.02
        if speed > outward and step > 1e-3 and not is_far_from_crest:
            steps = steps_to_crest(self.constraint, t + time, x, normal * step, step * slope)
            speed *= min(steps, 1.0)
        return normal, speed - outward if speed > outward else 0.0

    def braked(
        self, t: float, x: Vector, reading: Reading, velocity: Vector, horizon: float
    ) -> Vector:
        """Return `velocity` itself if the robot can stop from it in time, and otherwise less.

        The gradient speaks of the nearest obstacle only, and a formula's may be flat until the
        last moment. So α_h is read along the way to the stop, and must keep half of its value,
        or half of the band. Among still obstacles, a course found clear stays so for H/3.
        """
        since, course = t - self._cleared[0], self._cleared[1]
        if 0.0 <= since < horizon / 3 and abs(velocity - course) < 0.1 * abs(course):
            return velocity
        alpha = reading[0]
        band = self.gains.hard_band
        floor = band / 2 if alpha > band else alpha / 2 if alpha > 0.0 else 2.0 * alpha - 1e-3
        time = horizon + abs(velocity) / (2.0 * self.agility.braking)
        found = first_obstacle(self.constraint, t, x, reading, velocity, time, floor)
        if found is None:
            if self.constraint.is_still_distance:
                self._cleared = t, velocity
            return velocity
        share, (_, gradient, rate) = found
        if dot(gradient, velocity) <= 0.0:
            velocity = velocity * share
        slope = abs(gradient)
        if rate < 0.0 and slope > 1e-12:  # it is coming toward the robot: stopping is not enough
            lacking = (-rate - dot(gradient, velocity)) / slope
            velocity = velocity + gradient * (max(lacking, 0.0) * (1.0 - share) / slope)
        return velocity
