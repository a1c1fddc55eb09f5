"""The motions among which a robot chooses to avoid a moving obstacle."""

from __future__ import annotations

import math
from cmath import rect
from typing import NamedTuple

import numpy as np

from hs_controller.geometry.curves import Poses, wrapped
from hs_controller.geometry.poses import Twist
from hs_controller.geometry.vectors import clip
from hs_controller.planner.constants import PREDICTION, RESERVE
from hs_controller.planner.limits import MotionLimits
from hs_controller.stages import PredictedState

STEP = 0.25
"""Seconds between the poses of a rollout. A walker moves less than their own width in that time."""

TIMES = np.arange(STEP, PREDICTION + STEP / 2, STEP)

_LOOKAHEAD = 0.7  # seconds of travel in which a rollout makes up its distance from a lane


class Lanes(NamedTuple):
    """Straight lines, each through a place. With no `gain`, only the heading is kept to."""

    places: np.ndarray
    headings: np.ndarray
    gains: np.ndarray

    def at(self, index: object) -> Lanes:
        """Return some of them."""
        return Lanes(*(part[index] for part in self))  # type: ignore[call-overload]

    def bearings(self, places: np.ndarray, speeds: np.ndarray, radius: float) -> np.ndarray:
        """Return the headings that lead onto them, from some places and at some speeds."""
        asides = ((places - self.places) * np.exp(-1j * self.headings)).imag * self.gains
        lookaheads = np.copysign(np.maximum(_LOOKAHEAD * np.abs(speeds), radius), speeds)
        return np.asarray(self.headings - np.arctan(asides / lookaheads))


def rollouts(
    predicted: PredictedState, limits: MotionLimits, speeds: np.ndarray, lanes: Lanes
) -> Poses:
    """Return the poses by speed, lane and time, within the base's limits."""
    shape, twist, speeds = (len(speeds), len(lanes.gains)), predicted.twist, speeds[:, None]
    place, heading = (np.full(shape, part) for part in predicted.pose)
    velocity = np.full(shape, twist.velocity * rect(1.0, predicted.pose.heading))
    turn_rate, places, headings = np.full(shape, twist.turn_rate), [], []
    for t in (TIMES - STEP / 2).tolist():
        bearings, dt = lanes.bearings(place, speeds, limits.radius), min(t, STEP)
        if limits.can_strafe:
            change = speeds * np.exp(1j * bearings) - velocity
            velocity += change * np.minimum(limits.braking * dt / (np.abs(change) + 1e-9), 1.0)
        else:
            pace = twist.speed + (speeds - twist.speed).clip(
                -limits.braking * t, limits.braking * t
            )
            turn_rate = _turn_rates(wrapped(bearings - heading), turn_rate, pace, limits, dt)
            velocity = pace * np.exp(1j * (heading + turn_rate * (STEP / 2)))
            heading = heading + turn_rate * STEP
        place = place + velocity * STEP
        places.append(place)
        headings.append(heading)
    return Poses(np.stack(places, -1), np.stack(headings, -1))


def first_twist(
    predicted: PredictedState, limits: MotionLimits, speed: float, lane: Lanes
) -> Twist:
    """Return the twist that begins one rollout."""
    place, heading = predicted.pose
    turn = wrapped(lane.bearings(np.array(place), np.array(speed), limits.radius) - heading).item()
    if limits.can_strafe:
        velocity = rect(speed, turn)
        return Twist(velocity.real, 0.0, velocity.imag)
    most = math.inf if limits.can_spin else abs(speed) * limits.curvature
    most = min(most, limits.lateral_acceleration / (abs(speed) + 1e-9))
    return Twist(speed, clip(limits.turn(turn, predicted.delay), most))


def _turn_rates(
    errors: np.ndarray, before: np.ndarray, speeds: np.ndarray, limits: MotionLimits, dt: float
) -> np.ndarray:
    """Return the turn rates that close some errors of heading, dt seconds after others."""
    speeds, sizes = np.abs(speeds) + 1e-9, np.abs(errors) + 1e-9
    most = np.minimum(limits.lateral_acceleration / speeds, limits.curvature * speeds)
    most = np.minimum(most, limits.turn_rate)
    change = np.minimum(limits.turn_braking, limits.curvature_rate * speeds)
    wanted = np.copysign(np.minimum(np.sqrt(2.0 * RESERVE * change * sizes), sizes / STEP), errors)
    return np.asarray(
        (before + (wanted - before).clip(-change * dt, change * dt)).clip(-most, most)
    )
