"""Saying in words what the controller is doing."""

from __future__ import annotations

import math
from typing import NamedTuple, cast

from hs_controller.geometry.vectors import Vector
from hs_controller.stages import Account
from hs_controller.world.world import World

_RELAXED = 0.01  # a ρₛʳ worth mentioning


class Status(NamedTuple):
    """One word for programs, and a sentence for people. docs/robot.md lists the modes."""

    mode: str
    text: str


def describe(world: World, known: Status | None, last: Account | None, relaxation: float) -> Status:
    """Return the status after a step. `known` is why it did not pursue its task, if it did not."""
    if last is None or (known and known.mode == "stopped"):
        return cast(Status, known)
    moment, aim, want, verdict = last
    t, x = moment.t, moment.x
    nearest = ".".join(["hard", *world.hard_for(moment.pose.heading).tightest(t, x)])
    if want.hard[0] <= 0.0 and aim.soft:
        return Status("violated", f"hard constraint violated: leaving {nearest} gently")
    if want.hard[0] <= 0.0 and world.is_touched(t, x, moment.pose):
        return Status("violated", f"hard constraint violated: {nearest}; it may only move away")
    if known:
        return known
    if aim.soft is None:
        how = "passed unchanged"
        if verdict.is_steered or verdict.held_by:
            how = f"bent by {nearest}" if verdict.is_steered else f"slowed by {verdict.held_by}"
        if verdict.is_steered and verdict.held_by not in ("", nearest):
            how += f", and slowed by {verdict.held_by}"
        return Status("filtering", f"filtering: the command is {how}")
    held = f", held back by {verdict.held_by}" if verdict.held_by else ""
    if aim.mode:
        return Status(aim.mode, aim.text.replace("{nearest}", verdict.held_by or nearest))
    if want.alpha_soft > 0.0:
        return Status("tracking", f"tracking: inside the soft set{held}")
    target = world.culprit("soft", t, x)
    if relaxation <= _RELAXED:
        return Status("approaching", f"tracking: approaching {target}{held}")
    if want.is_bent or verdict.held_by:
        return Status("relaxing", f"relaxing {target} because of {verdict.held_by or nearest}")
    return Status("recovering", f"recovering: returning to {target}")


def undefined(world: World, t: float, x: Vector) -> str:
    """Say why a step had no finite answer."""
    for section, constraint in (("hard", world.hard), ("soft", world.soft)):
        if constraint.peek(t, x)[0] == -math.inf:
            return f"{world.culprit(section, t, x)} is undefined at the robot's position"
    return "the law has no finite value here; is robot.kinematics singular?"
