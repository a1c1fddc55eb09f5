"""The interface between the controller and a planner."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

import numpy as np

from hs_controller.constraints.dock import Dock
from hs_controller.planner.supervisor import TaskState
from hs_controller.robots.model import MotionModel
from hs_controller.scenario.loading import Scenario
from hs_controller.step.stages import Numbers, PredictedState, Reference, Snapshot, StepResult

NO_PATH = np.empty(0, complex)


class Planner(ABC):
    """It says what the law is to pursue."""

    @abstractmethod
    def configure(self, scenario: Scenario, model: MotionModel) -> None:
        """Take a scenario's limits and footprint, and keep the route."""

    @abstractmethod
    def reference(
        self, predicted: PredictedState, world: Snapshot, last: StepResult | None
    ) -> Reference:
        """Return what the law is to pursue, after the result of the last step."""

    @abstractmethod
    def restart(self) -> None:
        """Note that the robot was stopped, or driven by someone else."""

    @property
    def state(self) -> TaskState:
        """Of its task at the last step: idle if the robot was stopped, or driven by another."""
        return TaskState.IDLE

    @property
    def path(self) -> np.ndarray:
        """The points of its route."""
        return NO_PATH

    @property
    def is_slowed_by_error(self) -> bool:
        """Whether the tracking error is what sets the speed on the route here."""
        return False

    @property
    def waypoints_left(self) -> int:
        """Of a goal."""
        return 0

    def dock(self, predicted: PredictedState, nominal: Numbers | None) -> Dock | None:
        """Return what the body may close on in this step, under any nominal command."""
        return None

    def think(self, deadline: float = math.inf) -> None:  # noqa: B027
        """Do one step's share of any slow work, or what fits before a monotonic time."""
