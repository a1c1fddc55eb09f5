"""The law's constants."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from hs_controller.law.barriers import BARRIERS, Barrier
from hs_controller.law.funnel import TRANSFORMATIONS, Funnel
from hs_controller.law.switches import gentle_bound
from hs_controller.scenario.document import KeyPath
from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.settings import coordinates, order, spread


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


def build_gains(scenario: Scenario) -> Gains:
    """Return the law's constants."""
    keys = scenario["controller"]
    if keys["settling_time"] is not None and keys["settling_time"] > keys["deadline"]:
        raise scenario.error(("controller", "settling_time"), "must not be later than the deadline")
    specs = [(keys["funnel"], ("controller", "funnel"))] * (order(scenario) - 1)
    for i, later in enumerate(keys["later_funnels"][: max(len(specs) - 1, 0)]):
        specs[i + 1] = later, ("controller", "later_funnels", i)  # type: ignore[assignment]
    special = {
        "initial_bound": None if keys["initial_bound"] == "auto" else keys["initial_bound"],
        "barrier": BARRIERS[keys["barrier"]],
        "funnels": [_funnel(scenario, spec, key) for spec, key in specs],
    }
    return Gains(**{field.name: (keys | special)[field.name] for field in fields(Gains)})


def _funnel(scenario: Scenario, spec: Mapping[str, Any], key: KeyPath) -> Funnel:
    size = len(coordinates(scenario))
    initial, final, decay = (
        spread(scenario, (*key, name), spec[name], size) for name in ("initial", "final", "decay")
    )
    is_auto = spec["initial"] == "auto"
    if not is_auto and any(first < last for first, last in zip(initial, final, strict=True)):
        raise scenario.error((*key, "initial"), "must not be below final")
    transformation = TRANSFORMATIONS[spec["transformation"]]
    return Funnel(None if is_auto else initial, final, decay, spec["gain"], transformation)
