"""Which part of a region's edge belongs to an obstacle that the body already overlaps.

A map holds keepout zones and walls alike, and a polygon has many sides. The body may be over the
edge of one of them, and must still keep clear of all the rest.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hs_controller.constraints.base import Reading
from hs_controller.constraints.solid import Obstacles
from hs_controller.geometry.body import Body

_MIDDLE = 0.5


class Overlap(NamedTuple):
    """Of the body and one region. All of it is in the body frame."""

    exits: list[complex]
    """The direction that leads out of each obstacle that the body overlaps."""
    others: Obstacles
    """The edge of everything else."""


def overlap(
    read: Callable[[complex], Reading[complex]], edge: Obstacles, body: Body, tolerance: float
) -> Overlap:
    """Split a region's edge. `read` gives the distance to the region at a point.

    An overlapped obstacle is all that a straight line reaches from the overlapped place without
    leaving the region by more than `tolerance`. That is the whole of a convex shape. It is never
    a wall across a gap, or round a corner.
    """
    centers, radii = edge.centers, edge.radii + np.zeros(len(edge.centers))
    depth, uphill, _ = read(0j)
    is_overlapped = body.gaps(centers) <= radii / 2
    if depth > 0.0 and not is_overlapped.any():
        return Overlap([], edge)
    distances, is_other, exits = np.abs(centers), np.ones(len(centers), bool), []
    if depth <= 0.0:
        exits.append(uphill)
        is_other = ~_is_joined(read, 0j, centers, radii, tolerance)
    while (is_left := is_overlapped & is_other).any():
        start, (rest,) = np.where(is_left, distances, np.inf).argmin(), is_other.nonzero()
        own = rest[_is_joined(read, centers.item(start), centers[rest], radii[rest], tolerance)]
        nearest = own[distances[own].argmin()]
        is_nearest_of_all = depth > 0.0 and distances[nearest] <= distances.min()
        exits.append(uphill if is_nearest_of_all else -centers.item(nearest))
        is_other[own] = False
    return Overlap(exits, edge.only(is_other))


def _is_joined(
    read: Callable[[complex], Reading[complex]],
    start: complex,
    ends: np.ndarray,
    radii: np.ndarray,
    tolerance: float,
) -> np.ndarray:
    """Return which lines stay in the region. Each is read just before its end, and midway."""
    lengths = np.abs(ends - start) + 1e-12
    shares = np.maximum(1.0 - (radii + 2.0 * tolerance) / lengths, 0.0)
    return np.array(
        [
            all(read(start + (end - start) * part)[0] <= tolerance for part in (share, _MIDDLE))
            or not share
            for end, share in zip(ends.tolist(), shares.tolist(), strict=True)
        ],
        bool,
    )
