"""How fast each point of a stretch may be driven."""

from __future__ import annotations

import math

import numpy as np

from hs_controller.planner.constants import PURSUIT_ERROR, RESERVE
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.path import Stretch


def room_ahead(stretch: Stretch, arcs: np.ndarray, limits: MotionLimits) -> np.ndarray:
    """Return how far off the path the robot may get at each point, and still return in time."""
    slope = 0.5 * limits.look / limits.turning_room  # at which it makes up for being off
    spare = stretch.clearances.clip(0.0, limits.inflation.falloff) / 2
    spare[-1] *= stretch.headings is None or spare[-1] > limits.look
    return np.asarray(np.minimum.accumulate((spare + slope * arcs)[::-1])[::-1] - slope * arcs)


def speed_profile(stretch: Stretch, arcs: np.ndarray, limits: MotionLimits) -> np.ndarray:
    """Return the speeds that its bends allow, with time to brake for them.

    The error of a stop from each speed must also fit within the clearance there.
    """
    clearances = stretch.clearances.clip(0.0)
    if stretch.headings is None:
        span = limits.nose + limits.look + 2.0 * clearances.clip(max=limits.inflation.falloff)
        behind, ahead = (np.interp(arcs + side * span, arcs, stretch.points) for side in (-1, 1))
        bends = np.angle((ahead - stretch.points) * (stretch.points - behind).conj() + 1e-12)
        changes = np.abs(bends) / span + 1e-9
        by_steering = limits.curvature_rate * span / changes
    else:
        span = np.full(len(arcs), limits.look + limits.steering(limits.speed) / 2)
        behind, ahead = (np.interp(arcs + s * span / 2, arcs, stretch.headings) for s in (-1, 1))
        bends, middle = ahead - behind, (ahead + behind) / 2 - stretch.headings
        changes = (
            4.0 * np.abs(middle) / span * (np.minimum(arcs, arcs[-1] - arcs) > span / 2) + 1e-9
        )
        by_steering = limits.while_steering(changes, room_ahead(stretch, arcs, limits))
    curvatures = np.abs(bends) / span + 1e-9
    by_rate = (RESERVE if limits.can_spin else math.inf) * limits.turn_rate / curvatures
    by_acceleration = np.sqrt(limits.turn_braking * span / changes)
    by_cornering = np.sqrt(RESERVE * limits.lateral_acceleration / curvatures)
    speeds = np.minimum.reduce([by_rate, by_acceleration, by_cornering, by_steering])
    speeds = speeds.clip(max=limits.reverse_speed if stretch.direction.real < 0.0 else limits.speed)
    if limits.braking == math.inf:
        return speeds
    tightness = (1.0 - (clearances / limits.inflation.open_space) ** 4).clip(1e-6)
    lengths = (clearances + limits.clearance) / (tightness * (PURSUIT_ERROR + limits.error_share))
    speeds = np.minimum(speeds, np.sqrt(2.0 * limits.braking * lengths))
    gains = 2.0 * RESERVE * limits.braking * arcs
    return np.sqrt(np.minimum.accumulate((speeds * speeds + gains)[::-1])[::-1] - gains + 1e-9)
