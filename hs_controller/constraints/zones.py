"""Zones: regions in which a speed limit holds, or in which travel is one-way."""

from __future__ import annotations

import math
from cmath import rect
from collections.abc import Callable, Iterable
from functools import lru_cache

import numpy as np

from hs_controller.constraints.base import UNDEFINED
from hs_controller.constraints.shapes.base import ShapeConstraint
from hs_controller.geometry.body import Body
from hs_controller.geometry.curves import Poses
from hs_controller.geometry.poses import ORIGIN, Pose

SPACING = 0.08
"""Metres between the discs that cover a body, and between the poses at which it is tried."""


class Zone:
    """`region` is an ``inside:`` shape. It and `direction` are in the frame that `frame` gives."""

    def __init__(
        self,
        name: str,
        region: ShapeConstraint,
        speed: float = math.inf,
        direction: float | None = None,
        frame: Callable[[], Pose] = lambda: ORIGIN,
    ) -> None:
        self.name = name
        self.region = region
        self.speed = speed
        self.direction = direction
        self.frame = frame
        self._outside = 0j, 0.0  # a place, and its distance from a region that stands still

    @property
    def way(self) -> complex:
        """The direction of travel, as a unit vector; zero if any will do."""
        return 0j if self.direction is None else rect(1.0, self.direction + self.frame().heading)

    def depths(self, t: float, places: np.ndarray) -> np.ndarray:
        """Return how many metres some places are inside it. An undefined shape is everywhere."""
        values = self.region.values(t, self.frame().local(places.ravel())).reshape(places.shape)
        return np.where(np.isfinite(values), values, math.inf)

    def outline(self, t: float, near: complex, reach: float) -> np.ndarray:
        """Return its corners, the first one again at the end. An endless one is cut to a reach."""
        frame = self.frame()
        try:
            corners = self.region.at(t).corners(frame.local(near), reach)
        except UNDEFINED:
            corners = np.empty(0, complex)
        return frame.place(np.append(corners, corners[:1]))

    def is_within(self, t: float, place: complex, reach: float) -> bool:
        """Whether any of it is within reach of a place."""
        local, (last, distance) = self.frame().local(place), self._outside
        if distance - abs(local - last) > reach:
            return False
        distance = -self.depths(t, np.array([place])).item()
        self._outside = local, distance if self.region.is_still_distance else 0.0
        return distance <= reach

    def meets(self, t: float, poses: Poses, body: Body, margin: float) -> np.ndarray:
        """Return at which of a row of poses any part of a body is within a margin of it."""
        centers, radii = _cover(body)
        places = poses.places[:, None] + centers * np.exp(1j * poses.headings)[:, None]
        return np.asarray((self.depths(t, places) + radii).max(axis=1) > -margin)


def speed_at(zones: Iterable[Zone], t: float, pose: Pose, body: Body) -> float:
    """Return the lowest limit that holds for a body at a pose."""
    least, reach = math.inf, body.circumscribed_radius + SPACING
    for zone in zones:
        if zone.speed < least and zone.is_within(t, pose.position, reach):
            poses = Poses(np.array([pose.position]), np.array([pose.heading]))
            least = zone.speed if zone.meets(t, poses, body, SPACING).item() else least
    return least


@lru_cache(maxsize=8)
def _cover(body: Body) -> tuple[np.ndarray, np.ndarray]:
    """Return the centres and the radii of discs that cover a body."""
    spacing = max(SPACING, body.lever_arm / 8)
    edge = np.empty(0, complex) if body.is_round else body.outline(spacing)[:-1]
    centers, radii = zip(*body.probes, strict=True)
    return np.append(centers, edge), np.append(radii, np.full(len(edge), spacing / 2))
