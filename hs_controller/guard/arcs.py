"""When a body that holds one twist first comes within some distance of a point, in closed form.

Seen from the body, which has the velocity V and the turn rate ω = 2k, a point goes round a circle:

    p(u) = (p − u (V + i k p)) / (1 + i k u),    u = tan(k s) / k after s seconds.

Its distance from a corner, or from a side's line, equals r where A u² − 2 B u + C = 0, and it is
coming nearer at the root u = C / (B + √(B² − A C)).
"""

from __future__ import annotations

import math

import numpy as np

from hs_controller.geometry.body import Body
from hs_controller.geometry.poses import Twist

_STRAIGHT = 1e-9  # the least |k|, so that one formula serves lines too


def free_times(body: Body, twist: Twist, points: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """Return the seconds until each point is first at its distance from the outline, or inf.

    The points are in the body frame, and start farther away than that.
    """
    k = math.copysign(max(abs(twist.turn_rate) / 2, _STRAIGHT), twist.turn_rate)
    corners, r = body.corners[:, None], distances + body.radius
    d, w = points - corners, twist.velocity + 1j * k * (points + corners)
    a, b, c = _square(w) - (r * k) ** 2, (d * w.conj()).real, _square(d) - r * r
    discriminant = b * b - a * c
    angles = np.arctan2(abs(k) * c, b + np.sqrt(np.abs(discriminant)))
    angles[discriminant <= 0.0] = np.inf
    if not body.is_round:
        angles = np.minimum(angles, _to_sides(body, k, d, w, r))
    return angles.min(axis=0) / abs(k)


def _to_sides(body: Body, k: float, d: np.ndarray, w: np.ndarray, r: np.ndarray) -> np.ndarray:
    """Return |k| s for the side that leads back from each corner, and so has the outside left."""
    d, w = d * body.unturns, w * body.unturns
    a, b, c = k * w.real - r * k * k, (w.imag + k * d.real) / 2, d.imag - r
    discriminant = b * b - a * c
    root = np.sqrt(np.abs(discriminant))
    is_plain = b > 0.0  # the same root, in whichever form loses no digits
    over, under = np.where(is_plain, c, b - root), np.where(is_plain, b + root, a)
    along = ((d * under - w * over) * (under - 1j * k * over)).real
    scale = under * under + (k * over) ** 2
    angles = np.arctan2(abs(k) * over, under) % math.pi
    angles[(discriminant <= 0.0) | (along < 0.0) | (along > body.lengths * scale)] = np.inf
    return angles


def _square(z: np.ndarray) -> np.ndarray:
    return z.real * z.real + z.imag * z.imag
