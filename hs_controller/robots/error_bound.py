"""The tracking error bound of a stop along an arc. See docs/reference/assumptions.md."""

from __future__ import annotations

import math
from typing import NamedTuple

from hs_controller.geometry.poses import STILL, Twist
from hs_controller.robots.deadband import PULSE
from hs_controller.robots.dynamics import closing, difference
from hs_controller.step.stages import ZERO, Axes, Lag, PredictedState
from hs_controller.step.tracking_error import TIMING, slip_rate

BRAKING = 0.7
"""The share of a declared acceleration that stop trajectories count on. The rest is a reserve."""


class CommandedStop(NamedTuple):
    """A twist that is held, and then braked to rest. All of it is as commanded."""

    twist: Twist
    duration: float
    """The arc is as long as the twist is, when held for this many seconds."""
    braking_time: float
    lag: Lag
    """Of the base behind it at the start, in the twist's own directions."""
    acceleration: Axes
    """With which the base closes that lag, at the least."""
    saturation: Axes
    """What of the twist the base may lack, because a wheel is at its top speed."""
    half_track: float


def lag_behind(predicted: PredictedState, motion: Twist) -> Lag:
    """Return how much slower and faster than a new command the base can be, in its directions.

    On an axis that the command gives no one direction, any lag counts as both.
    """
    last, (slower, faster) = predicted.twist, predicted.lag
    is_sideways, change = bool(motion.side_speed or last.side_speed), difference(motion, last)
    axes = []
    for i in (0, 1):
        rise = motion[i] - last[i]
        below, above = max(slower[i] + rise, 0.0), max(faster[i] - rise, 0.0)
        if not motion[i] or (is_sideways and i == 0):
            below = above = max(slower[i], faster[i]) + change[i]
        axes.append((below, above) if motion[i] > 0.0 else (above, below))
    return Lag(Axes(axes[0][0], axes[1][0]), Axes(axes[0][1], axes[1][1]))


def arc_error(
    predicted: PredictedState, stop: CommandedStop, lever_arm: float
) -> tuple[float, float]:
    """Return the seconds by which to extend a stop's arc, and how far the body can be off it.

    A base that is too fast has only the reserve with which to catch up with the braking commands.
    One that is too slow has its whole acceleration, as the commands come down to meet it.
    """
    tracking, arc = predicted.tracking, difference(stop.twist, STILL)
    last, shares, gain = difference(predicted.twist, STILL), tracking.shares, tracking.turn_gain
    reserve = 1.0 - BRAKING if stop.braking_time else 1.0
    short, over, waits = [], [], _waits(stop, predicted.hold, reserve)
    for i, least in enumerate((tracking.min_speed, tracking.min_turn_rate)):
        acceleration, scale = stop.acceleration[i], gain if i else 1.0
        slower, faster, wait = stop.lag.slower[i], stop.lag.faster[i], waits[i]
        unbraked = max(wait - predicted.hold, 0.0)  # seconds of braking that the axis misses
        ramp = min(unbraked, stop.braking_time)  # after which the command falls no further
        grown = arc[i] * ramp / (stop.braking_time or math.inf)
        while_waiting = faster * wait + grown * (unbraked - ramp / 2.0)
        left, while_held = closing(faster, acceleration, predicted.hold)
        while_braking = (left + grown) ** 2 / (2.0 * acceleration * reserve)
        while_slower = slower * wait + slower * slower / (2.0 * acceleration)
        measured = shares[i] * (arc[i] * stop.duration + TIMING * max(arc[i], last[i]))
        saturated = stop.saturation[i] * stop.duration
        is_small = 0.0 < arc[i] < least
        ignored = max(least * PULSE / 2, arc[i] * stop.duration) if is_small else 0.0
        either_way = predicted.drift[i] + scale * (measured + saturated + ignored)
        short.append(either_way + scale * while_slower)
        over.append(either_way + scale * (while_held + while_braking + while_waiting))
    extension, bound = _nearest_on_arc(predicted, stop, Axes(*short), Axes(*over), lever_arm)
    slide = shares.slip * slip_rate(arc.linear, gain * arc.angular) * (stop.duration + TIMING)
    return extension + tracking.latency_doubt, bound + predicted.slide + slide


def _waits(stop: CommandedStop, hold: float, reserve: float) -> Axes:
    """Return the seconds for which each axis may be left unchanged, beyond its share of the wheels.

    While the larger lag has both wheels at their limit, nothing is left for the other axis.
    """
    size = stop.lag.size
    at_wheel = size.linear, size.angular * stop.half_track
    if not stop.half_track or at_wheel[0] == at_wheel[1]:
        return ZERO
    first = int(at_wheel[1] > at_wheel[0])
    slower, faster = (lag[first] / stop.acceleration[first] for lag in stop.lag)
    time = max(slower, faster + max(faster - hold, 0.0) * (1.0 / reserve - 1.0))
    wait = time * abs(at_wheel[0] - at_wheel[1]) / sum(at_wheel)
    return Axes(wait, 0.0) if first else Axes(0.0, wait)


def _nearest_on_arc(
    predicted: PredictedState, stop: CommandedStop, short: Axes, over: Axes, lever_arm: float
) -> tuple[float, float]:
    """Turn errors in travel and in turn into an extension of the arc and a distance from it.

    The base falls `short` of the commanded travel and turn, or goes `over` them, by so much. It is
    compared with the point of the arc that has its heading, or with the one that has its travel,
    whichever bound is less.
    """
    last, arc, gain = predicted.twist, stop.twist, predicted.tracking.turn_gain
    speed, turn_rate = (size if size > 1e-9 else 0.0 for size in difference(arc, STILL))
    most, slower = Axes(*map(max, short, over)), stop.lag.slower
    if not (speed or turn_rate):
        return 0.0, most.linear + most.angular * lever_arm
    skew = BRAKING * min(predicted.hold, stop.braking_time) / 2  # seconds between the two axes
    by_heading = by_travel = math.inf
    if turn_rate:
        backward = (
            gain * max(slower.angular - turn_rate, 0.0) ** 2 / (2.0 * stop.acceleration.angular)
        )
        turn_rate *= gain
        radius = speed / turn_rate
        apart = max(over.linear + short.angular * radius, short.linear + over.angular * radius)
        by_heading = speed * skew + apart + backward * (radius + lever_arm)
    if speed:
        backward = max(slower.linear - speed, 0.0) ** 2 / (2.0 * stop.acceleration.linear)
        bend = turn_rate / speed
        apart = max(over.angular + short.linear * bend, short.angular + over.linear * bend)
        heading = turn_rate * skew + apart
        length = speed * stop.duration + over.linear + backward
        sideways = most.linear if arc.side_speed or last.side_speed else 0.0
        by_travel = heading * (lever_arm + length) + backward + sideways
    if by_heading < by_travel:
        return over.angular / turn_rate, by_heading
    return over.linear / speed, by_travel
