"""The law as the paper prints it, for any n and r."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from hs_controller.constraints.base import Constraint
from hs_controller.geometry.vectors import Vector, components, dot, vector
from hs_controller.law.funnel import Funnel
from hs_controller.law.gains import Gains
from hs_controller.law.signals import Signals, StepError
from hs_controller.law.switches import nominal_bound, shift, switch

_EDGE = 1e-9
"""An ODE solver tries points outside the law's domain. There the law takes its value this near the
edge: finite, and steep enough to make the solver shorten its step."""

_REJECTED = 1e12
"""The rate of ρₛʳ where a constraint has no value at all. No solver's error test lets that pass."""


class StartError(ValueError):
    """The start is outside the law's domain, and `key` is the gain that would bring it inside."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(cause)
        self.key = key


class Chain(NamedTuple):
    """A state of the paper's class of systems."""

    levels: Sequence[Vector]
    """x₁ to x_r."""
    to_reference: Callable[[Vector], Vector]
    """Multiplies by G₁⁻¹(t, x₁)."""


class ContinuousLaw:
    """u(t, x, ρₛʳ) and the rate of ρₛʳ. It keeps nothing but the constants fixed at the start."""

    def __init__(
        self, hard: Constraint[Vector], soft: Constraint[Vector], gains: Gains, start: Chain
    ) -> None:
        self._hard = hard
        self._soft = soft
        self._gains = gains
        alpha_soft = soft.read(0.0, start.levels[0])[0]
        self._initial_bound = gains.first_bound(alpha_soft)
        is_global = gains.settling_time is not None
        if not is_global and self._initial_bound >= alpha_soft:
            cause = f"must be below α_s at the start, which is {alpha_soft:.4g}; or write auto"
            raise StartError("initial_bound", cause)
        self._funnels: list[Funnel] = []
        for funnel, level in zip(gains.funnels, start.levels[1:], strict=True):
            errors = components(level - self.input(0.0, start, 0.0)[0])
            if funnel.initial is not None and not is_global and not funnel.holds(errors):
                cause = f"starts within the first error, {max(map(abs, errors)):.4g}"
                raise StartError("funnel", f"{cause}; raise its initial, or write auto")
            self._funnels.append(funnel.around(errors) if funnel.initial is None else funnel)

    def bound(self, t: float, relaxation: float) -> float:
        """Return ρₛ = ρₛⁿ − ρₛʳ."""
        gains = self._gains
        nominal = nominal_bound(t, self._initial_bound, gains.deadline, gains.deadline_shape)[0]
        return nominal - relaxation

    def input(self, t: float, chain: Chain, relaxation: float) -> tuple[Vector, float]:
        """Return u = s_r, and the rate of ρₛʳ."""
        return self.evaluate(t, chain, relaxation)[:2]

    def evaluate(self, t: float, chain: Chain, relaxation: float) -> tuple[Vector, float, Signals]:
        """Return the same, and the signals on the way."""
        eta, steps = shift(t, self._gains.settling_time)[0], []
        velocity, rate, signals = self._velocity(t, chain.levels[0], relaxation, eta)
        reference = chain.to_reference(velocity)
        for funnel, level in zip(self._funnels, chain.levels[1:], strict=False):
            steps.append(StepError(components(level - reference), funnel.widths(t, eta)))
            reference = vector(
                funnel.push(max(-1 + _EDGE, min(error / width, 1 - _EDGE)) * width, width)
                for error, width in zip(*steps[-1], strict=True)
            )
        return reference, rate, signals._replace(steps=steps)

    def _velocity(
        self, t: float, x: Vector, relaxation: float, eta: float
    ) -> tuple[Vector, float, Signals]:
        """Step 1: G₁ s₁ = kₛ εₛ² ∇αₛ + φ_h k_h ε_h² ∇α_h, and the relaxation dynamics."""
        gains = self._gains
        alpha_hard, hard_gradient, _ = self._hard.peek(t, x)
        alpha_soft, soft_gradient, _ = self._soft.peek(t, x)
        if min(alpha_hard, alpha_soft) == -math.inf:
            return vector([0.0] * len(components(x))), _REJECTED, Signals()
        alpha_hard = max(alpha_hard, _EDGE)
        margin = max(eta * alpha_soft - self.bound(t, relaxation), _EDGE)  # eₛ

        soft_pull = gains.soft_gain * gains.barrier.steepness(margin)
        phi_h = switch(alpha_hard, gains.hard_band, 0.0)
        hard_push = gains.hard_gain * gains.barrier.steepness(alpha_hard) * phi_h
        agreement = dot(soft_gradient, hard_gradient)
        gamma = agreement / alpha_hard
        conflict = switch(gamma, 0.0, -gains.conflict_band)  # φ_γ
        rate = -conflict * hard_push * agreement - gains.recovery_rate * relaxation
        rate += switch(margin, gains.soft_floor, 0.0) * soft_pull  # ours, for an empty soft set
        velocity = soft_gradient * soft_pull + hard_gradient * hard_push
        return velocity, rate, Signals(eta, gamma, phi_h)
