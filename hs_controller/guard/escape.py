"""Whether a stop would be hit by a mover, and whether a planned course does better."""

from __future__ import annotations

import numpy as np

from hs_controller.constraints.movers import TIMES, encounters
from hs_controller.constraints.solid import Obstacles
from hs_controller.geometry.body import Body
from hs_controller.geometry.curves import Arcs, Poses
from hs_controller.geometry.poses import Pose
from hs_controller.robots.model import StopTrajectory

HIT = 0.1
"""Metres, besides the stop's error bound, within which a forecast counts as a hit."""


def is_escape(
    start: Pose, stop: StopTrajectory, course: Poses, body: Body, movers: Obstacles
) -> bool:
    """Whether a stop is predicted to be hit, and a course keeps farther from the movers."""
    shares = 1.0 - (1.0 - TIMES / (2.0 * stop.duration + 1e-9)).clip(0.0) ** 2
    arc = Arcs(np.array(stop.twist.velocity), np.array(stop.twist.turn_rate))
    stopping = Poses(*map(np.array, start)).after(arc.scaled(stop.duration * shares))
    both = Poses(*map(np.array, zip(stopping, course, strict=True)))
    least = np.full(2, reach := HIT + stop.error_bound)
    found = encounters(start, both, body, movers, reach)
    np.minimum.at(least, found.course, found.gaps)
    return bool(least[0] < least[1])
