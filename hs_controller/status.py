"""Saying in words what the controller is doing."""

from __future__ import annotations

from typing import NamedTuple

from hs_controller.geometry.vectors import Vector
from hs_controller.law.sampled import SampledLaw
from hs_controller.world.building import Sets

_RELAXED = 0.01  # a ρₛʳ worth mentioning


class Status(NamedTuple):
    """One word for programs, and a sentence for people. docs/robot.md lists the modes."""

    mode: str
    text: str


def describe(law: SampledLaw, sets: Sets, t: float, x: Vector, is_filtering: bool) -> Status:
    """Return the status of a law that has just stepped."""
    nearest, escape = sets.culprit("hard", t, x), law.escape
    if law.alpha_hard <= 0.0:
        return Status("violated", f"hard constraint violated: leaving {nearest} gently")
    if is_filtering:
        how = f"bent by {nearest}" if law.is_bending else "passed unchanged"
        return Status("filtering", f"filtering: the command is {how}")
    if escape and escape.detour:
        return Status("escaping", f"escaping a deadlock along {nearest}")
    if escape and escape.is_waiting:
        cause = f"{nearest} keeps the soft set out of reach"
        return Status("blocked", f"waiting at the nearest safe place: {cause}")
    if law.alpha_soft > 0.0:
        return Status("tracking", "tracking: inside the soft set")
    target = sets.culprit("soft", t, x)
    if law.soft.relaxation <= _RELAXED:
        return Status("approaching", f"tracking: approaching {target}")
    if law.is_bending:
        return Status("relaxing", f"relaxing {target} because of {nearest}")
    return Status("recovering", f"recovering: returning to {target}")
