"""Reading a constraint ahead of the robot, where its gradient here says too little."""

from __future__ import annotations

import math
from collections.abc import Callable

from hs_controller.constraints.base import Constraint, Reading
from hs_controller.geometry.vectors import V, dot

_LEAST_STRIDE = 0.05
_MOST_PROBES = 40
_MOST_SECANTS = 6
_LEVEL = 0.2  # of the first slope: with less fall than this, the maximum is as good as found


def steps_to_maximum(constraint: Constraint[V], t: float, x: V, step: V, rise: float) -> float:
    """Return the uphill steps to the constraint's local maximum: below 1, this one passes it.

    `rise` is ∇ψ · step at x. Past a maximum (a goal's centre, a corridor's middle) the gradient
    turns round, and a robot that overshoots it every period rattles. One secant finds a round
    maximum; a sharp one, as in the middle of a box, takes a few.
    """
    fall = -dot(constraint.peek(t, x + step)[1], step)
    steps = rise / (rise + fall) if rise + fall > 0.0 else math.inf
    for _ in range(_MOST_SECANTS if steps < 1.0 else 0):
        fall = -dot(constraint.peek(t, x + step * steps)[1], step)
        if fall <= _LEVEL * rise:
            break
        steps *= rise / (rise + fall)
    return steps


def first_obstacle(
    hard: Constraint[V],
    t: float,
    now: Reading[V],
    course: Callable[[float], V],
    speed: float,
    time: float,
    floor: float,
) -> tuple[float, Reading[V]] | None:
    """Find where α_h first falls below `floor`, on a course held at some speed for `time` seconds.

    `course` gives the place after some seconds. Returns the share of the time before the floor and
    the reading there, or None. Each stride is the distance to the floor that the last reading
    suggests, so a clear course costs at most one reading.
    """
    length = speed * time
    share, (value, gradient, rate) = 0.0, now
    while share < 1.0:
        slack = value - floor
        if hard.is_still_distance and slack >= (1.0 - share) * length:
            return None
        stride = max(slack / max(abs(gradient), 1.0), _LEAST_STRIDE, length / _MOST_PROBES)
        further = min(share + stride / (length + abs(rate) * time + 1e-12), 1.0)
        there = hard.peek(t + further * time, course(further * time))
        if there[0] < floor:
            crossing = (value - floor) / (value - there[0]) if there[0] > -math.inf else 0.0
            return share + (further - share) * crossing, there
        share, (value, gradient, rate) = further, there
    return None
