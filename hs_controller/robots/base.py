"""What every machine provides: it predicts its state, and turns a motion into its command."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import TypeAlias

import numpy as np

from hs_controller.constraints.base import UndefinedError
from hs_controller.geometry.poses import Twist, Wrench
from hs_controller.geometry.vectors import Vector
from hs_controller.law.continuous import Chain
from hs_controller.law.signals import StepError
from hs_controller.robots.model import MotionModel
from hs_controller.scenario.loading import Scenario
from hs_controller.step.clock import Timing
from hs_controller.step.stages import (
    DesiredVelocity,
    Motion,
    Numbers,
    PredictedState,
    SafeCommand,
    StepResult,
)
from hs_controller.step.tracking_error import UNCHECKED, OdometryError

Command: TypeAlias = Twist | Wrench | np.ndarray


class Robot(ABC):
    """There is one class for each kind of command. The kind of base is its `model`."""

    model: MotionModel
    idle: Command
    """The zero command."""

    @abstractmethod
    def configure(self, scenario: Scenario) -> None:
        """Take a scenario's limits, gains and footprint, and keep all that has been commanded."""

    @abstractmethod
    def parse(self, state: Numbers, nominal: Numbers | None = None) -> Numbers:
        """Return a state in this machine's form. Raises TypeError if either has a wrong length."""

    @abstractmethod
    def locate(self, state: Numbers) -> Vector:
        """Return x₁."""

    @abstractmethod
    def predict(
        self, t: float, state: Numbers, timing: Timing, odometry: OdometryError = UNCHECKED
    ) -> PredictedState:
        """Return the robot as it will be once the commands already sent have acted."""

    @abstractmethod
    def command(
        self, predicted: PredictedState, desired: DesiredVelocity, safe: SafeCommand
    ) -> Command:
        """Return the command that makes a safe motion, for one period."""

    @abstractmethod
    def command_idle(self, t: float) -> Command:
        """Return the zero command, for when the state is unknown."""

    @abstractmethod
    def restart(self) -> None:
        """Go by the next measurement alone, as after a pause."""

    def relocate(self) -> None:  # noqa: B027
        """Note that the pose has jumped, though the base has not moved."""

    def held_motion(self, last: StepResult) -> Motion:
        """Return the motion that it has to stop from, after a step."""
        return last.safe.motion

    @property
    def step_errors(self) -> list[StepError]:
        """Of the law's steps 2 to r, at the last command."""
        return []

    @abstractmethod
    def chain(self, t: float, state: Numbers) -> Chain:
        """Return the state as the continuous law sees it."""

    @abstractmethod
    def continuous_command(self, state: Numbers, u: Vector) -> Command:
        """Return the command for the continuous law's u."""


def require_finite(value: float) -> None:
    """Raise `UndefinedError` unless a command is finite."""
    if not math.isfinite(value):
        raise UndefinedError("the law has no finite value here; is robot.kinematics singular?")
