"""The paper's controller in continuous time, for an ODE solver."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hs_controller.law.continuous import ContinuousLaw, StartError
from hs_controller.law.gains import build_gains
from hs_controller.law.signals import Signals
from hs_controller.robots.base import Command
from hs_controller.robots.building import build_robot
from hs_controller.scenario.loading import Bounds, Scenario, load_scenario
from hs_controller.step.stages import Numbers
from hs_controller.world.goal import Goal
from hs_controller.world.route import Route
from hs_controller.world.world import World


class ContinuousController:
    """The law as printed, fixed for a start at t = 0. It knows no rate, limit or mass.

    Its one state, the relaxation ρₛʳ, starts at zero; the caller integrates it beside the plant's.
    """

    def __init__(self, scenario: str | Path | Mapping[str, Any] | Scenario, start: Numbers) -> None:
        scenario = load_scenario(scenario)
        if scenario.bounds is Bounds.FOOTPRINT:  # the printed law knows no heading, only a disc
            radius = scenario.body.circumscribed_radius
            disc = {"robot.footprint": None, "robot.footprint_topic": None, "robot.radius": radius}
            scenario = scenario.changed(scenario.derived | disc)
        world, gains = World(scenario), build_gains(scenario)
        sampled = [feed.key for feed in world.feeds if feed.is_hard or feed.is_soft]
        sampled += [
            key for key, source in world.sources.items() if isinstance(source, Route | Goal)
        ]
        if sampled:
            cause = "changes from sample to sample, so it has no continuous form"
            raise scenario.error(sampled[0], cause)
        self._robot = build_robot(scenario)
        world.require_safe_start(self._robot.locate(start), ())
        try:
            self._law = ContinuousLaw(world.hard, world.soft, gains, self._robot.chain(0.0, start))
        except StartError as error:
            raise scenario.error(("controller", error.key), str(error)) from None

    def input(self, t: float, state: Numbers, relaxation: float) -> tuple[Command, float]:
        """Return the command, and the rate of the relaxation."""
        u, rate = self._law.input(t, self._robot.chain(t, state), relaxation)
        return self._robot.continuous_command(state, u), rate

    def signals(self, t: float, state: Numbers, relaxation: float) -> Signals:
        """Return the law's inner signals."""
        return self._law.evaluate(t, self._robot.chain(t, state), relaxation)[2]

    def soft_bound(self, t: float, relaxation: float) -> float:
        """Return ρₛ: the robot is kept where αₛ is above it."""
        return self._law.bound(t, relaxation)
