"""When new limits, or a new footprint, may replace those that the held stop was checked under."""

from __future__ import annotations

import math

from hs_controller.guard.guard import build_guard
from hs_controller.robots.model import MotionModel
from hs_controller.scenario.loading import Scenario
from hs_controller.step.stages import Candidate, Motion, StepResult

_SPARE = 3.0  # times the seconds of a stop, after which a robot on forces has come to rest


class PendingChange:
    """The guard's proof needs a free stop trajectory at every step. So the new settings are due
    once they, too, find the last motion's to be free. At the latest, that is so at rest."""

    def __init__(self, scenario: Scenario, model: MotionModel) -> None:
        self.scenario = scenario
        self.guard = build_guard(scenario, model)
        self._model = model
        self._deadline = math.inf

    def is_due(self, last: StepResult, motion: Motion) -> bool:
        """Whether they can take over after a step, which has left the robot with some motion."""
        predicted, model = last.predicted, self._model
        stop = model.braking_time(motion) + model.agility.horizon(predicted.delay)
        self._deadline = min(self._deadline, predicted.t + _SPARE * stop)
        if not abs(model.velocity(predicted, motion)) + abs(model.turn_rate(motion)):
            return True
        if predicted.t > self._deadline and motion is not last.safe.motion:
            return True  # a measured motion is noisy, and never quite zero
        return (
            model.can_reach_limits(motion, predicted.dt)
            and not self.guard.first_safe(predicted, last.world, [Candidate(motion)]).limited_by
        )
