"""The references under which the law pursues the soft set itself."""

from __future__ import annotations

from collections.abc import Iterator

from hs_controller.constraints.base import Constraint
from hs_controller.geometry.vectors import Vector
from hs_controller.references.candidates import toward
from hs_controller.robots.model import MotionModel
from hs_controller.step.modes import Mode
from hs_controller.step.stages import (
    Candidate,
    DesiredVelocity,
    Objective,
    PredictedState,
    Reference,
)


class SoftSet(Reference):
    """The law pursues a soft set."""

    objective = Objective.SOFT_SET

    def __init__(
        self, model: MotionModel, soft: Constraint[Vector], mode: Mode | None = None, text: str = ""
    ) -> None:
        self._model = model
        self.soft = soft
        self.mode = mode
        self.text = text

    def candidates(
        self, predicted: PredictedState, desired: DesiredVelocity
    ) -> Iterator[Candidate]:
        model = self._model
        motion = model.motion(predicted, desired.velocity, 0.0)
        options = motion, *model.alternatives(predicted, motion)
        return (Candidate(each, keeps_margin=True) for each in toward(model, predicted, options))


class Detour(SoftSet):
    """The law follows a velocity that the planner has chosen to reach the soft set."""

    objective = Objective.DETOUR

    def __init__(
        self,
        model: MotionModel,
        soft: Constraint[Vector],
        velocity: Vector,
        mode: Mode,
        text: str,
    ) -> None:
        super().__init__(model, soft, mode, text)
        self.velocity = velocity
