"""Tracked movers, and where a planned course meets them. The planner and the guard share this."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hs_controller.constraints.solid import NO_OBSTACLES, Obstacles, Solid
from hs_controller.geometry.body import Body
from hs_controller.geometry.curves import Poses
from hs_controller.geometry.poses import Pose

STEP = 0.25
"""Seconds between the poses of a course."""

TIMES = STEP * np.arange(1, 17)
"""Of those poses. People keep their velocity for about so long."""


class Encounters(NamedTuple):
    """For each time that a course comes near a mover: the indices of those three, and the gap."""

    course: np.ndarray
    time: np.ndarray
    mover: np.ndarray
    gaps: np.ndarray


def movers_of(sources: Iterable[object], t: float) -> Obstacles:
    """Return the discs of all that some solids track."""
    found = [own for each in sources if isinstance(each, Solid) and (own := each.movers(t))]
    if not found:
        return NO_OBSTACLES
    parts = zip(*((each.centers, each.radii, each.velocities) for each in found), strict=True)
    centers, radii, velocities = map(np.concatenate, parts)
    return Obstacles(centers, radii, 0.0, velocities)


def encounters(
    start: Pose, courses: Poses, body: Body, movers: Obstacles, reaches: np.ndarray | float
) -> Encounters:
    """Return where some courses come within reach of movers that keep their velocities.

    Each gap is the least in the step that leads to a pose, so that no mover slips through.
    """
    velocities, radii = np.asarray(movers.velocities), np.asarray(movers.radii)
    centers = movers.centers + velocities * TIMES[:, None]
    moves = np.diff(courses.places, prepend=start.position)
    reaches = reaches + radii + body.circumscribed_radius + np.abs(velocities) * STEP
    reaches = reaches + np.abs(moves).max(axis=0)[:, None]
    middles = courses.places.mean(axis=0)
    spreads = np.abs(courses.places - middles).max(axis=0)
    time, mover = (np.abs(centers - middles[:, None]) < reaches + spreads[:, None]).nonzero()
    offsets = centers[time, mover] - courses.places[:, time]
    course, pair = (offsets.real**2 + offsets.imag**2 < reaches[time, mover] ** 2).nonzero()
    offsets, time, mover = offsets[course, pair], time[pair], mover[pair]
    closing = velocities[mover] * STEP - moves[course, time]
    shares = (offsets * closing.conj()).real / (closing.real**2 + closing.imag**2 + 1e-12)
    local = (offsets - closing * shares.clip(0.0, 1.0)) * np.exp(-1j * courses.headings)[
        course, time
    ]
    return Encounters(course, time, mover, body.gaps(local) - radii[mover])
