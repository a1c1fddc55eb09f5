"""Saying in words what the controller is doing."""

from __future__ import annotations

from typing import NamedTuple

from hs_controller.guard.guard import Guard
from hs_controller.step.modes import Mode
from hs_controller.step.stages import ZERO, BaseFault, Objective, SafeCommand, StepResult
from hs_controller.step.tracking_error import Shares
from hs_controller.world.world import World

_RELAXED = 0.01  # a ρₛʳ worth mentioning
_ERROR = 0.05  # a share of tracking error likewise
_FAULTS = {
    BaseFault.HELD: (
        "the base does not move when it is told to; is an emergency stop pressed?"
        " If it only ignores slow commands, give robot.limits.min_speed and min_turn_rate"
    ),
    BaseFault.SPINNING: "the wheels turn, but the base does not move; is it stuck, or lifted?",
    BaseFault.PUSHED: "the base has moved without being told to; was it pushed?",
}


class Status(NamedTuple):
    """One word for programs, and a sentence for people. `Mode` lists the words."""

    mode: str
    text: str


def describe(world: World, result: StepResult | None, relaxation: float) -> Status:
    """Return the status after a step. A base that is held is still being given its commands."""
    assert result is not None
    status, fault = _activity(world, result, relaxation), result.predicted.response.fault
    if fault is None or status.mode in (Mode.STOPPED, Mode.VIOLATED):
        return status
    meanwhile = f" ({status.text})" if fault is BaseFault.HELD else ""
    return Status(Mode.STOPPED, f"stopped: {_FAULTS[fault]}{meanwhile}")


def _activity(world: World, result: StepResult, relaxation: float) -> Status:
    predicted, snapshot, reference, desired, safe = result
    if reference.mode and reference.objective is Objective.STOP:
        return Status(reference.mode, reference.text)
    t, x, is_nominal = predicted.t, predicted.x, reference.objective is Objective.NOMINAL
    if reference.mode and snapshot.alpha > 0.0 and "{nearest}" not in reference.text:
        return Status(reference.mode, reference.text)
    nearest = ".".join(["hard", *snapshot.hard.tightest(t, x)])
    if snapshot.alpha <= 0.0 and not is_nominal:
        return Status(Mode.VIOLATED, f"hard constraint violated: leaving {nearest} gently")
    if snapshot.alpha <= 0.0 and world.is_touched(t, x, predicted.pose):
        return Status(Mode.VIOLATED, f"hard constraint violated: {nearest}; it may only move away")
    cause = safe.limited_by or nearest
    if reference.mode:
        return Status(reference.mode, reference.text.replace("{nearest}", cause))
    if is_nominal and predicted.response.is_gentle and not (safe.is_verbatim or safe.limited_by):
        return Status(Mode.FILTERING, "filtering: the command is slowed until the base follows it")
    if is_nominal and reference.is_limited and not (safe.is_steered or safe.limited_by):
        return Status(Mode.FILTERING, "filtering: the command is held to the limits")
    if is_nominal:
        return Status(Mode.FILTERING, f"filtering: the command is {_filtered(safe, nearest)}")
    held = f", held back by {safe.limited_by}" if safe.limited_by else ""
    if desired.alpha_soft > 0.0:
        return Status(Mode.TRACKING, f"tracking: inside the soft set{held}")
    target = world.culprit("soft", t, x)
    if relaxation <= _RELAXED:
        return Status(Mode.APPROACHING, f"approaching {target}{held}")
    if desired.is_bent or safe.limited_by:
        return Status(Mode.RELAXING, f"relaxing {target} because of {cause}")
    return Status(Mode.RECOVERING, f"recovering: returning to {target}")


def error_remark(result: StepResult, guard: Guard, slows_planner: bool) -> str:
    """Return a clause for the status if the measured tracking error is what limits the speed."""
    predicted, world, reference, desired, safe = result
    share, is_slowed = max(predicted.tracking.shares), False
    if share < _ERROR or predicted.response.is_gentle or reference.objective is Objective.STOP:
        return ""
    if reference.objective is Objective.TUBE:  # the guard acts for single steps, too few to tell of
        is_slowed = slows_planner
    elif safe.limited_by:
        tracking = predicted.tracking._replace(shares=Shares())
        perfect = predicted._replace(tracking=tracking, drift=ZERO, slide=0.0)
        is_slowed = not guard.first_safe(
            perfect, world, reference.candidates(perfect, desired)
        ).limited_by
    return "; the measured tracking error limits the speed" if is_slowed else ""


def _filtered(safe: SafeCommand, nearest: str) -> str:
    if not safe.is_steered:
        return f"slowed by {safe.limited_by}" if safe.limited_by else "passed unchanged"
    if safe.limited_by in ("", nearest):
        return f"bent by {nearest}"
    return f"bent by {nearest}, and slowed by {safe.limited_by}"
