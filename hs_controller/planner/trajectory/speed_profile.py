"""How fast each part of a trajectory may be driven.

A trajectory's length counts a turn at the end of a lever as long as the body's radius, so a turn on
the spot has one. A pace is that length over time.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hs_controller.constraints.zones import SPACING
from hs_controller.geometry.body import Body
from hs_controller.geometry.curves import Poses
from hs_controller.planner.constants import FOLLOWING_ERROR, RESERVE, ZONE_SHARE
from hs_controller.planner.costs.scene import Scene
from hs_controller.planner.limits import MotionLimits

_AT_ONCE = 1e3  # stands for an unlimited acceleration


class Shape(NamedTuple):
    """A trajectory without its times. Each array has an entry for each pose."""

    lengths: np.ndarray
    travels: np.ndarray
    """The sum of the motions so far, each in the body's frame."""
    headings: np.ndarray
    clearances: np.ndarray
    speeds: np.ndarray | float = math.inf
    """The most that the zones allow."""

    def rates(self, first: np.ndarray, last: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the mean velocity and turn rate at unit pace, between some lengths."""
        first, last = first.clip(0.0, self.lengths[-1] - 1e-6), last.clip(1e-6, self.lengths[-1])
        travels, turns = (
            (np.interp(last, self.lengths, own) - np.interp(first, self.lengths, own))
            / (last - first)
            for own in (self.travels, self.headings)
        )
        return travels, turns


def zone_speeds(
    poses: Poses, scene: Scene, body: Body, limits: MotionLimits, delay: float
) -> np.ndarray | float:
    """Return the speed that the zones allow at each pose. The guard wants the robot to be down to
    a limit while it could still stop short of that zone, so each begins so much earlier."""
    if not (zones := [zone for zone in scene.layout.zones if zone.speed < limits.speed]):
        return math.inf
    travels = np.append(0.0, np.abs(np.diff(poses.places)).cumsum())
    speeds, reach = np.full(len(travels), math.inf), travels.item(-1) + limits.radius + 2 * SPACING
    for zone in (each for each in zones if each.is_within(scene.t, poses.places.item(0), reach)):
        inside = travels[zone.meets(scene.t, poses, body, SPACING / 2)]
        lead = limits.stopping_distance(zone.speed) + 3.0 * delay * min(
            3.0 * zone.speed, limits.speed
        )
        is_due = inside.searchsorted(travels + lead, "right") > inside.searchsorted(
            travels - SPACING
        )
        speeds[is_due] = np.minimum(speeds[is_due], ZONE_SHARE * zone.speed)
    return speeds


def room_ahead(shape: Shape, limits: MotionLimits) -> np.ndarray:
    """Return how far off the robot may get at each pose, and still return in time."""
    slope = 0.5 * limits.look / limits.turning_room  # at which it makes up for being off
    spare = shape.clearances.clip(0.0, limits.inflation.falloff) / 2 + slope * shape.lengths
    return np.asarray(np.minimum.accumulate(spare[::-1])[::-1] - slope * shape.lengths)


def speed_profile(shape: Shape, limits: MotionLimits, beyond: float) -> np.ndarray:
    """Return the square of the pace at each pose, with time to stop `beyond` metres after the last.

    The error of a stop from each speed must also fit within the clearance there.
    """
    lengths, span = shape.lengths, limits.look + limits.steering(limits.speed) / 2
    travels, turns = shape.rates(lengths - span / 2, lengths + span / 2)
    speeds, turn_rates = np.abs(travels) + 1e-9, np.abs(turns) + 1e-9
    before, after = shape.rates(lengths - span, lengths), shape.rates(lengths, lengths + span)
    changes, turn_changes = (np.abs(a - b) + 1e-9 for a, b in zip(after, before, strict=True))
    braking, turn_braking = min(limits.braking, _AT_ONCE), min(limits.turn_braking, _AT_ONCE)

    clearances = shape.clearances.clip(0.0)
    tightness = (1.0 - (clearances / limits.inflation.open_space) ** 4).clip(1e-6)
    stops = (clearances + limits.clearance) / (tightness * (FOLLOWING_ERROR + limits.error_share))
    bounds = [
        np.where(travels.real < 0.0, limits.reverse_speed or limits.speed, limits.speed) / speeds,
        limits.side_speed / (np.abs(travels.imag) + 1e-9),
        shape.speeds / speeds,
        limits.turn_rate / turn_rates,
        np.sqrt(limits.lateral_acceleration / (speeds * turn_rates)),
        np.sqrt(np.minimum(braking / changes, turn_braking / turn_changes) * span),
        np.sqrt(2.0 * braking * stops) / speeds,
    ]
    if limits.curvature_rate < math.inf:
        bounds.append(
            limits.while_steering(turn_changes / speeds**3, room_ahead(shape, limits)) / speeds
        )
    squares = np.minimum.reduce(bounds) ** 2
    decelerations = np.minimum(braking / speeds, RESERVE * turn_braking / turn_rates)
    squares[-1] = min(squares[-1], 2.0 * decelerations[-1] * beyond)
    gains = np.append(0.0, np.cumsum(2.0 * decelerations[1:] * np.diff(lengths)))
    return np.asarray(np.minimum.accumulate((squares + gains)[::-1])[::-1] - gains).clip(0.0)
