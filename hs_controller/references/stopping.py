"""The references that bring the robot to rest."""

from __future__ import annotations

from collections.abc import Iterator

from hs_controller.robots.model import MotionModel
from hs_controller.step.modes import Mode
from hs_controller.step.stages import (
    Candidate,
    DesiredVelocity,
    Objective,
    PredictedState,
    Reference,
)


class Stop(Reference):
    """The robot must come to rest, because of a fault."""

    objective, mode = Objective.STOP, Mode.STOPPED

    def __init__(self, model: MotionModel, cause: str) -> None:
        self._model = model
        self.text = f"stopped: {cause}"

    def candidates(
        self, predicted: PredictedState, desired: DesiredVelocity
    ) -> Iterator[Candidate]:
        yield Candidate(self._model.still)


class Brake(Reference):
    """The robot finishes the stop that the guard holds. No candidate replaces that."""

    objective = Objective.STOP

    def __init__(self, mode: Mode, text: str) -> None:
        self.mode = mode
        self.text = text

    def candidates(
        self, predicted: PredictedState, desired: DesiredVelocity
    ) -> Iterator[Candidate]:
        return iter(())
