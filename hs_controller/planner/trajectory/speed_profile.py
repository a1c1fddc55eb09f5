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
from hs_controller.geometry.curves import Poses, running_sum
from hs_controller.planner.constants import FOLLOWING_ERROR, RESERVE, ZONE_SHARE
from hs_controller.planner.costs.scene import Scene
from hs_controller.planner.limits import MotionLimits

_AT_ONCE = 1e3  # stands for an unlimited acceleration
_WINDOWS = np.array([[-1.0, -0.5, 0.0], [0.0, 0.5, 1.0]])[..., None]  # their starts, and their ends


class Shape(NamedTuple):
    """A trajectory without its times. Each array has an entry for each pose."""

    lengths: np.ndarray
    travels: np.ndarray
    """The sum of the motions so far, each in the body's frame."""
    headings: np.ndarray
    clearances: np.ndarray
    speeds: np.ndarray | float = math.inf
    """The most that the zones allow."""

    def rates(self, span: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the mean velocities and turn rates at unit pace, over a span of its length.

        Each has three rows: for the span before each pose, about it, and after it.
        """
        lengths, total = self.lengths, self.lengths.item(-1)
        ends = np.minimum(np.maximum(lengths + span * _WINDOWS, 0.0), total)
        ends[0], ends[1] = np.minimum(ends[0], total - 1e-6), np.maximum(ends[1], 1e-6)
        travels, turns = (
            np.interp(ends, lengths, self.travels),
            np.interp(ends, lengths, self.headings),
        )
        spans = ends[1] - ends[0]
        return (travels[1] - travels[0]) / spans, (turns[1] - turns[0]) / spans


def zone_speeds(
    poses: Poses, scene: Scene, body: Body, limits: MotionLimits, delay: float
) -> np.ndarray | float:
    """Return the speed that the zones allow at each pose. The guard wants the robot to be down to
    a limit while it could still stop short of that zone, so each begins so much earlier."""
    if not (zones := [zone for zone in scene.layout.zones if zone.speed < limits.speed]):
        return math.inf
    travels = running_sum(np.abs(np.diff(poses.places)))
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
    (earlier, travels, later), (turns_before, turns, turns_after) = shape.rates(span)
    speeds, turn_rates = np.abs(travels) + 1e-9, np.abs(turns) + 1e-9
    changes, turn_changes = (
        np.abs(later - earlier) + 1e-9,
        np.abs(turns_after - turns_before) + 1e-9,
    )
    braking, turn_braking = min(limits.braking, _AT_ONCE), min(limits.turn_braking, _AT_ONCE)

    clearances = np.maximum(shape.clearances, 0.0)
    tightness = np.maximum(1.0 - (clearances / limits.inflation.open_space) ** 4, 1e-6)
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
    gains = running_sum(2.0 * decelerations[1:] * (lengths[1:] - lengths[:-1]))
    return np.asarray(np.maximum(np.minimum.accumulate((squares + gains)[::-1])[::-1] - gains, 0.0))
