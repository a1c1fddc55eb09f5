"""One simulated robot's rows of the trace."""

from __future__ import annotations

import math

from hs_controller.geometry.poses import ORIGIN, State
from hs_controller.geometry.vectors import components
from hs_controller.step.modes import MODES
from hs_sim.plants.mobile import VelocityBase
from hs_sim.simulation import Simulation


class Rows:
    """They hold true values, but for the controller's own numbers and its mode."""

    def __init__(self, member: Simulation) -> None:
        self._member = member
        self._soft_feeds = [feed for feed in member.truth.feeds if feed.is_soft]
        self._has_touched = False  # as of the last row

    def columns(self) -> list[str]:
        """Return the names of a row's entries."""
        member = self._member
        names = ["t", *member.plant.names]
        if member.is_mobile:
            names += ["vcp_x", "vcp_y"]
        names += ["alpha_hard", "alpha_soft", "relaxation", "soft_bound", *member.plant.inputs]
        if isinstance(member.plant, VelocityBase):
            names += ["force", "torque"]
        if member.scenery:
            names.append("clearance")
        routes = range(len(member.truth.routes))
        return names + [f"route{i or ''}_{axis}" for i in routes for axis in "xy"] + ["mode"]

    def row(self, relaxation: float, bound: float, mode: str) -> list[float]:
        """Return the row for now."""
        member = self._member
        t, x, truth = member.t, member.locate(), member.truth
        state = State(*member.y) if member.is_mobile else None
        truth.advance(t, x, state.pose if state else ORIGIN)
        alpha_hard, alpha_soft = truth.alphas(t, x, state)
        for feed in self._soft_feeds:
            if feed.heard == -math.inf:
                alpha_soft = math.nan
            elif t - feed.heard > feed.timeout.seconds:
                feed.receiver.forget()
        row = [t, *member.y, *components(x)] if member.is_mobile else [t, *member.y]
        row += (alpha_hard, alpha_soft, relaxation, bound, *member.command)
        if isinstance(member.plant, VelocityBase):
            row += (0.0, 0.0)
        if member.scenery:
            row.append(self._clearance())
        for route in truth.routes:
            row += components(route.center)
        return [*row, MODES.index(mode) if mode in MODES else math.nan]

    def _clearance(self) -> float:
        """A first contact between two rows shows in the second."""
        member, judge = self._member, self._member.judge
        if judge.least_gap <= 0.0 and not self._has_touched:
            self._has_touched = True
            return judge.least_gap
        return min(judge.gap(member.t, member.seat()), 1e9)
