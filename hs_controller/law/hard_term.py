"""The sampled hard term u_h: it bends a velocity into one that the robot can stop from."""

from __future__ import annotations

from hs_controller.constraints.base import Constraint, Reading
from hs_controller.constraints.lookahead import steps_to_maximum
from hs_controller.geometry.vectors import Vector, basis, components, dot
from hs_controller.law.agility import Agility
from hs_controller.law.gains import Gains
from hs_controller.step.stages import PredictedState

RETREAT = 0.3
"""The speed at which a robot leaves a place where it should not be, in units of x₁ a second."""

_RETREAT_STRIDE = 0.002
"""Once safe it may also go this far in a horizon, so that the cap vanishes with H."""


class HardTerm:
    """Pushes away from the hard boundary."""

    def __init__(self, gains: Gains, agility: Agility) -> None:
        self.gains = gains
        self.agility = agility
        self.restart()

    def restart(self) -> None:
        """Retreat gently until the law's own push is gentle: a start may be anywhere."""
        self._is_retreating = True

    def push(
        self,
        hard: Constraint[Vector],
        predicted: PredictedState,
        reading: Reading[Vector],
        requested: Vector,
        horizon: float,
        farthest: float,
        band: float,
    ) -> tuple[Vector, float, float]:
        """Return ∇α_h's direction, the speed to add to `requested` along it, and α_h ahead.

        That is φ_h k_h ε_h² ∇α_h, with α_h taken where the sum leads by the time that the robot
        could stop. It pushes the robot no farther from the boundary than α_h = `farthest`,
        and φ_h is zero from α_h = `band` on.
        """
        t, x, velocity = predicted.t, predicted.x, predicted.velocity
        gains = self.gains
        alpha, gradient, rate = reading
        slope = abs(gradient)
        if slope < 1e-12:  # deep inside there is nothing to do; outside, any direction will do
            return basis(len(components(x)))[0], RETREAT if alpha <= 0.0 else 0.0, alpha
        normal, own = gradient / slope, -rate / slope  # the boundary comes on at speed `own`
        closing = own - dot(normal, velocity)
        time = horizon + closing / (2.0 * self.agility.braking) if closing > 0.0 else horizon
        outward = dot(normal, requested)
        free = alpha + time * slope * (outward - own)
        if free >= band:
            self._is_retreating = False
            return normal, 0.0, free

        reach = time * gains.hard_gain * slope * slope
        ahead = gains.barrier.ahead(free, reach, band)
        parting = (min(ahead, max(alpha, farthest)) - alpha) / (time * slope)
        gentle = RETREAT if alpha <= 0.0 else RETREAT + _RETREAT_STRIDE / horizon
        self._is_retreating = alpha <= 0.0 or (self._is_retreating and parting > gentle)
        if self._is_retreating:
            parting = gentle
        speed = own + parting
        step = speed * time
        is_far_from_maximum = hard.is_still_distance and slope > 0.99 and step < 0.02
        if speed > outward and step > 1e-3 and not is_far_from_maximum:
            steps = steps_to_maximum(hard, t + time, x, normal * step, step * slope)
            speed *= min(steps, 1.0)
        return normal, speed - outward if speed > outward else 0.0, ahead
