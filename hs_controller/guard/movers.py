"""Whether a stop could take the body toward a moving obstacle as they meet."""

from __future__ import annotations

import numpy as np

from hs_controller.constraints.solid import Obstacles
from hs_controller.geometry.body import Body
from hs_controller.geometry.curves import Arcs, Poses
from hs_controller.robots.model import StopTrajectory

_SLICES = 6
_ENDS = np.linspace(0.0, 1.0, _SLICES + 1)
_PROGRESS = 1.0 - (1.0 - _ENDS) ** 2  # the share of a steady stop's arc, at each share of its time
_IS_REACHED = (np.arange(_SLICES + 1) <= np.arange(1, _SLICES + 1)[:, None])[..., None]
_HAIR = 1e-6


def first_mover_met(
    movers: Obstacles, trajectory: StopTrajectory, body: Body, margin: float
) -> complex | None:
    """Return the centre, in the body frame, of an obstacle that the stop is not clear of.

    By any time, an obstacle may have stopped anywhere on its course so far; after s seconds it is
    within a s² / 2 of that course. In no slice of the stop may the body come nearer to such a place
    that is within a margin.
    """
    twist, times = trajectory.twist, (trajectory.time * _ENDS)[:, None]
    half, paces = trajectory.time / _SLICES / 2, np.abs(movers.velocities)
    places = movers.centers + movers.velocities * times
    spreads = movers.accelerations * times**2 / 2 + paces * half + movers.speeds * trajectory.time
    arc = Arcs(np.array(twist.velocity), np.array(twist.turn_rate))
    poses = Poses(np.zeros(1), np.zeros(1)).after(arc.scaled(trajectory.duration * _PROGRESS))
    reach = abs(twist.velocity) * trajectory.duration / 2 + body.circumscribed_radius + margin
    is_near = np.abs(places - poses.places[-1] / 2) < 1.3 * reach + spreads + movers.radii
    if not len(near := is_near.any(axis=0).nonzero()[0]):
        return None
    local = (places[:, near] - poses.places[:, None, None]) * np.exp(-1j * poses.headings)[
        :, None, None
    ]
    gaps = body.gaps(local.ravel()).reshape(local.shape) - (spreads + movers.radii)[:, near]
    is_met = _IS_REACHED & (gaps[1:] < margin) & (gaps[1:] < gaps[:-1] - _HAIR)
    return complex(movers.centers[near[is_met.any(axis=(0, 1)).argmax()]]) if is_met.any() else None
