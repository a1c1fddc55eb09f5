"""Holding the control point to constraints that are known only by their value."""

from __future__ import annotations

from collections.abc import Callable

from hs_controller.constraints.base import Constraint, Reading
from hs_controller.constraints.lookahead import first_obstacle
from hs_controller.geometry.vectors import V


def crossing(
    hard: Constraint[V],
    t: float,
    now: Reading[V],
    course: Callable[[float], V],
    speed: float,
    time: float,
    band: float,
    clearance: float = 0.0,
) -> tuple[float, Reading[V]] | None:
    """Return the share of a course after which α_h is too low, and the reading there; or None.

    The gradient speaks of the nearest obstacle only, and a formula's may be flat until the last
    moment. So α_h is read along the way to the stop. It must keep half of its value or of the band,
    and the clearance if it has that much.
    """
    alpha = now[0]
    floor = min(alpha, max(min(alpha, band) / 2, clearance * abs(now[1]))) - 1e-9
    return first_obstacle(hard, t, now, course, speed, time, floor)
