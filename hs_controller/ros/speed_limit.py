"""Nav2's speed limit, as a change of the controller's own limits. It needs no ROS."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from hs_controller.controller import Controller

_SCALED = {"speed": "min_speed", "turn_rate": "min_turn_rate"}  # each with the least that it may be
_SCALED |= {"reverse_speed": "min_speed", "side_speed": "min_speed"}


class SpeedLimiter:
    """As in Nav2, every limit of velocity falls by the same share, so that curves keep their shape.

    No speed limit raises the scenario's.
    """

    def __init__(self, controller: Controller) -> None:
        self._controller = controller
        self._own = self._present()
        self._limit = 0.0, False
        self.remark = ""
        """For the status, while a limit is in force."""

    def retune(self, overrides: Mapping[str, Any]) -> None:
        """Change the scenario's keys, under any limit. Raises `ScenarioError`."""
        self._controller.retune(overrides)
        for name, value in self._present().items():
            if overrides.keys() & {"robot.limits", f"robot.limits.{name}"}:
                self._own[name] = value
        self.limit(*self._limit)

    def limit(self, limit: float, is_percentage: bool) -> None:
        """Take a limit in m/s or in percent. Zero lifts it."""
        self._limit, own, present = (limit, is_percentage), self._own, self._present()
        least, wanted = self._controller.scenario["robot"]["limits"], dict(own)
        share = limit / (100.0 if is_percentage else own["speed"] or math.inf)
        for name, floor in _SCALED.items() if 1e-6 < share < 1.0 else ():
            if top := own[name]:
                wanted[name] = min(max(share * top, least[floor] or 0.0), top)
        if not (own["speed"] or is_percentage) and 1e-6 < limit < math.inf:
            wanted["speed"] = limit
        if changes := {f"robot.limits.{n}": v for n, v in wanted.items() if v != present[n]}:
            self._controller.retune(changes)
        units = ("speed", "m/s"), ("turn_rate", "rad/s")
        held = [f"{wanted[name]:.2g} {unit}" for name, unit in units if wanted[name] != own[name]]
        self.remark = f"speed_limit holds it to {' and '.join(held)}" * bool(held)

    def _present(self) -> dict[str, float | None]:
        limits = self._controller.scenario["robot"]["limits"]
        return {name: limits[name] for name in _SCALED}
