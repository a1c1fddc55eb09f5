"""Passive safety: where a contact cannot be avoided, the robot is not moving into it.

People can close in on a robot from both sides, or faster than it can go. The hard term then flees
the nearer, perhaps toward the other. This bound makes it stand instead.
"""

from __future__ import annotations

import numpy as np

from hs_controller.constraints.discs import Discs


def passive_share(
    discs: Discs,
    t: float,
    center: complex,
    velocity: complex,
    slack: float,
    braking: float,
    delay: float,
) -> float:
    """Return the share of its velocity from which the body can stop before it meets any disc ahead.

    The discs are `slack` larger than the body needs. At speed v it stops after τ = h + v/a, while a
    disc that comes on at w closes the gap by w τ, and the body by less than v τ cos φ.
    """
    speed = abs(velocity)
    if speed < 1e-9 or discs.velocities is None:
        return 1.0
    offsets = discs.centers_at(t) - center
    distances = np.abs(offsets) + 1e-9
    cosines = (offsets * velocity.conjugate()).real / (distances * speed)
    ahead = cosines > -0.2  # one abeam is ahead a moment later, as the body turns
    coming = np.maximum(-(discs.velocities * offsets.conj()).real / distances, 0.0)[ahead]
    gaps, cosines = (distances - discs.radii + slack)[ahead], np.maximum(cosines[ahead], 1e-3)
    room = np.maximum(gaps - coming * delay, 0.0)
    linear, square = cosines * delay + coming / braking, cosines / (2.0 * braking)
    most = 2.0 * room / (linear + np.sqrt(linear * linear + 4.0 * square * room))
    return float(np.min(most / speed, initial=1.0))
