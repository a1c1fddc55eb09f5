"""The paper's controller in continuous time, for an ODE solver."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hs_controller.law.continuous import ContinuousLaw, StartError
from hs_controller.scenario.loading import Scenario, load_scenario
from hs_controller.scenario.settings import build_gains, build_robot
from hs_controller.world.building import Sets


class ContinuousController:
    """The law as printed, fixed for a start at t = 0. It knows no rate, limit or mass.

    Its one state, the relaxation ρₛʳ, starts at zero; the caller integrates it beside the plant's.
    """

    def __init__(self, scenario: str | Path | Mapping[str, Any] | Scenario, start: Any) -> None:
        scenario = load_scenario(scenario)
        sets, gains = Sets(scenario), build_gains(scenario)
        routes = [key for key, source in sets.sources.items() if source in sets.routes]
        for key in [feed.key for feed in sets.feeds if feed.is_hard or feed.is_soft] + routes:
            raise scenario.error(key, "changes from sample to sample, so it has no continuous form")
        self._robot = build_robot(scenario, gains)
        sets.require_safe_start(self._robot.locate(start), ())
        try:
            self._law = ContinuousLaw(sets.hard, sets.soft, gains, self._robot.chain(0.0, start))
        except StartError as error:
            raise scenario.error(("controller", error.key), str(error)) from None

    def input(self, t: float, state: Any, relaxation: float) -> tuple[Any, float]:
        """Return the command, and the rate of the relaxation."""
        u, rate = self._law.input(t, self._robot.chain(t, state), relaxation)
        return self._robot.command(state, u), rate

    def soft_bound(self, t: float, relaxation: float) -> float:
        """Return ρₛ: the robot is kept where αₛ is above it."""
        return self._law.bound(t, relaxation)
