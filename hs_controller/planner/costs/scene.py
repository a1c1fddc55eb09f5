"""The world as the planner takes it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from hs_controller.constraints.solid import Obstacles
from hs_controller.step.stages import Layout


class Scene(NamedTuple):
    """The constraints at one time, with what the planner has found out for itself."""

    layout: Layout
    t: float
    here: complex = 0j
    pace: float = math.inf
    """The robot's place, and how fast it is expected to get away from there."""
    failures: Sequence[complex] = ()
    """The places that the body did not get past, once for each try."""
    since: float = -math.inf
    """Remembered points that were last seen before this time are left out."""
    followed: Obstacles | None = None
    """A disc in which every sensed point is the person whom the soft set moves with."""
    has_movers: bool = False
    """Whether anything that moves is within the robot's reach."""
