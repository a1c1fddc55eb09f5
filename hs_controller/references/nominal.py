"""The reference of a safety filter: someone else's command."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from hs_controller.references.candidates import toward
from hs_controller.robots.model import MotionModel
from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.settings import is_mobile, vcp_offset
from hs_controller.step.modes import Mode
from hs_controller.step.stages import (
    Candidate,
    DesiredVelocity,
    Motion,
    Objective,
    PredictedState,
    Reference,
)


class FilterSettings(NamedTuple):
    """How a nominal command may be changed."""

    steers: bool
    evades: bool
    """Whether a robot that is asked to stand evades what approaches."""
    preview: float
    """Metres beyond its stop. If that much is clear, a command is not steered yet."""


def filter_settings(scenario: Scenario) -> FilterSettings:
    """Return a scenario's. A general machine has no body, so the law always steers it."""
    keys = scenario["controller"]
    if not is_mobile(scenario):
        return FilterSettings(steers=True, evades=True, preview=0.0)
    preview = keys["hard_band"] + 2.0 * vcp_offset(scenario)
    return FilterSettings(keys["filter"] == "steer", keys["when_idle"] == "evade", preview)


class NominalCommand(Reference):
    """An operator's command, which passes unchanged wherever it is safe."""

    objective = Objective.NOMINAL

    def __init__(
        self,
        model: MotionModel,
        settings: FilterSettings,
        predicted: PredictedState,
        motion: Motion,
        waiting_for: str = "",
    ) -> None:
        self._model = model
        self._settings = settings
        self._motion = motion
        self.velocity = model.velocity(predicted, motion)
        self.repulsion = 0.5 if settings.evades else 0.0
        self.mode = Mode.WAITING if waiting_for else None
        self.text = waiting_for

    def candidates(
        self, predicted: PredictedState, desired: DesiredVelocity
    ) -> Iterator[Candidate]:
        model, settings, nominal = self._model, self._settings, self._motion
        is_idle = nominal == model.still
        may_steer = settings.evades if is_idle else settings.steers and model.can_steer(nominal)
        if may_steer and desired.is_bent:
            if settings.preview and not is_idle:
                yield Candidate(nominal, preview=settings.preview, is_verbatim=True)
            yield from self._steered(predicted, desired)
            return
        yield Candidate(nominal, is_verbatim=True)
        if may_steer and not is_idle:
            options = nominal, *model.alternatives(predicted, nominal)
            yield from map(Candidate, toward(model, predicted, options))
        elif not is_idle:
            yield from map(Candidate, model.slower(predicted, nominal))

    def _steered(self, predicted: PredictedState, desired: DesiredVelocity) -> Iterator[Candidate]:
        """Propose the law's motion, and then whatever part of either motion can be had."""
        model, nominal = self._model, self._motion
        steered = model.motion(predicted, desired.velocity, model.free_turn_rate(nominal))
        options = [steered]
        if model.may_switch(predicted):
            options += (
                [nominal, *model.alternatives(predicted, nominal)] if nominal != model.still else []
            )
            options += model.alternatives(predicted, steered)
        return (Candidate(each, is_steered=True) for each in toward(model, predicted, options))
