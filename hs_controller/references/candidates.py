"""What a base can do of the motions that a reference proposes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from hs_controller.robots.model import MotionModel
from hs_controller.step.stages import (
    Candidate,
    Motion,
    PredictedState,
)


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
