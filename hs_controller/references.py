"""The sources of a reference, and the candidates that each proposes to the guard."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from hs_controller.constraints.base import Constraint
from hs_controller.geometry.vectors import Vector
from hs_controller.robots.model import MotionModel
from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.settings import is_mobile, vcp_offset
from hs_controller.stages import (
    Candidate,
    DesiredVelocity,
    Motion,
    Objective,
    PredictedState,
    Reference,
)


class Stop(Reference):
    """The robot must come to rest, because of a fault."""

    objective, mode = Objective.STOP, "stopped"

    def __init__(self, model: MotionModel, cause: str) -> None:
        self._model, self.text = model, f"stopped: {cause}"

    def candidates(
        self, predicted: PredictedState, desired: DesiredVelocity
    ) -> Iterator[Candidate]:
        yield Candidate(self._model.still)


class Brake(Reference):
    """The robot finishes the stop that the guard holds. No candidate replaces that."""

    objective = Objective.STOP

    def __init__(self, mode: str, text: str) -> None:
        self.mode, self.text = mode, text

    def candidates(
        self, predicted: PredictedState, desired: DesiredVelocity
    ) -> Iterator[Candidate]:
        return iter(())


class SoftSet(Reference):
    """The law pursues a soft set."""

    objective = Objective.SOFT_SET

    def __init__(
        self, model: MotionModel, soft: Constraint[Vector], mode: str = "", text: str = ""
    ) -> None:
        self._model = model
        self.soft, self.mode, self.text = soft, mode, text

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
        mode: str,
        text: str,
    ) -> None:
        super().__init__(model, soft, mode, text)
        self.velocity = velocity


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
        self._model, self._settings, self._motion = model, settings, motion
        self.velocity = model.velocity(predicted, motion)
        self.repulsion = 0.5 if settings.evades else 0.0
        self.mode, self.text = "waiting" if waiting_for else "", waiting_for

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


def toward(
    model: MotionModel, predicted: PredictedState, options: Iterable[Motion]
) -> Iterator[Motion]:
    """Yield what the base can reach of each option in turn, from the fastest down."""
    for option in options:
        yield from model.toward(predicted, option)


def permitted(
    model: MotionModel, predicted: PredictedState, candidates: Iterable[Candidate]
) -> Iterable[Candidate]:
    """Return what may be asked of a base that may not be responding: less, or nothing."""
    response = predicted.response
    if not response.is_gentle:
        return candidates
    if response.must_stand:
        return ()
    pairs = ((each, model.gentle(each.motion)) for each in candidates)
    return (
        each if motion is each.motion else each._replace(motion=motion, is_verbatim=False)
        for each, motion in pairs
    )
