"""Reading a constraint ahead of the robot, where its gradient here says too little."""

from __future__ import annotations

import math

from hs_controller.constraints.base import Constraint, Reading
from hs_controller.geometry.vectors import Vector, dot

_LEAST_STRIDE = 0.05
_MOST_PROBES = 40


def steps_to_crest(constraint: Constraint, t: float, x: Vector, step: Vector, rise: float) -> float:
    """Return how far off the constraint's crest is, in uphill steps: below 1, this one passes it.

    `rise` is ∇ψ · step at x. Past a crest (a goal's centre, a corridor's middle) the gradient
    turns round, and a robot that overshoots it every period rattles.
    """
    rise_there = dot(constraint.peek(t, x + step)[1], step)
    return rise / (rise - rise_there) if rise_there < rise else math.inf


def first_obstacle(
    hard: Constraint, t: float, x: Vector, now: Reading, velocity: Vector, time: float, floor: float
) -> tuple[float, Reading] | None:
    """Find where α_h first falls below `floor`, on a straight course held for `time` seconds.

    Returns the share of the course before that place and the reading there, or None. Each stride
    is the distance to the floor that the last reading suggests, so a clear course costs at most
    one reading.
    """
    length = abs(velocity) * time
    share, (value, gradient, rate) = 0.0, now
    while share < 1.0:
        room = value - floor
        if hard.is_still_distance and room >= (1.0 - share) * length:
            return None
        stride = max(room / max(abs(gradient), 1.0), _LEAST_STRIDE, length / _MOST_PROBES)
        further = share + stride / (length + abs(rate) * time + 1e-12)
        further = further if further < 1.0 else 1.0
        there = hard.peek(t + further * time, x + velocity * (further * time))
        if there[0] < floor:
            crossing = (value - floor) / (value - there[0]) if there[0] > -math.inf else 0.0
            return share + (further - share) * crossing, there
        share, (value, gradient, rate) = further, there
    return None
