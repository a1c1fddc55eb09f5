"""Where moving obstacles can be before the robot has stopped."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hs_controller.constraints.solid import Obstacles
from hs_controller.geometry.body import Body

_SPACING, _MOST_DISCS = 0.15, 16  # of the discs along one obstacle's course


class Cover(NamedTuple):
    """Discs, and how much each must grow to cover all that can be reached."""

    centers: np.ndarray
    radii: np.ndarray | float
    growths: np.ndarray | float


def reachable(found: Obstacles, time: float, body: Body, margin: float) -> Cover:
    """Return what obstacles in the body frame can reach in some seconds.

    One that stops after s seconds is within a s² / 2 of where its velocity would take it. One that
    can already come within a margin of the body grows to every side, so the robot may only retreat.
    """
    centers, radii, _, velocities, _ = found
    if type(velocities) is not np.ndarray or not len(moving := velocities.nonzero()[0]):
        return Cover(centers, radii, found.travels(time))
    zeros, movers = np.zeros(len(centers)), found.only(moving)
    paces = np.abs(movers.velocities)
    count = min(math.ceil(paces.max() * time / _SPACING) or 1, _MOST_DISCS)
    times, half = np.linspace(0.0, time, count + 1)[:, None], time / count / 2
    places = movers.centers + movers.velocities * times
    spreads = movers.accelerations * np.minimum(times + half, time) ** 2 / 2
    spreads = spreads + (paces * half + movers.speeds * time)
    gaps = body.gaps(places.ravel()).reshape(places.shape) - movers.radii - spreads
    is_clear, growths = gaps.min(axis=0) > margin, zeros + found.travels(time)
    growths[moving[is_clear]] = spreads[0, is_clear]
    radii = zeros + radii
    return Cover(
        np.append(centers, places[1:, is_clear]),
        np.append(radii, np.tile(radii[moving[is_clear]], count)),
        np.append(growths, spreads[1:, is_clear]),
    )
