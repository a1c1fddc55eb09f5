"""Holding a motion to the speed zones. Above its limit, a zone is an obstacle."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hs_controller.constraints.zones import SPACING, Zone
from hs_controller.geometry.body import Body
from hs_controller.geometry.curves import Arcs, Poses
from hs_controller.geometry.poses import Twist
from hs_controller.robots.model import MotionModel
from hs_controller.step.stages import PredictedState

_SHARE = 0.98  # of a limit, that a motion is slowed to: a base that lags comes down to it slowly
_SETTLING = 2.0  # latencies that such a base takes for that
_MOST_POSES = 60


def within_zones(
    zones: Sequence[Zone], model: MotionModel, body: Body, predicted: PredictedState, motion: Twist
) -> tuple[Twist | None, str]:
    """Return a motion as the zones allow it, and the name of the zone that has slowed it.

    The motion is None if the base cannot slow down enough on that curve.
    """
    zone = _exceeded(zones, model, body, predicted, motion)
    if zone is None:
        return motion, ""
    slowed = next(
        model.toward(predicted, motion.scaled(_SHARE * zone.speed / abs(motion.velocity)))
    )
    return None if _exceeded(zones, model, body, predicted, slowed) else slowed, zone.name


def _exceeded(
    zones: Sequence[Zone], model: MotionModel, body: Body, predicted: PredictedState, motion: Twist
) -> Zone | None:
    """Return the slowest zone that a motion is too fast for, and that its stop could reach."""
    slower = sorted((z for z in zones if z.speed < abs(motion.velocity)), key=lambda z: z.speed)
    if not slower:
        return None
    (twist, duration, bound, time), (t, pose) = (
        model.stop_trajectory(predicted, motion),
        (predicted.t, predicted.pose),
    )
    duration += _SETTLING * predicted.tracking.latency
    sweep = (abs(twist.velocity) + abs(twist.turn_rate) * body.lever_arm) * duration
    count = min(int(sweep / SPACING) + 1, _MOST_POSES)
    for zone in slower:
        margin = bound + sweep / count / 2
        if not zone.region.is_still_distance:
            margin += time * abs(zone.region.peek(t, zone.frame().local(pose.position))[2])
        if zone.is_within(t, pose.position, body.circumscribed_radius + sweep + margin + SPACING):
            arc = Arcs(np.array(twist.velocity), np.array(twist.turn_rate))
            poses = Poses(*map(np.array, pose)).after(
                arc.scaled(np.linspace(0, duration, count + 1))
            )
            if zone.meets(t, poses, body, margin).any():
                return zone
    return None
