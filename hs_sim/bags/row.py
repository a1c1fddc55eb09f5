"""One step of a replay."""

from __future__ import annotations

from typing import NamedTuple

from hs_controller.geometry.poses import State, Twist


class Row(NamedTuple):
    """One step."""

    t: float
    state: State
    asked: Twist
    command: tuple[float, ...]
    recorded: tuple[float, ...]
    """The last command that the base really got."""
    alpha_hard: float
    mode: str
    text: str
    is_slowed: bool
    """Whether something kept a twist that was asked for from passing."""
