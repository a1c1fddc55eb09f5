"""The planner that leaves the soft set where the scenario puts it."""

from __future__ import annotations

import math

import numpy as np

from hs_controller.references import SoftSet
from hs_controller.robots.model import MotionModel
from hs_controller.scenario.loading import Scenario
from hs_controller.stages import PredictedState, Reference, StepResult
from hs_controller.world.world import World

NO_PATH = np.empty(0, complex)


class Planner:
    """With this one, the law is the paper's alone."""

    def __init__(self, scenario: Scenario, world: World, model: MotionModel) -> None:
        self._world, self.path = world, NO_PATH
        self.restart()
        self.configure(scenario, model)

    def configure(self, scenario: Scenario, model: MotionModel) -> None:
        """Take a scenario's limits and footprint, and keep the path."""
        self._soft_set = SoftSet(model, self._world.soft)

    def reference(self, predicted: PredictedState, last: StepResult | None) -> Reference:
        """Return what the law is to pursue, after the result of the last step."""
        self._world.advance(predicted.t, predicted.x, predicted.pose)
        return self._soft_set

    @property
    def is_slowed_by_error(self) -> bool:
        """Whether the tracking error is what sets the speed on the path here."""
        return False

    def alpha_soft(self, last: StepResult) -> float:
        """Return α_s of the scenario's own soft set."""
        return last.desired.alpha_soft

    def restart(self) -> None:
        """Note that the robot was stopped, or driven by someone else."""

    def think(self, deadline: float = math.inf) -> None:
        """Do one step's share of any slow work, or what fits before a monotonic time."""
