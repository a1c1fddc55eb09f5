"""The tracking error bound of a stop along an arc. docs/guard.md derives each term."""

from __future__ import annotations

import math
from typing import NamedTuple

from hs_controller.geometry.poses import STILL, Twist
from hs_controller.robots.deadband import PULSE
from hs_controller.robots.dynamics import closing, difference
from hs_controller.stages import Axes, PredictedState
from hs_controller.tracking_error import TIMING, slip_rate

BRAKING = 0.7
"""The share of a declared acceleration that stop trajectories count on. The rest is a reserve."""


class Stop(NamedTuple):
    """A twist that is held, and then braked to rest. All of it is as commanded."""

    twist: Twist
    duration: float
    """The arc is as long as the twist is, when held for this many seconds."""
    braking_time: float
    lag: Axes
    """The most by which the base's twist differs from it at the start."""
    acceleration: Axes
    """With which the base closes that lag, at the least."""
    saturation: Axes
    """What of the twist the base may lack, because a wheel is at its top speed."""


def arc_error(predicted: PredictedState, stop: Stop, lever_arm: float) -> tuple[float, float]:
    """Return the seconds by which to extend a stop's arc, and how far the body can be off it."""
    tracking, arc = predicted.tracking, difference(stop.twist, STILL)
    last, shares, gain = difference(predicted.twist, STILL), tracking.shares, tracking.turn_gain
    reserve = 1.0 - BRAKING if stop.braking_time else 1.0
    errors = []
    for i, least in enumerate((tracking.min_speed, tracking.min_turn_rate)):
        left, while_held = closing(stop.lag[i], stop.acceleration[i], predicted.hold)
        while_braking = left * left / (2.0 * stop.acceleration[i] * reserve)
        measured = shares[i] * (arc[i] * stop.duration + TIMING * max(arc[i], last[i]))
        saturated = stop.saturation[i] * stop.duration
        is_small = 0.0 < arc[i] < least
        ignored = max(least * PULSE / 2, arc[i] * stop.duration) if is_small else 0.0
        errors.append(while_held + while_braking + measured + saturated + ignored)
    error = Axes(predicted.drift.linear + errors[0], predicted.drift.angular + gain * errors[1])
    extension, bound = _nearest_on_arc(predicted, stop, error, lever_arm)
    slide = shares.slip * slip_rate(arc.linear, gain * arc.angular) * (stop.duration + TIMING)
    return extension + tracking.latency_doubt, bound + predicted.slide + slide


def _nearest_on_arc(
    predicted: PredictedState, stop: Stop, error: Axes, lever_arm: float
) -> tuple[float, float]:
    """Turn errors in travel and in turn into an extension of the arc and a distance from it.

    The base is compared with the point of the arc that has its heading, or with the one that has
    its travel, whichever bound is less.
    """
    last, lag, arc, gain = predicted.twist, predicted.lag, stop.twist, predicted.tracking.turn_gain
    speed, turn_rate = (size if size > 1e-9 else 0.0 for size in difference(arc, STILL))
    if not (speed or turn_rate):
        return 0.0, error.linear + error.angular * lever_arm
    skew = BRAKING * min(predicted.hold, stop.braking_time) / 2  # seconds between the two axes
    by_heading = by_travel = math.inf
    if turn_rate:
        along = last.turn_rate * arc.turn_rate / turn_rate
        backward = gain * max(lag.angular - along, 0.0) ** 2 / (2.0 * stop.acceleration.angular)
        turn_rate *= gain
        offset = speed * skew + error.linear + (error.angular + backward) * speed / turn_rate
        by_heading = offset + backward * lever_arm
    if speed:
        along = (last.speed * arc.speed + last.side_speed * arc.side_speed) / speed
        backward = max(lag.linear - along, 0.0) ** 2 / (2.0 * stop.acceleration.linear)
        heading = turn_rate * skew + error.angular + (error.linear + backward) * turn_rate / speed
        length = speed * stop.duration + error.linear
        sideways = error.linear if arc.side_speed or last.side_speed else 0.0
        by_travel = heading * (lever_arm + length) + backward + sideways
    if by_heading < by_travel:
        return error.angular / turn_rate, by_heading
    return error.linear / speed, by_travel
