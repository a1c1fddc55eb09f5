"""The sampled soft term uₛ, with the bound ρₛ that it works against."""

from __future__ import annotations

import math

from hs_controller.constraints.base import Constraint, Reading
from hs_controller.constraints.lookahead import steps_to_maximum
from hs_controller.geometry.vectors import Vector, dot
from hs_controller.law.agility import Agility
from hs_controller.law.gains import Gains
from hs_controller.law.switches import gentle_bound, nominal_bound, shift, switch
from hs_controller.step.stages import PredictedState

EAGERNESS = 3.0
"""The soft term may ask for this many times the top speed. The hard term takes most of that away
at a boundary, and what is left should still slide the robot along it briskly."""

JUMP = 0.2
"""The soft set has jumped if it is this much farther, in units of x₁, than motion explains."""


class SoftTerm:
    """Pulls toward the soft set, and relaxes rather than ask for more than the robot has."""

    def __init__(self, gains: Gains, agility: Agility) -> None:
        self.gains = gains
        self.agility = agility
        self.relaxation = 0.0  # ρₛʳ
        self.bound = 0.0  # ρₛ
        self.eta = 1.0  # η
        self.age = 0.0  # seconds since the deadline was set
        self._maximum_due = 0.0  # the age before which a distant maximum cannot be near
        self._initial_bound = 0.0
        self._settling_time: float | None = None
        self._expected = -math.inf  # the αₛ that the last step predicted, had the robot stood still

    def start(self, alpha: float) -> None:
        """Set the first deadline. A ρ₀ that does not fit this start is replaced."""
        self.restart(alpha)
        self._settling_time = self.gains.settling_time
        bound = self.gains.first_bound(alpha)
        if bound < alpha or self._settling_time is not None:
            self._initial_bound = self.bound = bound

    def restart(self, alpha: float) -> None:
        """Set a new deadline, from wherever the robot is."""
        self._initial_bound = self.bound = gentle_bound(alpha)
        self.age = self.relaxation = self._maximum_due = 0.0
        self._settling_time = None
        self._expected = -math.inf
        self.eta = 1.0

    def has_jumped(self, reading: Reading[Vector], travel: float) -> bool:
        """Whether the set has moved away at a stroke, while the robot travelled this far."""
        return self._expected - reading[0] > (JUMP + travel) * abs(reading[1]) + 1e-3

    def velocity(
        self,
        soft: Constraint[Vector],
        predicted: PredictedState,
        reading: Reading[Vector],
        horizon: float,
        top_speed: float,
    ) -> Vector:
        """Return kₛ εₛ² ∇αₛ, with εₛ taken where that very velocity leads within the horizon."""
        gains, t, x = self.gains, predicted.t, predicted.x
        alpha, gradient, rate = reading
        nominal, nominal_rate, eta, eta_rate = 0.0, 0.0, 1.0, 0.0
        if self.age < gains.deadline:
            schedule = self._initial_bound, gains.deadline, gains.deadline_shape
            nominal, nominal_rate = nominal_bound(self.age, *schedule)
            eta, eta_rate = shift(self.age, self._settling_time)
        margin = eta * alpha - nominal + self.relaxation  # eₛ
        if margin < gains.soft_floor:
            self.relaxation += gains.soft_floor - margin
            margin = gains.soft_floor

        slope = abs(gradient)
        drift = eta * rate + eta_rate * alpha - nominal_rate - gains.recovery_rate * self.relaxation
        if eta < 1.0:  # the funnel is wide open, and the robot lags
            drift += eta * dot(gradient, predicted.velocity_error)
        free = margin + horizon * drift
        reach = horizon * eta * gains.soft_gain * slope * slope
        ahead = gains.barrier.ahead(free, reach, math.inf)
        pull = gains.soft_gain * gains.barrier.steepness(ahead)
        if pull * slope > EAGERNESS * top_speed:
            pull = EAGERNESS * top_speed / slope
        self.bound = nominal - self.relaxation
        self.eta = eta

        if self.age >= self._maximum_due:
            time = self.agility.settling * horizon
            step = gradient * (pull * time)
            steps = steps_to_maximum(soft, t + time, x, step, abs(step) * slope)
            self._maximum_due = self.age + horizon / 2 if steps > 2.0 else self.age
            pull *= min(steps, 1.0)
        return gradient * pull

    def advance(self, dt: float, reading: Reading[Vector], opposition: float, gamma: float) -> None:
        """Integrate ρ̇ₛʳ = φ_γ · opposition − k_ρ ρₛʳ exactly over a period.

        `opposition` is −∇αₛ · (the hard term as applied), and `gamma` the paper's γ.
        """
        gains = self.gains
        kept = math.exp(-gains.recovery_rate * dt)
        self.relaxation *= kept
        if opposition > 0.0:
            settled = switch(gamma, 0.0, -gains.conflict_band) * opposition / gains.recovery_rate
            self.relaxation += settled * (1.0 - kept)
        self.age += dt
        self._expected = reading[0] + reading[2] * dt
