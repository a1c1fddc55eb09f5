"""The law's constants."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from hs_controller.law.barriers import Barrier
from hs_controller.law.funnel import Funnel
from hs_controller.law.switches import gentle_bound


@dataclass(frozen=True)
class Gains:
    """Each is named as its key in a scenario's ``controller`` section."""

    deadline: float  # T
    deadline_shape: float  # β
    initial_bound: float | None  # ρ₀, or None to choose it from the start
    hard_gain: float  # k_h
    soft_gain: float  # k_s
    hard_band: float  # δ_h
    conflict_band: float  # δ_γ
    recovery_rate: float  # k_ρ
    settling_time: float | None  # T_s, or None for the semi-global scheme
    soft_floor: float  # the least e_s, below which the soft set is relaxed without a conflict
    barrier: Barrier
    funnels: Sequence[Funnel]  # for steps 2 to r

    def first_bound(self, alpha_soft: float) -> float:
        """Return ρ₀ for a start at this αₛ. A start well inside the soft set needs none."""
        if self.initial_bound is not None:
            return self.initial_bound
        if self.settling_time is not None:
            return min(gentle_bound(alpha_soft), -1.0)
        return 0.0 if alpha_soft > 2 * self.soft_floor else min(gentle_bound(alpha_soft), -1.0)
